"""Where differences between neighbouring blocks overstate the error in the number of accounts."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.samplers.directory.rows import Visits


def for_steps(parts: NDArray[Any]) -> float:
    """A factor on the standard error, for the steps at which long runs of bogus ids begin and end.

    At a step, and not with noise, the next blocks out differ in the same direction.
    """
    differences = np.diff(parts)
    steps = differences[1:-1] @ (parts[3:] - parts[:-3]) / (differences @ differences)
    return math.sqrt(np.clip(1 - steps / 2, 0.5, 1))


def between_ranges(parts: NDArray[Any], visits: Visits, blocks_in_range: int) -> float:
    """The variance that comes of some ranges having had one visit more than others.

    It is twice that for independent ranges, since they differ by steps that few differences show.
    """
    ranges = np.unique(np.sort(visits.blocks) // blocks_in_range, return_inverse=True)[1]
    means = np.bincount(ranges, parts) / np.bincount(ranges)
    rounds, ahead = divmod(visits.share_seen * blocks_in_range, 1)
    return float(np.square(np.diff(means)).sum() * (1 - ahead) * (ahead if rounds else 1))
