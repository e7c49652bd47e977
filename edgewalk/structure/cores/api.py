"""(alpha, beta)-communities and their cores (Wang, Hopcroft, He, Liang and Suwajanakorn)."""

import dataclasses
import functools
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from edgewalk.errors import InputError
from edgewalk.graph.graph import Graph
from edgewalk.graph.interop.convert import GraphLike, as_undirected
from edgewalk.runtime import Progress
from edgewalk.structure.arguments import chosen_seed, require_choice, require_whole
from edgewalk.structure.cores import relations
from edgewalk.structure.cores.bridges import LEAST_OVERLAP, MOST_PAIRS, search_bridges
from edgewalk.structure.cores.groups import similar_groups
from edgewalk.structure.cores.null_models import NULL_MODELS
from edgewalk.structure.cores.results import Core, CoreLevel, Cores
from edgewalk.structure.cores.runs import Effort, Searcher, subgraph
from edgewalk.structure.cores.search import Nodes
from edgewalk.structure.node_tables import node_numbers
from edgewalk.structure.threads import Workers

_SEARCH, _BRIDGES, _NULL_MODEL = range(3)
_MOST_ITERATIONS = 2**62


@dataclass(frozen=True, kw_only=True)
class CoreSettings:
    sizes: Sequence[int]
    runs: int
    resemblance: float
    min_runs: int
    min_degree: int
    peel: int
    bridge_runs: int
    degree_cores: bool
    null_models: Sequence[str]
    seed: int


