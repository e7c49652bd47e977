"""Join neighbouring communities, with modularity as the guide."""

import heapq

import numpy as np
from scipy import sparse

from edgewalk.graph.graph import Graph
from edgewalk.structure.partition import Membership, Strengths, adjacency_matrix, numbered_by_size


def merge(
    graph: Graph, membership: Membership, count: int | None, strengths: Strengths
) -> Membership:
    """Let each community, smallest first, join the neighbour that raises modularity most.

    With a ``count``, which must not be below the graph's components, stop there. If no join raises
    modularity before that, make those that lower it least.
    """
    groups = _Groups(graph, membership, strengths)
    waiting = [(volume, group) for group, volume in enumerate(groups.volumes)]
    heapq.heapify(waiting)
    while waiting and groups.count != count:
        volume, group = heapq.heappop(waiting)
        if groups.links[group] and volume == groups.volumes[group]:
            gain, other = groups.best_partner(group)
            if gain > 0:
                joined = groups.join(group, other)
                heapq.heappush(waiting, (groups.volumes[joined], joined))
    linked = list(range(len(groups.links)))
    while count is not None and groups.count > count:
        linked = [group for group in linked if groups.links[group]]
        (_, other), group = max((groups.best_partner(group), group) for group in linked)
        groups.join(group, other)
    return numbered_by_size(groups.final_numbers()[membership])


class _Groups:
    """The graph of the communities. Links and volumes are shares of all edge ends."""

    def __init__(self, graph: Graph, membership: Membership, strengths: Strengths) -> None:
        self.count = int(membership.max(initial=-1)) + 1
        arcs = adjacency_matrix(graph, strengths).tocoo()
        ends, shares = (membership[arcs.row], membership[arcs.col]), arcs.data / arcs.data.sum()
        between = sparse.csr_array((shares, ends), shape=(self.count, self.count)).tocoo()
        self.volumes: list[float] = np.bincount(ends[0], shares, self.count).tolist()
        self.links: list[dict[int, float]] = [{} for _ in range(self.count)]
        entries = zip(
            between.row.tolist(), between.col.tolist(), between.data.tolist(), strict=True
        )
        for one, other, share in entries:
            if one != other:
                self.links[one][other] = share
        self._joins: list[tuple[int, int]] = []

    def best_partner(self, group: int) -> tuple[float, int]:
        """Half the highest gain in modularity, and the neighbour that gives it."""
        volume, links = self.volumes[group], self.links[group]
        return max((share - volume * self.volumes[other], other) for other, share in links.items())

    def join(self, one: int, other: int) -> int:
        """The one with more links keeps its number, so that few links have to move."""
        leaving, staying = sorted((one, other), key=lambda group: len(self.links[group]))
        for third, share in self.links[leaving].items():
            del self.links[third][leaving]
            if third != staying:
                joint = self.links[staying].get(third, 0.0) + share
                self.links[staying][third] = self.links[third][staying] = joint
        self.links[leaving] = {}
        self.volumes[staying] += self.volumes[leaving]
        self._joins.append((leaving, staying))
        self.count -= 1
        return staying

    def final_numbers(self) -> Membership:
        numbers = np.arange(len(self.links))
        for leaving, staying in reversed(self._joins):
            numbers[leaving] = numbers[staying]
        return numbers
