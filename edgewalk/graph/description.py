"""The size and shape of a graph, and how it was read."""

import os
from typing import Any

import numpy as np

from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.reading import Notes, Reading
from edgewalk.graph.graph import Graph
from edgewalk.graph.interop.convert import GraphLike, as_graph


def describe(graph: GraphLike) -> dict[str, Any]:
    """What ``edgewalk info --json`` prints. ``edges`` counts simple, undirected edges.

    For a file, it includes what was guessed, merged and dropped.

    >>> facts = describe([("a", "b"), ("b", "a"), ("c", "d")])
    >>> facts["nodes"], facts["edges"], facts["components"]
    (4, 2, 2)
    """
    if isinstance(graph, str | os.PathLike):
        from edgewalk.graph.files.readers import read_graph_file

        graph = read_graph_file(graph, ReadOptions())
    reading = graph if isinstance(graph, Reading) else Reading(as_graph(graph), Notes())
    graph, notes = reading.graph, reading.notes
    degrees = graph.degrees
    components, largest = _components(graph)
    return {
        "nodes": graph.node_count,
        "edges": graph.edge_count,
        "components": components,
        "largest_component": largest,
        "isolated_nodes": int((degrees == 0).sum()),
        "mean_degree": float(degrees.mean()) if graph.node_count else None,
        "max_degree": int(degrees.max(initial=0)),
        "weighted": graph.edge_weights is not None,
        "attributes": list(graph.attributes),
        "edge_rows": notes.edge_rows,
        "guessed": notes.guessed,
        "merged": dict(notes.merged),
        "dropped": dict(notes.dropped),
        "warnings": notes.warnings,
    }


def _components(graph: Graph) -> tuple[int, dict[str, int]]:
    from scipy.sparse import csgraph, csr_array

    if not graph.node_count:
        return 0, {"nodes": 0, "edges": 0}
    entries = (np.ones(len(graph.neighbours)), graph.neighbours, graph.offsets)
    matrix = csr_array(entries, shape=(graph.node_count, graph.node_count))
    # The matrix is symmetric, so its strong components are the same and need no transpose.
    count, component = csgraph.connected_components(matrix, connection="strong")
    sizes, ends = np.bincount(component), np.bincount(component, graph.degrees)
    largest = np.lexsort((ends, sizes))[-1]
    return int(count), {"nodes": int(sizes[largest]), "edges": int(ends[largest]) // 2}
