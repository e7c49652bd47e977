"""What ``boundary_scores`` returns."""

import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.graph.columns import Column, plain_values
from edgewalk.graph.graph import Graph
from edgewalk.graph.tables import NodeTable, Table
from edgewalk.runtime import Progress
from edgewalk.structure.arguments import require_whole
from edgewalk.structure.boundary.walks import Convergence

_TIE_DIGITS = 12


class BoundaryScores(NodeTable):
    """The columns ``node``, ``score``, ``community`` and ``is_boundary``.

    ``convergence`` is None unless walkers were used. ``seed`` gives the same result again.
    """

    def __init__(
        self,
        graph: Graph,
        columns: Mapping[str, Column],
        *,
        crossing: NDArray[np.bool_],
        method: str,
        steps: int,
        community_count: int,
        modularity: float,
        convergence: Convergence | None,
        seed: int,
        warnings: Sequence[str],
    ) -> None:
        super().__init__(graph, columns)
        self._crossing = crossing
        self.method, self.steps, self.convergence = method, steps, convergence
        self.community_count, self.modularity = community_count, modularity
        self.seed, self.warnings = seed, warnings

    @property
    def boundary_nodes(self) -> list[Hashable]:
        return [self.graph.labels[node] for node in np.flatnonzero(self["is_boundary"]).tolist()]

    def boundary_edges(self) -> Table:
        """The edges between communities: each one's ends, and the community of each end."""
        ends = [nodes[self._crossing].tolist() for nodes in self.graph.edge_ends()]
        return Table(
            {
                f"{name}{suffix}": [values[node] for node in nodes]
                for suffix, values in (
                    ("", self.graph.labels),
                    ("_community", plain_values(self["community"])),
                )
                for name, nodes in zip(("source", "target"), ends, strict=True)
            },
            self.graph,
        )

    def top(self, count: int = 10) -> Table:
        """The rows with the highest scores."""
        require_whole("count", count)
        nodes = _ranking(self["score"])[:count].tolist()
        columns = {"node": self.graph.labels, **self.columns}
        rows = {name: [values[node] for node in nodes] for name, values in columns.items()}
        return Table(rows, self.graph)

    def overlap(
        self,
        *,
        sources: int | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> Table:
        """For each ``top``, the share of that many best nodes that are also best by betweenness.

        The rows end where the scores reach 0. ``sources`` estimates betweenness from that many
        random nodes, which is quicker on a large graph.
        """
        from edgewalk.structure.betweenness.api import node_betweenness

        betweenness = node_betweenness(
            self.graph,
            weights="ignore",
            sources=sources,
            seed=self.seed,
            threads=threads,
            progress=progress,
        )["betweenness"]
        # A node is in both lists from the later of its two places onwards.
        places = np.maximum(np.argsort(_ranking(self["score"])), np.argsort(_ranking(betweenness)))
        tops = np.arange(1, np.count_nonzero(self["score"]) + 1)
        shared = np.cumsum(np.bincount(places, minlength=len(self)))[: len(tops)]
        return Table({"top": tops, "overlap": shared / tops})

    def summary(self) -> dict[str, Any]:
        """The figures that describe the result, as plain JSON."""
        return {
            "nodes": self.graph.node_count,
            "edges": self.graph.edge_count,
            "communities": self.community_count,
            "modularity": self.modularity,
            "boundary_nodes": int(np.count_nonzero(self["is_boundary"])),
            "boundary_edges": int(np.count_nonzero(self._crossing)),
            "method": self.method,
            "steps": self.steps,
            "convergence": dataclasses.asdict(self.convergence) if self.convergence else None,
            "seed": self.seed,
            "warnings": list(self.warnings),
        }


def _ranking(values: NDArray[np.float64]) -> NDArray[np.intp]:
    """Highest first. Values that differ only by rounding keep the order of the nodes."""
    return np.argsort(-np.round(values / (values.max(initial=0) or 1), _TIE_DIGITS), kind="stable")
