"""Plain counts over all of a network's posts, and a network on which samples can be tried."""

import random
from collections import Counter, defaultdict
from functools import cache

import networkx as nx

from edgewalk.config.period import DAY, Period
from edgewalk.graph.interop.convert import as_graph
from edgewalk.graph.network import GraphNetwork
from edgewalk.jobs.simulation import Answers
from edgewalk.reads.feeds import Post

SPAN = Period(20_000 * DAY, 20_014 * DAY)


def interaction_values(follows, kind, pairs):
    """``follows`` is a DiGraph. A path's ends must differ, which NetworkX's triads tell."""
    graph = nx.DiGraph((a, b) for a, b in pairs if a != b and a in follows and b in follows)
    along = sum(follows.has_edge(*each) for each in graph.edges) / graph.number_of_edges()
    return {
        f"along_follows:{kind}": along,
        f"returned:{kind}": nx.overall_reciprocity(graph),
        f"closure:{kind}": closure(graph),
        "closure:follows": closure(follows),
        f"closure_difference:{kind}": closure(graph) - closure(follows),
    }


def closure(graph):
    links = nx.to_scipy_sparse_array(graph, weight=None)
    paths = links @ links
    return (paths * links).sum() / (paths.sum() - paths.diagonal().sum())


@cache
def uneven():
    """A graph and its feeds. The prolific write in Japanese, and more so in the first week."""
    graph, chance, feeds = nx.powerlaw_cluster_graph(2500, 3, 0.6, seed=1), random.Random(1), {}
    for node in graph:
        is_active = chance.random() < 0.15 + 0.03 * graph.degree[node]
        count = is_active * min(int(2 * chance.paretovariate(1.1)), 150)
        posts = []
        for _ in range(count):
            time = chance.uniform(*SPAN)
            is_ja = chance.random() < min(count / 40, 0.9) * (
                1 if time < SPAN[0] + 7 * DAY else 0.5
            )
            other = (
                chance.choice([*graph[node]][:4]) if chance.random() < 0.7 else chance.randrange(9)
            )
            ties = [("replies", str(other))] * (chance.random() < 0.5)
            kind, language = "reply" if ties else "post", "ja" if is_ja else "en"
            posts.append(Post(time, kind, ties, language, likes=min(graph.degree[node], 20)))
        feeds[str(node)] = sorted(posts, reverse=True)
        graph.nodes[node]["posts"] = 5 * count + chance.choice([0, 0, 30])
    return nx.relabel_nodes(graph, str), feeds


def uneven_values():
    graph, feeds = uneven()
    posts, pairs = [post for each in feeds.values() for post in each], defaultdict(list)
    for author, own in feeds.items():
        pairs["replies"] += [(author, other) for post in own for _, other in post.ties]
    languages = Counter(post.language for post in posts)
    return {
        "share:active=true": sum(map(bool, feeds.values())) / len(feeds),
        "mean:recent_posts": len(posts) / len(feeds),
        "post_share:language=ja": languages["ja"] / len(posts),
        "post_mean:likes": sum(post.likes for post in posts) / len(posts),
        **interaction_values(graph.to_directed(), "replies", pairs["replies"]),
    }


class ListedFeeds:
    """With ``most_pages``, it ends each feed there, as a careless reader would."""

    span = SPAN

    def __init__(self, most_pages=10**9):
        self._most_pages = most_pages

    def page(self, query, keywords_in):
        feed, start = uneven()[1][query.account], int(query.cursor or 0)
        stop = start + query.size
        return feed[start:stop], str(stop) * (stop < min(len(feed), self._most_pages * query.size))


@cache
def uneven_answers(most_pages=10**9):
    return Answers(GraphNetwork(as_graph(uneven()[0])), ListedFeeds(most_pages))
