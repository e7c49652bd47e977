"""Seeded random graphs for tests and demos. They need NumPy alone.

Ids are the texts ``"0"``, ``"1"``, ..., as a file would give them. Where communities are planted,
each node's is in ``graph.attributes["community"]``.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgewalk.errors import InputError
from edgewalk.graph.graph import Graph

_Numbers = NDArray[np.int64]
_REWIRING_ROUNDS = 200


def gnp_graph(nodes: int, probability: float, *, seed: int | None = None) -> Graph:
    """G(n, p): each pair is joined independently. Time grows with the edges, not the pairs."""
    _require(nodes >= 0, "nodes must be 0 or more.")
    return _graph(nodes, _pairs_within(nodes, probability, np.random.default_rng(seed)))


def block_model(
    sizes: Sequence[int], inside: float, between: float, *, seed: int | None = None
) -> Graph:
    """A stochastic block model, with one edge probability inside blocks and one between them."""
    _require(len(sizes) > 0 and min(sizes) > 0, "sizes must list one or more positive sizes.")
    random = np.random.default_rng(seed)
    total, start, parts = sum(sizes), 0, []
    for size in sizes:
        parts.append(start + _pairs_within(size, inside, random))
        later = total - start - size
        here, there = np.divmod(_chosen(size * later, between, random), max(later, 1))
        parts.append(np.column_stack([start + here, start + size + there]))
        start += size
    return _graph(total, np.concatenate(parts), np.repeat(np.arange(len(sizes)), sizes))


def random_regular_graph(nodes: int, degree: int, *, seed: int | None = None) -> Graph:
    """Every node has ``degree`` neighbours. Close to uniform over such graphs, not exactly so."""
    _require(0 <= degree < nodes, "degree must be 0 or more, and less than nodes.")
    _require(nodes * degree % 2 == 0, "nodes times degree must be even.")
    random = np.random.default_rng(seed)
    # Dense graphs are hard to wire, and their complements are easy.
    sparse_degree = min(degree, nodes - 1 - degree)
    pairs = _wire(np.full(nodes, sparse_degree), random)
    while 2 * len(pairs) < nodes * sparse_degree:
        pairs = _wire(np.full(nodes, sparse_degree), random)
    if sparse_degree < degree:
        absent = np.triu(np.ones((nodes, nodes), bool), 1)
        absent[pairs.min(axis=1), pairs.max(axis=1)] = False
        pairs = np.argwhere(absent)
    return _graph(nodes, pairs)


def preferential_attachment_graph(nodes: int, links: int, *, seed: int | None = None) -> Graph:
    """Barabási-Albert: from a star, each new node joins ``links`` others, chosen by degree."""
    _require(1 <= links < nodes, "links must be 1 or more, and less than nodes.")
    random = np.random.default_rng(seed)
    ends = [end for leaf in range(links) for end in (leaf, links)]
    for node in range(links + 1, nodes):
        chosen: dict[int, None] = {}
        while len(chosen) < links:
            for draw in random.random(links - len(chosen)).tolist():
                chosen[ends[int(draw * len(ends))]] = None
        ends += [end for other in chosen for end in (other, node)]
    return _graph(nodes, np.reshape(ends, (-1, 2)))


def lfr_graph(
    nodes: int,
    mixing: float,
    *,
    mean_degree: float = 20,
    max_degree: int = 50,
    degree_exponent: float = 2,
    min_community: int = 20,
    max_community: int = 100,
    community_exponent: float = 1,
    seed: int | None = None,
) -> Graph:
    """The Lancichinetti-Fortunato-Radicchi benchmark: power-law degrees and community sizes.

    A share ``mixing`` of each node's edges leaves its community. The few edge ends that cannot be
    paired without a repeat are dropped.
    """
    _require(0 <= mixing <= 1, "mixing must be between 0 and 1.")
    _require(1 <= mean_degree <= max_degree < nodes, "Keep 1 <= mean_degree <= max_degree < nodes.")
    _require(
        2 <= min_community <= max_community <= nodes,
        "Keep 2 <= min_community <= max_community <= nodes.",
    )
    _require(
        (1 - mixing) * max_degree < max_community,
        "The largest degree does not fit a community. Raise max_community or lower max_degree.",
    )
    random = np.random.default_rng(seed)
    degrees = _power_law_with_mean(nodes, mean_degree, max_degree, degree_exponent, random)
    outside = (degrees * mixing + random.random(nodes)).astype(np.int64)
    sizes = _community_sizes(nodes, min_community, max_community, community_exponent, random)
    community = _assign_communities(degrees - outside, sizes, random)
    inside = np.minimum(degrees - outside, sizes[community] - 1)
    parts = [_wire(outside, random, apart=community)]
    for members in np.split(np.argsort(community, kind="stable"), np.cumsum(sizes)[:-1]):
        parts.append(members[_wire(inside[members], random)])
    return _graph(nodes, np.concatenate(parts), community)


def social_graph(
    nodes: int = 5000,
    *,
    communities: int = 8,
    mean_degree: float = 12,
    mixing: float = 0.1,
    seed: int | None = None,
) -> Graph:
    """A connected graph with unequal communities, hubs and triangles, made in milliseconds.

    ``mean_degree`` and ``mixing`` (the share of edges between communities) are approximate.
    """
    _require(1 <= communities <= nodes, "communities must be between 1 and nodes.")
    _require(0 <= mixing <= 1, "mixing must be between 0 and 1.")
    _require(2 <= mean_degree < nodes, "mean_degree must be 2 or more, and less than nodes.")
    random = np.random.default_rng(seed)
    shares = 1 / np.sqrt(np.arange(1, communities + 1))
    sizes = 1 + random.multinomial(nodes - communities, shares / shares.sum())
    community = np.repeat(np.arange(communities), sizes)
    starts = np.cumsum(sizes) - sizes
    appeal = np.minimum(1 + random.pareto(1.6, nodes), np.sqrt(nodes))
    bounds = np.concatenate([[0], np.cumsum(appeal)])

    def pick(low: _Numbers, high: _Numbers) -> _Numbers:
        return np.searchsorted(bounds, random.uniform(bounds[low], bounds[high]), "right") - 1

    # Each node joins an earlier one, so the graph is connected.
    later = np.arange(1, nodes)
    own_start = starts[community[later]]
    tree = np.column_stack([later, pick(np.where(own_start < later, own_start, 0), later)])
    extra = max(round(nodes * mean_degree / 2) - len(tree), 0)
    closing = extra // 4
    first = random.choice(nodes, extra - closing, p=appeal / appeal.sum())
    leaves, home = random.random(len(first)) < mixing, community[first]
    second = pick(
        np.where(leaves, 0, starts[home]), np.where(leaves, nodes, (starts + sizes)[home])
    )
    pairs = np.concatenate([tree, np.column_stack([first, second])])
    sparse = Graph.from_edges(pairs[:, 0], pairs[:, 1], range(nodes))
    middle = random.integers(nodes, size=(closing, 1))
    steps = random.integers(sparse.degrees[middle], size=(closing, 2))
    friends_of_one = sparse.neighbours[sparse.offsets[middle] + steps]
    return _graph(nodes, np.concatenate([pairs, friends_of_one]), community)


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise InputError(message)


def _graph(nodes: int, pairs: _Numbers, community: ArrayLike | None = None) -> Graph:
    attributes = {} if community is None else {"community": np.asarray(community).tolist()}
    labels = [str(node) for node in range(nodes)]
    return Graph.from_edges(pairs[:, 0], pairs[:, 1], labels, attributes=attributes)


def _chosen(count: int, probability: float, random: np.random.Generator) -> _Numbers:
    """Each number below ``count``, kept independently with this probability."""
    _require(0 <= probability <= 1, f"A probability must be between 0 and 1, not {probability}.")
    return random.choice(count, random.binomial(count, probability), replace=False, shuffle=False)


def _pairs_within(nodes: int, probability: float, random: np.random.Generator) -> _Numbers:
    ranks = _chosen(nodes * (nodes - 1) // 2, probability, random)
    row_starts = np.arange(nodes) * (np.arange(nodes) - 1) // 2
    higher = np.searchsorted(row_starts, ranks, "right") - 1
    return np.column_stack([ranks - row_starts[higher], higher])


def _wire(
    degrees: _Numbers, random: np.random.Generator, apart: _Numbers | None = None
) -> _Numbers:
    """Pair edge ends at random, never twice and never inside one group of ``apart``."""
    group = np.arange(len(degrees)) if apart is None else apart
    ends = random.permutation(np.repeat(np.arange(len(degrees)), degrees))
    pairs = ends[: len(ends) // 2 * 2].reshape(-1, 2)

    def keys(edges: _Numbers) -> _Numbers:
        return np.asarray(edges.min(axis=1) * len(degrees) + edges.max(axis=1))

    def sound(edges: _Numbers) -> NDArray[np.bool_]:
        first_copy = np.zeros(len(edges), bool)
        first_copy[np.unique(keys(edges), return_index=True)[1]] = True
        return np.asarray(first_copy & (group[edges[:, 0]] != group[edges[:, 1]]))

    for _ in range(_REWIRING_ROUNDS):
        faulty = np.flatnonzero(~sound(pairs))
        if not len(faulty) or len(pairs) < 2:
            break
        # Each faulty edge trades an end with another edge, unless that mends neither.
        others = random.permutation(len(pairs))
        partners = others[~np.isin(others, faulty[: len(pairs) // 2])][: len(faulty)]
        faulty = faulty[: min(len(partners), len(pairs) // 2)]
        partners = partners[: len(faulty)]
        pairs[partners] = random.permuted(pairs[partners], axis=1)
        mended = np.column_stack([pairs[faulty, 0], pairs[partners, 1]])
        useful = sound(mended) & ~np.isin(keys(mended), keys(pairs))
        faulty, partners = faulty[useful], partners[useful]
        pairs[faulty, 1], pairs[partners, 1] = pairs[partners, 1], pairs[faulty, 1]
    return pairs[sound(pairs)]


def _power_law(
    quantiles: ArrayLike, low: float, high: float, exponent: float
) -> NDArray[np.float64]:
    shares, power = np.asarray(quantiles, np.float64), 1 - exponent
    if power == 0:
        return np.asarray(low * (high / low) ** shares)
    return np.asarray((low**power + shares * (high**power - low**power)) ** (1 / power))


def _power_law_with_mean(
    count: int, mean: float, high: int, exponent: float, random: np.random.Generator
) -> _Numbers:
    quantiles = random.random(count)
    too_low, too_high = 1.0, float(high)
    for _ in range(30):
        low = (too_low + too_high) / 2
        values = np.rint(_power_law(quantiles, low, high, exponent))
        too_low, too_high = (low, too_high) if values.mean() < mean else (too_low, low)
    return values.astype(np.int64)


def _community_sizes(
    nodes: int, low: int, high: int, exponent: float, random: np.random.Generator
) -> _Numbers:
    draws = np.rint(_power_law(random.random(nodes // low), low, high, exponent)).astype(np.int64)
    sizes = draws[: np.searchsorted(np.cumsum(draws), nodes) + 1][: nodes // low]
    while gap := nodes - int(sizes.sum()):
        movable = np.flatnonzero(sizes < high if gap > 0 else sizes > low)
        _require(len(movable) > 0, "No community sizes in that range add up to nodes.")
        sizes[random.permutation(movable)[: abs(gap)]] += np.sign(gap)
    return sizes


def _assign_communities(inside: _Numbers, sizes: _Numbers, random: np.random.Generator) -> _Numbers:
    """Give each node a random place in a community large enough for it, hardest to fit first."""
    by_size = np.argsort(-sizes, kind="stable").tolist()
    community = np.empty(len(inside), np.int64)
    seats: list[int] = []
    for node in np.argsort(-inside, kind="stable").tolist():
        while by_size and (not seats or sizes[by_size[0]] > inside[node]):
            opened = by_size.pop(0)
            seats += [opened] * int(sizes[opened])
        seat = int(random.integers(len(seats)))
        seats[seat], seats[-1] = seats[-1], seats[seat]
        community[node] = seats.pop()
    return community
