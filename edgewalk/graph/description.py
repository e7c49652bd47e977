"""The size and shape of a graph, and how it was read."""

import os
from typing import Any

import numpy as np

from edgewalk.graph.connectivity import component_numbers
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.reading import Notes, Reading
from edgewalk.graph.graph import Graph
from edgewalk.graph.interop.convert import GraphLike, as_graph
from edgewalk.graph.transitivity import transitivity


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
    closed_share, sampled_paths = transitivity(graph)
    return {
        "nodes": graph.node_count,
        "edges": graph.edge_count,
        "components": components,
        "largest_component": largest,
        "isolated_nodes": int((degrees == 0).sum()),
        "mean_degree": float(degrees.mean()) if graph.node_count else None,
        "max_degree": int(degrees.max(initial=0)),
        "transitivity": closed_share,
        "transitivity_sample": sampled_paths,
        "weighted": graph.edge_weights is not None,
        "attributes": list(graph.attributes),
        **notes.document(),
    }


def _components(graph: Graph) -> tuple[int, dict[str, int]]:
    if not graph.node_count:
        return 0, {"nodes": 0, "edges": 0}
    component = component_numbers(graph)
    sizes, ends = np.bincount(component), np.bincount(component, graph.degrees)
    largest = np.lexsort((ends, sizes))[-1]
    return len(sizes), {"nodes": int(sizes[largest]), "edges": int(ends[largest]) // 2}
