"""The share of paths of two edges whose ends are joined by a third."""

import numpy as np
from numpy.typing import NDArray

from edgewalk.graph.graph import Graph
from edgewalk.runtime import kernel

_MOST_WORK = 2 * 10**9  # about five seconds
_SAMPLED_PATHS = 10**6


def transitivity(graph: Graph) -> tuple[float, int | None]:
    """It is exact unless that would be slow. Then it comes with the number of paths drawn."""
    degrees = graph.degrees.astype(np.float64)
    paths = np.cumsum(degrees * (degrees - 1) / 2)
    if not (len(paths) and paths[-1]):
        return 0.0, None
    if (closed := _closed_paths(graph.offsets, graph.neighbours, _MOST_WORK)) >= 0:
        return closed / float(paths[-1]), None
    random = np.random.default_rng(0)
    middles = paths.searchsorted(np.sort(random.random(_SAMPLED_PATHS)) * paths[-1], "right")
    sizes = graph.degrees[middles]
    first = random.integers(sizes)
    second = (first + random.integers(1, sizes)) % sizes
    ends = (graph.neighbours[graph.offsets[middles] + place] for place in (first, second))
    return _count_joined(graph.offsets, graph.neighbours, *ends) / _SAMPLED_PATHS, _SAMPLED_PATHS


@kernel
def _closed_paths(offsets: NDArray[np.int64], neighbours: NDArray[np.int32], most: int) -> int:
    """The neighbours that each edge's ends share, added up. -1 if that takes too many reads."""
    seen_from = np.full(len(offsets) - 1, -1, np.int32)
    closed = work = 0
    for node in range(len(seen_from)):
        own = neighbours[offsets[node] : offsets[node + 1]]
        for other in own:
            seen_from[other] = node
        for other in own:
            theirs = neighbours[offsets[other] : offsets[other + 1]]
            if (len(theirs), other) < (len(own), node):
                work += len(theirs) + 50  # Reaching a list costs about as much as that.
                for third in theirs:
                    closed += seen_from[third] == node
        if work > most:
            return -1
    return closed


@kernel
def _count_joined(
    offsets: NDArray[np.int64],
    neighbours: NDArray[np.int32],
    sources: NDArray[np.int32],
    targets: NDArray[np.int32],
) -> int:
    joined = 0
    for place, source in enumerate(sources):
        own = neighbours[offsets[source] : offsets[source + 1]]
        found = min(int(np.searchsorted(own, targets[place])), len(own) - 1)
        joined += own[found] == targets[place]
    return joined
