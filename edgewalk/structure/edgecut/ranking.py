"""How much of the order of weighed edges is noise."""

import numpy as np
from numpy.typing import NDArray

MOSTLY_NOISE = 0.5
"""Below this Kendall's tau, two runs order over a quarter of all pairs of edges differently."""


def kendall_tau(first: NDArray[np.float64], second: NDArray[np.float64]) -> float | None:
    """Tau-b, or None if all tie. Importing SciPy's takes longer than weighing a small graph."""
    one, other = (np.sign(np.subtract.outer(each, each)) for each in (first, second))
    scale = np.sqrt(np.abs(one).sum() * np.abs(other).sum())
    return round(float((one * other).sum() / scale), 3) if scale else None
