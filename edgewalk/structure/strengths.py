"""Tie strengths, from the weights that a graph's edges came with."""

import warnings
from typing import Literal, get_args

import numpy as np

from edgewalk.errors import InputError
from edgewalk.graph.graph import Graph
from edgewalk.structure.arguments import require_choice
from edgewalk.structure.shortest_paths import Floats

WeightMeaning = Literal["strength", "distance", "ignore"]

_WIDEST_WEIGHT_RATIO = 1e100


def edge_strengths(graph: Graph, weights: WeightMeaning) -> Floats | None:
    """Each edge's tie strength, scaled so that the weakest is 1. None if all are alike.

    An edge's length is one over its strength. The strengths of a repeated edge add up, while a
    path takes the shortest of its distances.
    """
    require_choice("weights", weights, get_args(WeightMeaning))
    values = graph.edge_weights
    if weights == "ignore" or values is None or not len(values):
        return None
    least = graph.least_weights
    if least is not None and weights == "distance":
        values = least
    if len(unusable := np.flatnonzero(~(np.isfinite(values) & (values > 0)))):
        source, target = (graph.labels[ends[unusable[0]]] for ends in graph.edge_ends())
        raise InputError(
            f"Weights must be positive, but the edge from {source!r} to {target!r} has "
            f"{values[unusable[0]]:g}. Remove such edges, or set weights to 'ignore'."
        )
    if values.max() / _WIDEST_WEIGHT_RATIO > values.min():
        raise InputError(
            f"Weights from {values.min():g} to {values.max():g} are too far apart to compare. "
            "Rescale them, or set weights to 'ignore'."
        )
    if values.min() == values.max():
        return None
    # Where every edge is given both ways, adding them up changes no ratio.
    if least is not None and not np.allclose(values / values[0] * least[0], least, atol=0):
        warnings.warn(
            f"{np.count_nonzero(values != least):,} of {len(values):,} edges are given in both "
            "directions or more than once, and their weights were added up. To count every tie "
            "alike, set weights to 'ignore'.",
            RuntimeWarning,
            stacklevel=2,
        )
    return np.asarray(values / values.min() if weights == "strength" else values.max() / values)
