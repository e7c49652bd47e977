"""Connected components, in memory that does not grow with the number of edges."""

import numpy as np
from numpy.typing import NDArray

from edgewalk.graph.graph import Graph

_ARCS_AT_ONCE = 2**22


def component_numbers(graph: Graph, is_kept: NDArray[np.bool_] | None = None) -> NDArray[np.int32]:
    """In the order of each component's first node. A node that is not kept stands alone."""
    from scipy.sparse import coo_array, csgraph

    parts, count, degrees = (
        np.arange(graph.node_count, dtype=np.int32),
        graph.node_count,
        graph.degrees,
    )
    # Each stretch of nodes merges the components that were found before it.
    arcs = np.arange(0, len(graph.neighbours), max(_ARCS_AT_ONCE, graph.node_count))
    firsts = np.unique(graph.offsets.searchsorted(arcs, "right") - 1).tolist()
    for first, stop in zip(firsts, [*firsts[1:], graph.node_count], strict=False):
        owners = np.repeat(np.arange(first, stop, dtype=np.int32), degrees[first:stop])
        others = graph.neighbours[graph.offsets[first] : graph.offsets[stop]]
        is_used = owners < others
        if is_kept is not None:
            is_used &= is_kept[owners] & is_kept[others]
        ends = parts[owners[is_used]], parts[others[is_used]]
        matrix = coo_array((np.ones(len(ends[0]), bool), ends), shape=(count, count))
        count, merged = csgraph.connected_components(matrix, directed=False)
        parts = merged[parts]
    return parts