def find_cores(
    graph: GraphLike,
    k: int | Iterable[int],
    *,
    runs: int = 500,
    resemblance: float = 0.6,
    min_runs: int | None = None,
    max_iterations: int = 1000,
    min_degree: int = 0,
    without: Iterable[Hashable] = (),
    peel: int = 0,
    bridge_runs: int = 0,
    degree_cores: bool = False,
    null_models: str | Sequence[str] = (),
    seed: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Cores:
    """Search for (alpha, beta)-communities of about ``k`` nodes, and intersect them into cores.

    In such a community each member has at least beta neighbours inside, counting itself, each
    other node has at most alpha, and alpha is less than beta. Each of ``runs`` searches starts
    from ``k`` random nodes and swaps the weakest member for the strongest outsider. One that has
    not succeeded after ``max_iterations`` is counted as failed. A core is the intersection of
    communities that all have a Jaccard index above ``resemblance`` with each other, and in which
    at least ``min_runs`` searches ended: by default 1% of them, and at least 2. Edge weights are
    ignored.

    - ``min_degree`` searches only among nodes that keep that degree when the others are pruned.
    - ``without`` names nodes to remove first. ``peel`` removes the cores found and searches
      again, that many times.
    - ``bridge_runs`` searches between each two cores for a chain of similar communities.
    - ``degree_cores`` compares the cores with the graph's degree cores.
    - ``null_models`` repeats the analysis on a random graph of equal ``"size"`` or ``"degrees"``.

    >>> triangles = ["ab", "bc", "ca", "cx", "xy", "yz", "zx"]
    >>> level = find_cores([tuple(edge) for edge in triangles], 3, seed=1).levels[0]
    >>> sorted(core.members for core in level.cores)
    [['a', 'b', 'c'], ['x', 'y', 'z']]
    """
    sizes: list[Any] = list(k) if isinstance(k, Iterable) and not isinstance(k, str) else [k]
    if not sizes or None in sizes:
        raise InputError("Give at least one community size k, such as 20.")
    for size in sizes:
        require_whole("k", size)
    for name, value, least in (
        ("runs", runs, 1),
        ("min_runs", min_runs, 1),
        ("max_iterations", max_iterations, 1),
        ("min_degree", min_degree, 0),
        ("peel", peel, 0),
        ("bridge_runs", bridge_runs, 0),
    ):
        require_whole(name, value, least)
    if not 0 < resemblance < 1:
        raise InputError(f"resemblance must be between 0 and 1, not {resemblance}.")
    models = [null_models] if isinstance(null_models, str) else list(dict.fromkeys(null_models))
    for model in models:
        require_choice("A null model", model, list(NULL_MODELS))
    settings = CoreSettings(
        sizes=sorted({int(size) for size in sizes}),
        runs=int(runs),
        resemblance=resemblance,
        min_runs=min_runs or max(2, runs // 100),
        min_degree=min_degree,
        peel=peel,
        bridge_runs=int(bridge_runs),
        degree_cores=degree_cores,
        null_models=models,
        seed=chosen_seed(seed),
    )
    graph = _without(as_undirected(graph), [without] if isinstance(without, str) else list(without))
    with Workers(threads) as workers:
        planned = settings.runs * len(settings.sizes) * (1 + peel) * (1 + len(models))
        effort = Effort(workers, min(max_iterations, _MOST_ITERATIONS), progress, planned)
        searcher = Searcher(graph, min_degree, effort)
        if (count := searcher.pruned.node_count) <= (largest := settings.sizes[-1]):
            raise InputError(
                f"k must be less than the number of nodes, but k is {largest:,} and there "
                f"are {count:,}" + (" after pruning. Lower k or min_degree." if min_degree else ".")
            )
        # Each swap looks at every member, and a search makes about as many swaps as it has members.
        steps = np.mean([size**2 + 2_000 * size + count + 50_000 for size in settings.sizes])
        workers.warn_if_slow(
            steps * (planned + bridge_runs * MOST_PAIRS * len(settings.sizes)),
            by_length=False,
            what="The search for cores",
            advice="For a quicker answer, use fewer --runs or a smaller -k.",
        )
        return _analyse(searcher, settings)


def _without(graph: Graph, ids: Sequence[Hashable]) -> Graph:
    if not ids:
        return graph
    nodes = node_numbers(graph, ids)
    if (nodes < 0).any():
        raise InputError(f"Cannot remove {ids[int(nodes.argmin())]!r}: the graph has no such node.")
    return subgraph(graph, np.bincount(nodes, minlength=graph.node_count) == 0)


def _analyse(searcher: Searcher, settings: CoreSettings) -> Cores:
    graph = searcher.graph
    levels, cores_by_size = [], {}
    for size in settings.sizes:
        level, cores_by_size[size] = _search_level(searcher, size, settings)
        levels.append(level)
    every_core = [core for cores in cores_by_size.values() for core in cores]
    degree_cores = None
    if settings.degree_cores:
        degree_cores, matches = relations.compare_with_degree_cores(graph, every_core)
        levels = _with_matches(levels, matches)

    warnings = [
        f"At k = {level.k}, {level.failed:,} of {level.runs:,} runs found no community. "
        f"Try another k, or {'a lower min_degree' if settings.min_degree else 'more iterations'}."
        for level in levels
        if 2 * level.failed > level.runs
    ]
    if overlapping := [
        str(level.k)
        for level in levels
        if any(pair.resemblance >= LEAST_OVERLAP for pair in level.pairs)
    ]:
        warnings.append(
            f"At k = {', '.join(overlapping)}, some cores overlap: they are parts of one dense "
            "region, and not separate groups. A larger k may show it whole."
        )
    if settings.runs < settings.min_runs:
        warnings.append(f"A core must be found by {settings.min_runs} runs. Ask for more runs.")
    null_models = {
        name: _analyse_null_model(searcher, name, settings) for name in settings.null_models
    }
    peeled = None
    if settings.peel:
        outside = np.ones(graph.node_count, bool)
        for core in every_core:
            outside[core] = False
        rest = Searcher(subgraph(graph, outside), settings.min_degree, searcher.effort)
        if not every_core:
            warnings.append("Peeling stopped: there is no core to remove.")
        elif rest.pruned.node_count <= settings.sizes[-1]:
            warnings.append(f"Peeling stopped: only {rest.pruned.node_count:,} nodes are left.")
        else:
            peeled = _analyse(rest, dataclasses.replace(settings, peel=settings.peel - 1))
    return Cores(
        graph,
        levels,
        relations.core_tree(cores_by_size, graph.node_count),
        seed=settings.seed,
        searched_nodes=searcher.pruned.node_count,
        degree_cores=degree_cores,
        null_models=null_models,
        peeled=peeled,
        warnings=warnings,
    )


def _analyse_null_model(searcher: Searcher, name: str, settings: CoreSettings) -> Cores:
    random = np.random.default_rng([settings.seed, _NULL_MODEL])
    plain = dataclasses.replace(
        settings, min_degree=0, peel=0, bridge_runs=0, degree_cores=False, null_models=()
    )
    return _analyse(Searcher(NULL_MODELS[name](searcher.pruned, random), 0, searcher.effort), plain)


def _search_level(
    searcher: Searcher, size: int, settings: CoreSettings
) -> tuple[CoreLevel, list[Nodes]]:
    graph = searcher.graph
    tally = searcher.run(searcher.anywhere(size), settings.runs, [settings.seed, _SEARCH, size])
    ranked = tally.most_common()
    sets = [found.nodes for found, _ in ranked]
    recurring = []
    for group in similar_groups(sets, graph.node_count, settings.resemblance):
        runs = sum(ranked[place][1] for place in group)
        common = functools.reduce(np.intersect1d, (sets[place] for place in group))
        if runs >= settings.min_runs and len(common):
            recurring.append((runs, group, common))
    recurring.sort(key=lambda each: -each[0])
    cores = [common for _, _, common in recurring]

    _, owners, tiers = relations.neighbourhoods(graph, cores)
    pairs, bridges = relations.core_pairs(graph, cores), []
    if settings.bridge_runs:
        bridges = search_bridges(
            searcher,
            tally,
            [ranked[group[0]][0] for _, group, _ in recurring],
            pairs,
            size=size,
            runs=settings.bridge_runs,
            threshold=settings.resemblance,
            key=[settings.seed, _BRIDGES, size],
        )
    level = CoreLevel(
        k=size,
        runs=settings.runs,
        failed=settings.runs - tally.total(),
        scattered=tally.total() - sum(runs for runs, _, _ in recurring),
        communities=searcher.described(ranked),
        cores=[
            _describe_core(graph, nodes, runs, group, tiers[owners == number])
            for number, (runs, group, nodes) in enumerate(recurring)
        ],
        pairs=pairs,
        bridges=bridges,
    )
    return level, cores


def _describe_core(graph: Graph, nodes: Nodes, runs: int, group: list[int], tiers: Nodes) -> Core:
    links = relations.links_into(graph, nodes)
    return Core(
        members=[graph.labels[node] for node in nodes.tolist()],
        size=len(nodes),
        edges=int(links[nodes].sum() - len(nodes)) // 2,
        alpha=int(np.delete(links, nodes).max()),
        beta=int(links[nodes].min()),
        runs=runs,
        communities=group,
        tiers=np.bincount(tiers)[1:].tolist(),
    )


def _with_matches(
    levels: list[CoreLevel], matches: list[relations.DegreeCoreMatch]
) -> list[CoreLevel]:
    unused = iter(matches)
    return [
        dataclasses.replace(
            level,
            cores=[dataclasses.replace(core, degree_core=next(unused)) for core in level.cores],
        )
        for level in levels
    ]
