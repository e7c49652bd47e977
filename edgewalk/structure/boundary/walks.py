"""Visits of short walks that start at boundary nodes and stay inside their community.

Both functions take the graph without its boundary edges. They return, for each node, the share of
a start's visits that it receives, summed over the starts. A walk with nowhere to go stays put.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from edgewalk.graph.graph import Graph
from edgewalk.runtime import Progress, inlined, kernel
from edgewalk.structure.threads import Workers

_Floats = NDArray[np.float64]
_Numbers = NDArray[np.int64]
_Nodes = NDArray[np.uint32]

_CHAINS = 4
_SIDE_BY_SIDE = 16 * _CHAINS
_MOST_BATCHES = 100
_LOWEST_PSRF, _HIGHEST_PSRF = 0.95, 1.05
_STEPS_IN_A_TASK = 2_000_000
_ARC_VISITS_PER_STEP = 10
# A node's tallies: its visits by each chain, then these.
_SQUARES, _THIS_WALK, _TOTAL = range(_CHAINS, _CHAINS + 3)


@dataclass(frozen=True)
class Convergence:
    """How the walkers fared in the test of their potential scale reduction factor (PSRF)."""

    walks: int
    greatest_psrf: float
    unconverged: int
    """Boundary nodes that still failed the test after the last batch."""


def expected_visits(
    inside: Graph, starts: _Numbers, steps: int, progress: Progress | None
) -> _Floats:
    count, degrees = inside.node_count, inside.degrees
    arcs = (np.ones(len(inside.neighbours)), inside.neighbours, inside.offsets)
    adjacency = sparse.csr_array(arcs, shape=(count, count))
    present = np.bincount(starts, minlength=count).astype(np.float64)
    visits = present.copy()
    for step in range(steps):
        arriving = np.asarray(adjacency @ (present / np.maximum(degrees, 1)))
        present = np.where(degrees, arriving, present)
        visits += present
        if progress:
            progress(step + 1, steps)
    return visits / (steps + 1)


def walked_visits(
    inside: Graph,
    starts: _Numbers,
    steps: int,
    walkers: int,
    seed: int,
    workers: Workers,
    progress: Progress | None,
) -> tuple[_Floats, Convergence]:
    workers.warn_if_slow(
        len(starts) * walkers * steps * _ARC_VISITS_PER_STEP,
        by_length=False,
        what="Walking",
        advice="--method exact gives the walkers' limit far sooner.",
    )
    per_chain = -(-walkers // _CHAINS)
    per_task = max(1, max(_STEPS_IN_A_TASK, 4 * inside.node_count) // (walkers * steps))
    firsts = range(0, len(starts), per_task)

    def task(first: int) -> tuple[_Floats, _Floats, _Numbers]:
        random, some = np.random.default_rng([seed, first]), starts[first : first + per_task]
        return _walk(
            inside.offsets, inside.neighbours, some, steps, per_chain, random, workers.abandoned
        )

    visits = np.zeros(inside.node_count)
    walks, greatest, unconverged, done = 0, 0.0, 0, 0
    for shares, psrfs, counts in workers.map(task, firsts):
        visits += shares
        walks, greatest = walks + int(counts.sum()), max(greatest, float(psrfs.max()))
        unconverged += int(np.count_nonzero((psrfs < _LOWEST_PSRF) | (psrfs > _HIGHEST_PSRF)))
        done += len(psrfs)
        if progress:
            progress(done, len(starts))
    return visits, Convergence(walks, greatest, unconverged)


@kernel
def _walk(
    offsets: _Numbers,
    neighbours: NDArray[np.int32],
    starts: _Numbers,
    steps: int,
    per_chain: int,
    random: np.random.Generator,
    abandoned: NDArray[np.bool_],
) -> tuple[_Floats, _Floats, _Numbers]:
    count = len(offsets) - 1
    shares, psrfs, walks = np.zeros(count), np.zeros(len(starts)), np.zeros(len(starts), np.int64)
    tallies, visited = np.zeros((count, _TOTAL + 1), np.int64), np.zeros(count + 1, np.uint32)
    paths = np.zeros((_SIDE_BY_SIDE, steps + 1), np.uint32)
    for place in range(len(starts)):
        paths[:, 0] = starts[place]
        visited_count = 0
        for batch in range(1, _MOST_BATCHES + 1):
            for first in range(0, _CHAINS * per_chain, _SIDE_BY_SIDE):
                if abandoned[0]:
                    return shares, psrfs, walks
                some = paths[: _CHAINS * per_chain - first]
                _advance(offsets, neighbours, some, random)
                visited_count = _tally(some, tallies, visited, visited_count)
            walks[place] = _CHAINS * per_chain * batch
            psrfs[place] = greatest_psrf(tallies, visited[:visited_count], per_chain * batch)
            if _LOWEST_PSRF <= psrfs[place] <= _HIGHEST_PSRF:
                break
        share = 1 / (walks[place] * (steps + 1))
        for node in visited[:visited_count]:
            shares[node] += tallies[node, _TOTAL] * share
            for column in range(_TOTAL + 1):
                tallies[node, column] = 0
    return shares, psrfs, walks


@inlined
def _advance(
    offsets: _Numbers, neighbours: NDArray[np.int32], paths: _Nodes, random: np.random.Generator
) -> None:
    """Walks move in step, so that their waits for memory overlap."""
    for step in range(1, paths.shape[1]):
        for walk in range(len(paths)):
            node = paths[walk, step - 1]
            degree = offsets[node + 1] - offsets[node]
            arc = np.uint64(offsets[node] + int(random.random() * degree))
            paths[walk, step] = neighbours[arc] if degree else node


@inlined
def _tally(paths: _Nodes, tallies: _Numbers, visited: _Nodes, visited_count: int) -> int:
    for walk in range(len(paths)):
        for step in range(paths.shape[1]):
            node = paths[walk, step]
            # Always writing, and advancing only for a new node, spares an unpredictable branch.
            visited[visited_count] = node
            visited_count += tallies[node, _TOTAL] == 0
            tallies[node, _TOTAL] += 1
            tallies[node, walk % _CHAINS] += 1
            tallies[node, _SQUARES] += 2 * tallies[node, _THIS_WALK] + 1
            tallies[node, _THIS_WALK] += 1
        for step in range(paths.shape[1]):
            tallies[paths[walk, step], _THIS_WALK] = 0
    return visited_count


@kernel
def greatest_psrf(tallies: _Numbers, nodes: _Nodes, length: int) -> float:
    """Gelman and Rubin's factor for a walk's visits to a node, at the node where it is greatest.

    ``length`` is the number of walks in each chain. If all walks are alike, the factor is 1.
    """
    greatest = -1.0
    for node in nodes:
        total = squared_sums = 0.0
        for chain in range(_CHAINS):
            total += tallies[node, chain]
            squared_sums += float(tallies[node, chain]) ** 2
        # The variances within and between chains, both times one constant.
        within = (float(tallies[node, _SQUARES]) * length - squared_sums) * (_CHAINS - 1)
        between = (squared_sums * _CHAINS - total * total) * (length - 1)
        if between > greatest * within:
            greatest = between / within
    return 1.0 if greatest < 0 else float(np.sqrt((length - 1 + greatest) / length))
