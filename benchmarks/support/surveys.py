"""Public graphs with their true values, and seeded surveys of them."""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import cache, cached_property
from multiprocessing import get_context

import numba
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from benchmarks.support.data import data_file
from edgewalk.config.costs import FILE_COSTS
from edgewalk.config.method import Method
from edgewalk.graph.files.readers import read_graph
from edgewalk.graph.graph import Graph
from edgewalk.graph.network import GraphNetwork
from edgewalk.jobs.simulation import Answers
from tests.support.simulation import Simulation

GRAPHS = {
    "Facebook pages": "musae_facebook_edges.csv.gz",
    "email-Enron": "email-Enron.txt.gz",
    "Slashdot": "soc-Slashdot0902.txt.gz",
    "ca-HepPh": "ca-HepPh.txt.gz",
}
FURTHER_GRAPHS = {
    "ca-GrQc": "ca-GrQc.txt.gz",
    "Twitch": "musae_ENGB_edges.csv",
    "NetHEPT": "NetHEPT.txt.gz",
    "Epinions": "soc-sign-epinions.txt.gz",
}
BUDGET = 6_000
MAX_DEGREE = 5_000
STARTS = 4
_SMALL_DEGREE = 8


def run_count(full):
    """EDGEWALK_RUNS makes a benchmark small, for tuning."""
    return int(os.environ.get("EDGEWALK_RUNS", full))


def in_parallel(work, seeds):
    """The workers fork, and so share whatever has been cached."""
    with ProcessPoolExecutor(2, get_context("fork")) as pool:
        return list(pool.map(work, seeds))


def rmse(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


class Subject:
    """A graph's readable accounts: those of its largest component, if they must be ``connected``.

    Nothing here uses the estimators' own code.
    """

    def __init__(self, graph, protected_share=0.0, *, connected=True):
        protected = np.random.default_rng(0).random(graph.node_count) < protected_share
        self.links = sparse.csr_array(
            (np.ones(len(graph.neighbours), np.int32), graph.neighbours, graph.offsets)
        )
        self.readable = ~protected & (graph.degrees <= MAX_DEGREE)
        candidates = np.flatnonzero(self.readable)
        parts = connected_components(self.links[candidates][:, candidates])[1]
        self.accounts = candidates[(parts == np.bincount(parts).argmax()) | (not connected)]
        self.graph = graph
        self.answers = Answers(
            GraphNetwork(graph, dict.fromkeys(np.flatnonzero(protected).tolist(), "protected"))
        )
        self.mean_degree = float(graph.degrees[self.accounts].mean())

    def simulation(self, seed, costs=FILE_COSTS, starts=STARTS, largest=None, **settings):
        """From uniformly drawn starts, as the paper has them, or from among the ``largest``."""
        pool = self.accounts
        if largest:
            pool = pool[np.argsort(-self.graph.degrees[pool], kind="stable")[:largest]]
        chosen = np.random.default_rng(seed).choice(pool, starts, replace=False)
        # With two lists, a profile counts each neighbour twice.
        method = Method(seed=seed, max_degree=MAX_DEGREE * costs.lists, **settings)
        return Simulation(self.answers, method, costs, [str(self.graph.labels[n]) for n in chosen])

    @cached_property
    def _edges(self):
        ends = np.column_stack(self.graph.edge_ends())
        return ends[np.isin(ends, self.accounts).all(axis=1)]

    def _weights(self, count, rounds, walks, among=slice(None)):
        ends = self._edges[among]
        ends = ends[np.linspace(0, len(ends) - 1, count).astype(int)]
        return _weigh(self.graph.offsets, self.graph.neighbours, self.readable, ends, rounds, walks)

    @cached_property
    def mean_edgecut(self):
        return float(self._weights(200_000, 1, 4).mean())

    @cached_property
    def weights(self):
        return np.sort(self._weights(10_000, 5, 64))

    def cdf(self, weights):
        return np.searchsorted(self.weights, weights, "right") / len(self.weights)

    @cached_property
    def _strata(self):
        is_small = self.graph.degrees[self._edges].max(axis=1) <= _SMALL_DEGREE
        return [(each.mean(), self._weights(10_000, 5, 64, each)) for each in (is_small, ~is_small)]

    def finer_cdf(self, weight):
        """Light edges can be a few in 10,000, so those between small accounts are drawn apart."""
        return sum(share * np.mean(weights <= weight) for share, weights in self._strata)

    def area(self, points):
        """Between the true CDF and the line through these points."""
        grid = np.linspace(0.00025, 0.99975, 2000)
        shares = np.interp(grid, [each.weight for each in points], [each.share for each in points])
        return float(np.abs(shares - self.cdf(grid)).mean())

    @cached_property
    def clustering(self):
        """Average clustering and transitivity, in the network of these accounts alone."""
        links = self.links[self.accounts][:, self.accounts]
        rows = (links[at : at + 2000] for at in range(0, len(self.accounts), 2000))
        closed = np.concatenate([(own @ links * own).sum(axis=1) for own in rows])
        degrees = links.sum(axis=1)
        pairs = degrees * (degrees - 1)
        return float(np.mean(closed / np.maximum(pairs, 1))), float(closed.sum() / pairs.sum())


@cache
def public_graph(name):
    """With two made-up attributes: one that follows the graph's regions, and one its degrees."""
    graph = read_graph(data_file((GRAPHS | FURTHER_GRAPHS)[name]))
    links = sparse.csr_array((np.ones(len(graph.neighbours)), graph.neighbours, graph.offsets))
    random = np.random.default_rng(0)
    degrees = np.maximum(graph.degrees, 1)
    mood = links @ (links @ random.normal(size=graph.node_count) / degrees) / degrees
    attributes = {
        "side": np.where(mood > np.quantile(mood, 0.7), "left", "right").tolist(),
        "age": np.round(30 + 3 * np.log(degrees) + random.normal(0, 8, len(mood))).tolist(),
    }
    return Graph(graph.labels, graph.offsets, graph.neighbours, attributes=attributes)


@cache
def subject(name, protected_share):
    return Subject(public_graph(name), protected_share)


@numba.njit
def _weigh(offsets, neighbours, readable, ends, rounds, walks):
    """Each edge's share of disjoint pairs at rho 0.2, crossing ``walks`` walks from each end."""
    np.random.seed(0)
    weights = np.zeros(len(ends))
    reached_by = np.zeros(len(readable), np.uint64)
    touched = np.empty(100_000, np.int64)
    for edge in range(len(ends)):
        for _ in range(rounds):
            count = 0
            for side in range(2):
                for walk in range(walks):
                    at, met = ends[edge, side], np.uint64(0)
                    while readable[at] and np.random.random() >= 0.2:
                        degree, removed = offsets[at + 1] - offsets[at], -1
                        if at == ends[edge, 0] or at == ends[edge, 1]:
                            removed = ends[edge, 0] + ends[edge, 1] - at
                            if degree == 1:
                                break
                        step = removed
                        while step == removed:
                            step = neighbours[offsets[at] + int(np.random.random() * degree)]
                        at = step
                        if side == 0:
                            reached_by[at] |= np.uint64(1) << np.uint64(walk)
                            touched[count] = at
                            count += 1
                        else:
                            met |= reached_by[at]
                    weights[edge] += side * walks
                    while met:
                        met &= met - np.uint64(1)
                        weights[edge] -= 1
            for place in range(count):
                reached_by[touched[place]] = 0
    return weights / (rounds * walks**2)
