"""Divide a graph into communities, by any of five methods."""

from typing import Literal, get_args

import numpy as np

from edgewalk.errors import InputError
from edgewalk.graph.graph import Graph
from edgewalk.graph.interop.convert import GraphLike, as_undirected
from edgewalk.runtime import Progress
from edgewalk.structure.arguments import chosen_seed, require_choice, require_whole
from edgewalk.structure.communities.agreement import Labels, agreement, label_numbers
from edgewalk.structure.communities.edgecut import cut_highest
from edgewalk.structure.communities.girvan_newman import Shortcuts, girvan_newman, most_arc_visits
from edgewalk.structure.communities.merging import merge
from edgewalk.structure.communities.results import Communities
from edgewalk.structure.communities.spectral import Cut, fiedler, leading_eigenvector
from edgewalk.structure.edgecut.api import edgecut_weights
from edgewalk.structure.folding import find_components
from edgewalk.structure.louvain import louvain
from edgewalk.structure.partition import Membership, numbered_by_size
from edgewalk.structure.strengths import WeightMeaning, edge_strengths
from edgewalk.structure.threads import Workers

Method = Literal["girvan-newman", "louvain", "leading-eigenvector", "fiedler", "edgecut"]

_RHO = 0.2
_EPSILON = 0.05


def find_communities(
    graph: GraphLike,
    *,
    method: Method = "louvain",
    count: int | None = None,
    labels: Labels | None = None,
    weights: WeightMeaning = "strength",
    sources: int | None = None,
    recompute_every: int | None = None,
    cut: Cut | None = None,
    rho: float | None = None,
    epsilon: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Communities:
    """Find ``count`` communities, or as many as give the method its best modularity.

    - ``louvain`` (Blondel and others, 2008) is quick on any graph.
    - ``girvan-newman`` (2002) removes the edge of highest betweenness, over and over. It is exact
      unless it samples ``sources`` or waits to ``recompute_every`` so many removals.
    - ``leading-eigenvector`` (Newman, 2006) splits by the modularity matrix.
    - ``fiedler`` splits by the Laplacian, with a ``cut`` at the ``"sign"`` (the default) or the
      ``"median"``. Without a count it makes one split.
    - ``edgecut`` cuts the edges of highest edgecut weight, for the walks' ``rho`` (0.2) and the
      weights' relative error ``epsilon`` (0.05).

    No community spans two components. ``labels`` are known groups to compare the result with: an
    attribute's name, a mapping from ids, or one label per node. ``weights`` says whether a weight
    is a ``"strength"`` or a ``"distance"``, or to ``"ignore"`` them.

    >>> two_triangles = [(1, 2), (2, 3), (1, 3), (3, 4), (4, 5), (5, 6), (4, 6)]
    >>> found = find_communities(two_triangles, method="girvan-newman")
    >>> found.members(), round(found.modularity, 3)
    ([[1, 2, 3], [4, 5, 6]], 0.357)
    """
    require_choice("method", method, get_args(Method))
    _refuse_unless(method, "girvan-newman", sources=sources, recompute_every=recompute_every)
    _refuse_unless(method, "fiedler", cut=cut)
    _refuse_unless(method, "edgecut", rho=rho, epsilon=epsilon)
    require_choice("cut", cut or "sign", get_args(Cut))
    require_whole("count", count)
    require_whole("sources", sources)
    require_whole("recompute_every", recompute_every)
    seed, workers = chosen_seed(seed), Workers(threads)
    graph = as_undirected(graph)
    strengths = edge_strengths(graph, weights)
    known = None if labels is None else label_numbers(graph, labels)
    components = _components(graph, count)
    random, dendrogram = np.random.default_rng(seed), None

    if method == "girvan-newman":
        shortcuts = Shortcuts(sources, recompute_every or 1)
        by_length = weights == "distance" and strengths is not None
        with workers:
            workers.warn_if_slow(
                most_arc_visits(graph, components, shortcuts),
                by_length=by_length,
                what="Girvan-Newman" if count is None else "At worst, Girvan-Newman",
                advice="--method louvain takes seconds. Fewer --sources (try 64) and a higher "
                "--recompute-every (try 20) shorten this method.",
            )
            dendrogram = girvan_newman(
                graph, components, count, strengths, by_length, shortcuts, random, workers, progress
            )
        membership = dendrogram.cut(count or dendrogram.best_count)
    elif method == "louvain":
        membership = louvain(graph, seed=seed, strengths=strengths)
        if count is not None and count > membership.max() + 1:
            membership = leading_eigenvector(graph, membership, count, strengths, random)
        elif count is not None:
            membership = merge(graph, membership, count, strengths)
    elif method == "leading-eigenvector":
        membership = leading_eigenvector(graph, components, count, strengths, random, progress)
    elif method == "fiedler":
        wanted = count or int(components.max(initial=0)) + 2
        membership = fiedler(graph, components, wanted, strengths, cut or "sign", random, progress)
    else:
        table = edgecut_weights(
            graph,
            rho=_RHO if rho is None else rho,
            epsilon=_EPSILON if epsilon is None else epsilon,
            seed=seed,
            threads=threads,
            progress=progress,
        )
        membership = cut_highest(graph, table["weight"], count, strengths)

    membership = numbered_by_size(membership)
    compared = None if known is None else agreement(membership, known)
    used_seed = None if method == "girvan-newman" and sources is None else seed
    return Communities(graph, membership, method, used_seed, strengths, compared, dendrogram)


def _refuse_unless(method: str, owner: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None and method != owner:
            raise InputError(f"{name} belongs to the {owner} method. Leave it out for {method}.")


def _components(graph: Graph, count: int | None) -> Membership:
    """The graph's components, if ``count`` communities can be made of them."""
    ends = (each.astype(np.int64) for each in graph.edge_ends())
    components = numbered_by_size(find_components(graph.node_count, *ends)[0])
    fewest = int(components.max(initial=-1)) + 1
    if count is not None and count > graph.node_count:
        raise InputError(
            f"{graph.node_count:,} nodes cannot make {count:,} communities. Lower the count."
        )
    if count is not None and count < fewest:
        raise InputError(
            f"The graph already has {fewest:,} components (nodes without an edge: "
            f"{np.count_nonzero(graph.degrees == 0):,}), and no community spans two. Give a count "
            f"of {fewest} or more: each one beyond that makes one split."
        )
    return components
