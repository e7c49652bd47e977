"""Look for a bridge: a chain of similar communities that leads from one core to another."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from edgewalk.structure.cores.groups import as_rows, resemblances, shortest_chain
from edgewalk.structure.cores.relations import CorePair
from edgewalk.structure.cores.results import BridgeSearch
from edgewalk.structure.cores.runs import Searcher, Start
from edgewalk.structure.cores.search import Found, Nodes

MOST_PAIRS = 45
LEAST_OVERLAP = 0.3
"""Two sets with less resemblance than this are distinct enough to be the ends of a bridge."""

_STAGES = 4


def search_bridges(
    searcher: Searcher,
    tally: Counter[Found],
    leaders: Sequence[Found],
    pairs: Sequence[CorePair],
    *,
    size: int,
    runs: int,
    threshold: float,
    key: Sequence[int],
) -> list[BridgeSearch]:
    """Search between each two distinct cores, or between the closest if there are many.

    ``leaders`` holds the community that stands for each core, and ``pairs`` is closest first.
    """
    node_count = searcher.graph.node_count
    rows = as_rows([leader.nodes for leader in leaders], node_count)
    distinct = resemblances(rows, rows) < LEAST_OVERLAP
    ranked = [(pair.first, pair.second) for pair in pairs]
    ranked += combinations(range(len(leaders)), 2)
    chosen = [pair for pair in dict.fromkeys(ranked) if distinct[pair]][:MOST_PAIRS]
    searcher.effort.planned += runs * len(chosen)
    searches = []
    for first, second in chosen:
        ends = [leaders[first], leaders[second]]
        found, between = _fill_gap(searcher, ends, size, runs, threshold, [*key, first, second])
        found += tally
        pool = list(dict.fromkeys([*ends, *found]))
        chain = shortest_chain(as_rows([each.nodes for each in pool], node_count), 0, 1, threshold)
        bridge = searcher.described((pool[step], found[pool[step]]) for step in chain or ())
        searches.append(
            BridgeSearch(
                first=first, second=second, runs=runs, intermediates=between, bridge=bridge or None
            )
        )
    return searches


def _fill_gap(
    searcher: Searcher,
    ends: Sequence[Found],
    size: int,
    runs: int,
    threshold: float,
    key: Sequence[int],
) -> tuple[Counter[Found], int]:
    """Start from blends of the ends, and then also of the intermediate communities so found."""
    node_count = searcher.graph.node_count
    end_rows = as_rows([end.nodes for end in ends], node_count)
    tally: Counter[Found] = Counter()
    between: list[Nodes] = []
    for stage in range(_STAGES):
        share = len(range(stage, runs, _STAGES))
        start = _blend([*(end.nodes for end in ends), *between], size)
        tally += searcher.run(start, share, [*key, stage])
        sets = [found.nodes for found in tally]
        nearest = resemblances(as_rows(sets, node_count), end_rows).max(axis=1)
        between = [sets[place] for place in np.flatnonzero(nearest <= threshold)]
    return tally, len(between)


def _blend(sets: Sequence[Nodes], size: int) -> Start:
    def start(random: np.random.Generator) -> Nodes:
        first, second = (sets[each] for each in random.choice(len(sets), 2, replace=False))
        taken = random.permutation(first)[: random.integers(1, max(size, 2))]
        rest = random.permutation(np.setdiff1d(second, taken, assume_unique=True))
        return np.concatenate([taken, rest[: size - len(taken)]])

    return start
