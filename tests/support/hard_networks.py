"""Networks and directories on which an ordinary interval misleads, each with its true values."""

from functools import cached_property

import networkx as nx
import numpy as np

from edgewalk.estimators.revisions import revision_of
from edgewalk.graph.interop.convert import as_graph
from edgewalk.graph.rehearsal.network import RehearsalNetwork
from edgewalk.jobs.simulation import Answers
from edgewalk.reads.directory import DirectoryPage

SPAM_DEGREE = 300
RARE_SHARE = 0.005


def pareto(tail):
    return lambda random, count: 10 * (1 + random.pareto(tail, count))


def lognormal(sigma):
    return lambda random, count: random.lognormal(2, sigma, count)


class Cliques:
    """Accounts in cliques of 11 to 31, but for a run of ``spam`` accounts in far larger ones."""

    def __init__(self, accounts, spam=0, spam_from=0.4, posts=None, seed=0):
        random = np.random.default_rng(seed)
        sizes = random.integers(11, 32, (accounts - spam) // 21)
        place, large = int(len(sizes) * spam_from), [SPAM_DEGREE + 1] * (spam // SPAM_DEGREE)
        sizes = np.insert(sizes, place, large)
        self._ends = np.append(0, sizes.cumsum())
        self.account_count = int(self._ends[-1])
        self.spam = range(self._ends[place], self._ends[place + len(large)])
        self.degrees = np.repeat(sizes - 1, sizes).astype(np.int16)
        self.posts = posts and np.floor(posts(random, self.account_count))
        self.is_rare = random.random(self.account_count) < RARE_SHARE

    label = staticmethod(str)
    find = staticmethod(int)

    def followers(self, account):
        clique = self._ends.searchsorted(account, "right")
        members = np.arange(self._ends[clique - 1], self._ends[clique])
        return members[members != account]

    follows = followers

    def counts(self, account):
        return (self.degrees.item(account),) * 2

    def attributes(self, account):
        if self.posts is None:
            return {}
        return {"posts": self.posts.item(account), "rare": self.is_rare.item(account)}

    def unreadable(self, account):
        return None


class Relay(Answers):
    """A share of its ids are in use, at random. Spam has consecutive ids, and ``empty`` runs none.

    Each of those is a place among the accounts, and a share of all the ids.
    """

    def __init__(self, network, in_use=1.0, empty=()):
        super().__init__(network)
        count = network.account_count
        gaps = np.random.default_rng(0).geometric(in_use, count)
        gaps[network.spam] = 1
        for place, share in empty:
            gaps[int(place * count)] += int(share * count / in_use)
        self.ids = gaps.cumsum()

    def directory_page(self, query):
        first = int(self.ids.searchsorted(min(query.cursor, self.ids.item(-1)), "right"))
        end = min(first + query.limit, len(self.ids))
        is_full = end - first == query.limit > 1
        return DirectoryPage(
            list(map(str, range(first, end))), self.ids.item(end - 1) if is_full else None
        )

    @cached_property
    def truth(self):
        network = self._network
        found = {"population_size": network.account_count, "mean_degree": network.degrees.mean()}
        if network.posts is not None:
            found["mean:posts"] = network.posts.mean()
            found["mean:posts of true"] = network.posts[network.is_rare].mean()
        return found


def small_circles(seed, size=24, **shape):
    """Only the least popular accounts have circles of friends, which a walk seldom enters."""
    network = RehearsalNetwork(30_000_000, seed, **shape)
    bands = network.layout.bands
    bands["circle_size"] = np.where(bands["popularity"] > 4, 1, size)
    return network


def with_large_hubs(accounts=38_000, seed=0):
    """Chung and Lu's graph, in which rare ties beside a hub make most of the meeting chance."""
    sizes = (np.arange(accounts) + 3.0) ** -0.85
    ends = np.random.default_rng(seed).choice(accounts, (9 * accounts, 2), p=sizes / sizes.sum())
    return as_graph(nx.Graph(ends[ends[:, 0] != ends[:, 1]].tolist()))


def plain_estimates(survey):
    """From the same sample, with no allowance for a long tail or an unmet stretch."""
    return survey.summary(revision_of({"revision": 2})).estimates()
