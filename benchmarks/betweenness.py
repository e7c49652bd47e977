"""Exact edge betweenness and Girvan-Newman against igraph, NetworKit and rustworkx."""

import multiprocessing
import signal

import numpy as np

from benchmarks.support.data import data_file
from benchmarks.support.pages import table
from benchmarks.support.timing import timed
from edgewalk.graph.interop.convert import as_graph
from edgewalk.structure.betweenness.api import edge_betweenness
from edgewalk.structure.communities.api import find_communities
from tests.support.igraphs import as_igraph

PEERS = ("igraph", "NetworKit", "rustworkx")
# The peers need minutes on Facebook pages, so each is stopped once it has lost clearly.
PEER_SECONDS = 36


def peer_call(peer, graph):
    """A call for exact edge betweenness on one thread, with the graph already built."""
    edges = list(zip(*(ends.tolist() for ends in graph.edge_ends()), strict=True))
    if peer == "igraph":
        return as_igraph(graph).edge_betweenness
    if peer == "NetworKit":
        import networkit

        networkit.setNumberOfThreads(1)
        theirs = networkit.Graph(graph.node_count)
        for edge in edges:
            theirs.addEdge(*edge)
        theirs.indexEdges()
        return lambda: networkit.centrality.Betweenness(theirs, computeEdgeCentrality=True).run()
    import rustworkx

    theirs = rustworkx.PyGraph()
    theirs.add_nodes_from(range(graph.node_count))
    theirs.add_edges_from_no_data(edges)
    return lambda: rustworkx.edge_betweenness_centrality(
        theirs, normalized=False, parallel_threshold=graph.node_count + 1
    )


def time_in_child(peer, graph, seconds):
    call = peer_call(peer, graph)
    signal.setitimer(signal.ITIMER_PROF, PEER_SECONDS)
    seconds.value = timed(call)[1]
    signal.setitimer(signal.ITIMER_PROF, 0)


def peer_seconds(peer, graph):
    """Processor seconds, or infinity if the peer was stopped."""
    context = multiprocessing.get_context("spawn")
    seconds = context.Value("d", np.inf)
    child = context.Process(target=time_in_child, args=(peer, graph, seconds))
    child.start()
    child.join()
    if child.exitcode not in (0, -signal.SIGPROF):
        raise RuntimeError(f"{peer} failed. It comes with the 'bench' extra.")
    return seconds.value


def betweenness_rows(name, graph, repeats):
    def best(threads):
        runs = [timed(lambda: edge_betweenness(graph, threads=threads)) for _ in range(repeats)]
        return runs[0][0]["betweenness"], *np.min([run[1:] for run in runs], axis=0)

    exact, ours, one_thread = best(1)
    two_threads = best(2)[2]
    peers = [peer_seconds(peer, graph) for peer in PEERS]
    ratio = min(*peers, PEER_SECONDS) / ours
    scaling = one_thread / two_threads
    return (
        [
            name,
            f"{ours:.2f}",
            *(f"{each:.2f}" if each < np.inf else f"over {PEER_SECONDS}" for each in peers),
            f"{'' if min(peers) < np.inf else 'over '}{ratio:.1f}",
        ],
        [
            name,
            f"{one_thread:.2f}",
            f"{two_threads:.2f}",
            f"{scaling:.2f}",
        ],
        exact,
    )


def estimate_row(name, graph, exact, option, value):
    result, seconds, _ = timed(
        lambda: edge_betweenness(graph, seed=1, threads=1, **{option: value})
    )
    values, bound = result["betweenness"], result.calculation.error_bound
    kept = len(np.intersect1d(np.argsort(-values)[:100], np.argsort(-exact)[:100]))
    error = f"{abs(values - exact).max():,.0f}"
    flag = f"`--{option} {value}`"
    return [name, flag, f"{seconds:.2f}", kept, error, f"{bound:,.0f}" if bound else "none"]


def girvan_newman_row(name):
    graph = as_graph(data_file(f"formats/{name}"))
    found, ours, _ = timed(lambda: find_communities(graph, method="girvan-newman", threads=1))
    dendrogram, theirs, _ = timed(as_igraph(graph).community_edge_betweenness)
    return [
        name,
        f"{found.modularity:.4f}",
        f"{dendrogram.as_clustering().modularity:.4f}",
        f"{ours:.2f}",
        f"{theirs:.2f}",
        f"{theirs / ours:.1f}",
    ]


def run():
    triangle = [(0, 1), (1, 2), (0, 2)]
    edge_betweenness(triangle, epsilon=0.5)
    find_communities(triangle, method="girvan-newman")
    speeds, threads, estimates = [], [], []
    for name, file, repeats in (
        ("ca-GrQc", "ca-GrQc.txt.gz", 5),
        ("Facebook pages", "musae_facebook_edges.csv.gz", 1),
    ):
        graph = as_graph(data_file(file))
        speed, scaling, exact = betweenness_rows(name, graph, repeats)
        speeds.append(speed)
        threads.append(scaling)
        for option in (("sources", 500), ("epsilon", 0.01)):
            estimates.append(estimate_row(name, graph, exact, *option))
    splits = map(girvan_newman_row, ("out.arenas-jazz", "out.subelj_euroroad_euroroad"))
    return f"""
# Speed of betweenness and Girvan-Newman

Graphs are in memory and kernels are compiled before the clock starts. The methods are described in
[Betweenness and communities](../methods/communities.md).

## Exact edge betweenness

Processor seconds on one thread. A peer is stopped after {PEER_SECONDS} seconds, and if all three
are, the speed-up is a lower bound. For ca-GrQc, edgewalk's time is the best of five runs.

{table(["Graph", "edgewalk", *PEERS, "Times the fastest peer"], speeds)}

Seconds on the clock, by the number of threads:

{table(["Graph", "One", "Two", "Speed-up"], threads)}

## Estimates

"Top 100" counts how many of the 100 highest edges the estimate also ranks there.

{table(["Graph", "Option", "Seconds", "Top 100", "Largest error", "Promised bound"], estimates)}

## Exact Girvan-Newman

The best modularity of the whole dendrogram, and processor seconds on one thread.

{table(["Graph", "Modularity", "igraph's", "edgewalk", "igraph", "Speed-up"], splits)}
"""
