"""How well communities agree with labels that are already known."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from edgewalk.errors import InputError
from edgewalk.graph.graph import Graph
from edgewalk.graph.handles import nodes_by_handle
from edgewalk.structure.partition import Membership
from edgewalk.structure.shortest_paths import Floats

Labels: TypeAlias = str | Mapping[Any, Any] | Sequence[Any]
"""The name of a node attribute, a label under each node's id, or one label per node in order."""


@dataclass(frozen=True)
class Agreement:
    """Each measure is 1 for a perfect match. Nodes without a label are left out."""

    labelled_nodes: int
    accuracy: float
    """The share of nodes placed rightly, when communities and labels are best paired one to one."""
    adjusted_rand_index: float
    """Agreement on which pairs of nodes belong together. Chance gives 0."""
    normalised_mutual_information: float
    """Mutual information over the mean of the two entropies. Chance gives more than 0."""


def label_numbers(graph: Graph, labels: Labels) -> Membership:
    """A number for each node's label, and -1 where it has none."""
    if isinstance(labels, str):
        if labels not in graph.attributes:
            known = ", ".join(graph.attributes)
            fix = f"Choose from: {known}." if known else "Join a table of them with --nodes FILE."
            raise InputError(f"The nodes have no attribute {labels!r}. {fix}")
        values = list(graph.attributes[labels])
    elif hasattr(labels, "items"):
        # A file's ids are text, where the user's own may be numbers.
        by_text = {str(node): label for node, label in labels.items()}
        by_handle = dict(zip(nodes_by_handle(graph, by_text), by_text.values(), strict=True))
        values = [by_text.get(str(id_), by_handle.get(n)) for n, id_ in enumerate(graph.labels)]
    elif len(values := list(labels)) != graph.node_count:
        raise InputError(f"Give one label for each of {graph.node_count} nodes, not {len(values)}.")
    numbers: dict[Hashable, int] = {}
    found = [
        -1 if _is_missing(value) else numbers.setdefault(_hashable(value), len(numbers))
        for value in values
    ]
    if not numbers:
        raise InputError("No node has a label. Check that the labels use the graph's ids.")
    return np.array(found, np.int64)


def agreement(membership: Membership, labels: Membership) -> Agreement:
    """Compare a partition with the result of ``label_numbers``."""
    known = labels >= 0
    count = int(known.sum())
    rows = np.unique(membership[known], return_inverse=True)[1]
    table: Any = sparse.csr_array((np.ones(count), (rows, labels[known])))
    margins = table.sum(axis=1), table.sum(axis=0)

    shared, (ours, theirs) = _pairs(table.data), map(_pairs, margins)
    by_chance = ours * theirs / max(math.comb(count, 2), 1)
    room = (ours + theirs) / 2 - by_chance
    entropies = sum(map(_entropy, margins))
    return Agreement(
        count,
        _best_pairing(table) / count,
        1.0 if shared == ours == theirs else (shared - by_chance) / room,
        min(max(2 - 2 * _entropy(table.data) / entropies, 0.0), 1.0) if entropies else 1.0,
    )


def _is_missing(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return value is None or (isinstance(value, str) and not value)


def _hashable(value: object) -> Hashable:
    return value if isinstance(value, Hashable) else repr(value)


def _pairs(sizes: Floats) -> float:
    return float(np.sum(sizes * (sizes - 1) / 2))


def _entropy(sizes: Floats) -> float:
    shares = sizes[sizes > 0] / sizes.sum()
    return float(-np.sum(shares * np.log(shares)))


def _best_pairing(table: Any) -> float:
    # Every row must be paired, so each gets a spare column. All worths are raised by 1 to store it.
    raised = table.copy()
    raised.data += 1
    choices = sparse.csr_array(sparse.hstack([raised, sparse.eye_array(table.shape[0])]))
    rows, columns = csgraph.min_weight_full_bipartite_matching(choices, maximize=True)
    return float(choices[rows, columns].sum() - len(rows))
