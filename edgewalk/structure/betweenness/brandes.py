"""Brandes' (2001) sums over shortest paths, from every source or from a sample of them.

Each path is found from both of its ends, which share the credit for each of its edges. They take
half each, unless sources are sampled. Then the credit goes ``by_distance``: an end's part grows
with its distance from the edge, so that edges beside a source are not overrated (Geisberger,
Sanders and Schultes, 2008).
"""

import numpy as np
from numpy.typing import NDArray

from edgewalk.runtime import Progress, kernel
from edgewalk.structure.betweenness.hops import close_together, sum_by_hops
from edgewalk.structure.betweenness.lanes import LANES
from edgewalk.structure.folding import Folded, Trunk
from edgewalk.structure.shortest_paths import (
    MOST_PATHS,
    Floats,
    Indices,
    Integers,
    search_by_length,
)
from edgewalk.structure.threads import Workers

# A task must outweigh setting up its tables and handing over its result.
_ARC_VISITS_PER_TASK = 2_000_000
_MOST_SEARCHES_PER_TASK = 16 * LANES
_FEWEST_TASKS = 32


def arc_visits(trunk: Trunk, sources: int | None) -> float:
    """The work of ``brandes``: the arcs that its searches may have to try."""
    searched = 1.0 if sources is None else np.minimum(1.0, sources / trunk.sizes)
    return float(np.sum(searched * _component_arcs(trunk)))


def brandes(
    folded: Folded,
    lengths: Floats | None,
    sources: int | None,
    random: np.random.Generator,
    workers: Workers,
    progress: Progress | None = None,
) -> tuple[Floats, Floats]:
    """The betweenness of each edge and node, from at most ``sources`` searches a component."""
    trunk = folded.trunk
    if not len(trunk.nodes):
        return folded.edge_scores, folded.node_scores
    by_distance = sources is not None and sources < trunk.sizes.max()
    shares = trunk.masses if sources is None else _sampled_shares(trunk, sources, random)
    chosen = close_together(trunk.offsets, trunk.neighbours)
    chosen = chosen[shares[chosen] > 0]
    layout = (trunk.offsets, trunk.neighbours, trunk.masses, trunk.starts, trunk.stops)
    arc_lengths = None if lengths is None else lengths[trunk.edges]

    def run(batch: Integers) -> tuple[Floats, Floats]:
        arguments = (*layout, batch, shares, by_distance, workers.abandoned)
        if arc_lengths is not None:
            return _sum_by_length(*arguments, arc_lengths)
        on_arcs, on_nodes, whole = sum_by_hops(*arguments)
        return (on_arcs, on_nodes) if whole else _sum_by_length(*arguments, np.ones(len(on_arcs)))

    if len(chosen) * len(trunk.edges) <= _ARC_VISITS_PER_TASK:
        arc_scores, trunk_scores = run(chosen)
    else:
        batches, done = _batches(trunk, chosen), 0
        arc_scores, trunk_scores = np.zeros(len(trunk.edges)), np.zeros(len(trunk.nodes))
        for batch, (on_arcs, on_nodes) in zip(batches, workers.map(run, batches), strict=True):
            arc_scores += on_arcs
            trunk_scores += on_nodes
            done += len(batch)
            if progress:
                progress(done, len(chosen))
    node_scores = folded.node_scores.copy()
    node_scores[trunk.nodes] += trunk_scores
    on_edges = np.bincount(trunk.edges, arc_scores, len(folded.edge_scores))
    return folded.edge_scores + on_edges, node_scores


def _component_arcs(trunk: Trunk) -> Integers:
    return (trunk.offsets[trunk.stops] - trunk.offsets[trunk.starts]).astype(np.int64)


def _batches(trunk: Trunk, chosen: Integers) -> list[Integers]:
    """Tasks of about equal work. They depend on the graph alone, and so then do the sums."""
    work = np.cumsum(_component_arcs(trunk)[chosen])
    searches = np.clip(len(chosen) // _FEWEST_TASKS, LANES, _MOST_SEARCHES_PER_TASK)
    per_task = max(_ARC_VISITS_PER_TASK, searches * len(trunk.edges))
    bounds = np.searchsorted(work, np.arange(per_task, work[-1], per_task), "right")
    return np.split(chosen, np.unique(bounds // LANES * LANES))


def _sampled_shares(trunk: Trunk, sources: int, random: np.random.Generator) -> Floats:
    """How many nodes the search from each trunk node stands for."""
    shares = trunk.masses.copy()
    for start in np.unique(trunk.starts[trunk.sizes > sources]):
        component = slice(start, trunk.stops[start])
        # Nodes are drawn uniformly, and each is then replaced by the trunk node that holds it.
        bounds = np.cumsum(trunk.masses[component])
        drawn = random.choice(int(bounds[-1]), sources, replace=False)
        draws = np.bincount(np.searchsorted(bounds, drawn, "right"), minlength=len(bounds))
        shares[component] = draws * bounds[-1] / sources
    return shares


@kernel
def _sum_by_length(
    offsets: Indices,
    neighbours: Indices,
    masses: Floats,
    starts: Integers,
    stops: Integers,
    sources: Integers,
    shares: Floats,
    by_distance: bool,
    abandoned: NDArray[np.bool_],
    lengths: Floats,
) -> tuple[Floats, Floats]:
    count = len(masses)
    arc_scores, node_scores = np.zeros(len(neighbours)), np.zeros(count)
    steps = np.empty((len(neighbours) // 2 + 1, 3), np.uint32)
    distances, paths = np.empty(count), np.empty(count)
    arriving, leaving = np.empty(count), np.empty(count)
    for source in sources:
        if abandoned[0]:
            break
        start, stop = starts[source], stops[source]
        step_count = search_by_length(
            offsets, neighbours, lengths, source, -1, start, stop, distances, steps
        )
        in_logs = _count_paths(steps, step_count, source, start, stop, paths)
        for node in range(start, stop):
            arriving[node] = masses[node] * shares[source] / 2
            arriving[node] /= -distances[node] if by_distance else 1.0
            leaving[node] = 0.0
        for step in range(step_count - 1, -1, -1):
            near, far, arc = steps[step, 0], steps[step, 1], steps[step, 2]
            part = np.exp(paths[near] - paths[far]) if in_logs else paths[near] / paths[far]
            flow = part * (arriving[far] + leaving[far])
            leaving[near] += flow
            arc_scores[arc] += flow * (-distances[near] - distances[far] if by_distance else 1.0)
        leaving[source] = 0.0
        for node in range(start, stop):
            node_scores[node] += leaving[node] * (-2 * distances[node] if by_distance else 1.0)
    return arc_scores, node_scores


@kernel
def _count_paths(
    steps: Indices, step_count: int, source: int, start: int, stop: int, paths: Floats
) -> bool:
    """Count the shortest paths to each node, and say whether it took logarithms to hold them."""
    for node in range(start, stop):
        paths[node] = 0.0
    paths[source], too_many = 1.0, False
    for step in range(step_count):
        paths[steps[step, 1]] += paths[steps[step, 0]]
        too_many |= paths[steps[step, 1]] > MOST_PATHS
    if too_many:
        for node in range(start, stop):
            paths[node] = -np.inf
        paths[source] = 0.0
        for step in range(step_count):
            paths[steps[step, 1]] = np.logaddexp(paths[steps[step, 1]], paths[steps[step, 0]])
    return too_many
