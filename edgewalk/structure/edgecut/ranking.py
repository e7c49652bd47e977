"""How much of the order of weighed edges is noise: some are weighed again, with another seed."""

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.edgecut.stopping import StoppingRule
from edgewalk.runtime import thread_count
from edgewalk.structure.edgecut.chunks import Chunk, EdgecutPlan, weigh_on_threads
from edgewalk.structure.edgecut.results import EdgecutWeights

_EDGES = 500
MOSTLY_NOISE = 0.5
"""Below this Kendall's tau, two runs order over a quarter of all pairs of edges differently."""


def order_agreement(weights: EdgecutWeights, threads: int | None = None) -> list[float | None]:
    """For each rho, Kendall's tau with a second run, to about 0.05. None if all weights tie."""
    count = min(len(weights), _EDGES)
    edges = np.random.default_rng(weights.seed).choice(len(weights), count, replace=False).tolist()
    settings = weights.summary()
    rule = StoppingRule(*(settings[name] for name in ("stopping", "epsilon", "delta", "absolute")))
    plan = EdgecutPlan.of(
        weights.graph, weights.rhos, rule, settings["count_endpoints"], weights.seed + 1
    )
    chunks = [Chunk(level, at, at + 1) for level in range(len(weights.rhos)) for at in edges]
    again = [rows[0, 0] for _, rows in weigh_on_threads(plan, chunks, thread_count(threads))]
    levels = np.reshape(again, (len(weights.rhos), count))
    return [
        _kendall_tau(weights.at(rho)[edges], second)
        for rho, second in zip(weights.rhos, levels, strict=True)
    ]


def _kendall_tau(first: NDArray[np.float64], second: NDArray[np.float64]) -> float | None:
    """Tau-b. Importing SciPy's would take longer than weighing a small graph does."""
    one, other = (np.sign(np.subtract.outer(each, each)) for each in (first, second))
    scale = np.sqrt(np.abs(one).sum() * np.abs(other).sum())
    return round(float((one * other).sum() / scale), 3) if scale else None
