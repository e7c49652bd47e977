"""A partition into communities, with the measures of how good it is."""

from collections.abc import Hashable

import numpy as np

from edgewalk.graph.graph import Graph
from edgewalk.graph.tables import NodeTable, Table
from edgewalk.structure.communities.agreement import Agreement
from edgewalk.structure.communities.dendrogram import Dendrogram
from edgewalk.structure.partition import (
    Membership,
    Strengths,
    conductances,
    members_of,
    modularity,
)


class Communities(NodeTable):
    """The columns ``node`` and ``community``. Communities are numbered from 0 by falling size."""

    def __init__(
        self,
        graph: Graph,
        membership: Membership,
        method: str,
        seed: int | None,
        strengths: Strengths,
        agreement: Agreement | None,
        dendrogram: Dendrogram | None,
    ) -> None:
        super().__init__(graph, {"community": membership})
        sizes = np.bincount(membership)
        self.method = method
        self.seed = seed
        """What repeats the result, or None if the method made no random choice."""
        self.weighted = strengths is not None
        self.count = len(sizes)
        self.modularity = modularity(graph, membership, strengths)
        self.quality = Table(
            {
                "community": np.arange(self.count),
                "size": sizes,
                "conductance": conductances(graph, membership, strengths),
            }
        )
        """One row for each community: its ``size`` and its ``conductance``."""
        self.agreement = agreement
        """With the known labels, if any were given."""
        self.dendrogram = dendrogram
        """Every split on the way, if the method was Girvan-Newman."""

    def members(self) -> list[list[Hashable]]:
        """The ids in each community."""
        groups = members_of(self["community"], self.count)
        return [[self.graph.labels[node] for node in nodes.tolist()] for nodes in groups]

    def _caption(self) -> str:
        found = f"{self.count:,} found by {self.method}, modularity {self.modularity:.3f}"
        return f"{super()._caption()}; {found}"
