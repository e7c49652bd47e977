"""A stored collection's graph, in the labels of the network that it was read from."""

import warnings

import networkx as nx

import edgewalk
from edgewalk.accounts import FOLLOWED


def collected(job, db=None, label=str):
    """From ``crawled_graph``, once that is seen to agree with the exported follows."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        graph, table = edgewalk.crawled_graph(job, db=db), edgewalk.export(job, "follows", db=db)
    found = nx.empty_graph(graph.labels, nx.DiGraph)
    for node, account in enumerate(graph.labels):
        followed = graph.neighbours_of(node)[graph.ways_of(node) & FOLLOWED > 0]
        found.add_edges_from((account, graph.labels[each]) for each in followed)
    assert sorted(zip(table["follower"], table["followed"], strict=True)) == sorted(found.edges)
    return set(map(label, found)), {(label(a), label(b)) for a, b in found.edges}


def among(follows, members):
    """What ``collected`` should give, from a NetworkX digraph."""
    return set(members), {(a, b) for a, b in follows.subgraph(members).edges if a != b}
