"""A network whose quantiles and groups are known, from NetworkX, pandas and NumPy alone."""

from copy import copy
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd

from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.jobs.simulation import Answers
from tests.support.simulation import Simulation


def holds(estimate, truth):
    """An open end holds whatever the truth is."""
    slack = 1e-9 * max(abs(truth), 1)
    return (estimate.low is None or estimate.low <= truth + slack) and (
        estimate.high is None or truth - slack <= estimate.high
    )


class KnownNetwork:
    """A ``Network``, directed or not, with a data frame of its accounts' attributes."""

    cap = 5_000

    def __init__(self, graph, nodes, protected=()):
        self._ids, self._protected = list(nodes.index), set(protected)
        self._numbers = {node: number for number, node in enumerate(self._ids)}
        self._labels = {str(node): number for node, number in self._numbers.items()}
        self._graph, ties = graph.to_directed(as_view=True), nx.Graph(graph)
        self.account_count = len(nodes)
        self._set_nodes(nodes)
        self._counts = pd.DataFrame(
            {
                "degree": dict(ties.degree),
                "followers": dict(self._graph.in_degree),
                "follows": dict(self._graph.out_degree),
            }
        )
        is_small = self._counts.followers + self._counts.follows <= self.cap
        self._readable = sorted(set(self._counts.index[is_small]) - self._protected)
        self._reached = sorted(max(nx.connected_components(ties.subgraph(self._readable)), key=len))
        self._ties = ties

    def _set_nodes(self, nodes):
        self.nodes, self.answers = nodes, Answers(self)
        self._rows = list(nodes.astype(object).where(nodes.notna(), None).to_dict("index").values())

    def with_columns(self, **columns):
        other = copy(self)
        other._set_nodes(self.nodes.assign(**columns))
        return other

    def label(self, account):
        return str(self._ids[account])

    def find(self, label):
        return self._labels.get(label)

    def followers(self, account):
        return np.array([self._numbers[n] for n in self._graph.pred[self._ids[account]]], int)

    def follows(self, account):
        return np.array([self._numbers[n] for n in self._graph.succ[self._ids[account]]], int)

    def counts(self, account):
        node = self._ids[account]
        return len(self._graph.pred[node]), len(self._graph.succ[node])

    def attributes(self, account):
        return self._rows[account]

    def unreadable(self, account):
        return "protected" if self._ids[account] in self._protected else None

    def starts(self, seed):
        return [str(n) for n in np.random.default_rng(seed).choice(self._reached, 4, replace=False)]

    def beside_truth(self, found, by):
        """Each estimate with an interval: what it is of, its name, itself and its true value."""
        population = self._readable if found.directory else self._reached
        everyone = self.nodes.join(self._counts).loc[population]
        if "average_clustering" in found.estimates:
            everyone["clustering"] = pd.Series(nx.clustering(self._ties.subgraph(population)))
        estimates = [("all", key, e, _truth(everyone, key)) for key, e in found.estimates.items()]
        truths = {}
        for name, group in found.groups.items():
            members = everyone[_is_member(everyone[by], name, found.groups)]
            estimates.append(("share", "share:", group.share, len(members) / len(everyone)))
            for key, each in group.estimates.items():
                truths[name, key] = _truth(members, key)
                estimates.append(("group", key, each, truths[name, key]))
        for each in found.differences:
            truth = truths[each.first, each.estimate] - truths[each.second, each.estimate]
            estimates.append(("difference", each.estimate, each, truth))
        return [
            (part, key, each, truth)
            for part, key, each, truth in estimates
            if (each.low is not None or each.high is not None) and not np.isnan(truth)
        ]


def _equals(column, text):
    if column.dtype == bool:
        return column == (text == "true")
    return column == (float(text) if pd.api.types.is_numeric_dtype(column) else text)


def _is_member(column, name, groups):
    above, up_to = groups[name].above, groups[name].up_to
    if name == "(missing)":
        return column.isna()
    if name == "other":
        return column.notna() & ~column.isin(set(groups) - {"other"})
    if above is None and up_to is None:
        return _equals(column, name)
    ends = -np.inf if above is None else above, np.inf if up_to is None else up_to
    return column.between(*ends, inclusive="right")


def _truth(accounts, key):
    kind, _, name = key.partition(":")
    if kind == "share":
        name, _, value = name.partition("=")
        return _equals(accounts[name], value).mean()
    if kind == "mean":
        return accounts[name].mean()
    if name:
        values = accounts[name].dropna()
        return (
            np.quantile(values, int(kind[1:]) / 100, method="inverted_cdf")
            if len(values)
            else np.nan
        )
    if key == "average_clustering":
        return accounts.clustering.mean()
    known = {
        "mean_degree": accounts.degree.mean(),
        "population_size": len(accounts),
        "no_ties": (accounts.degree == 0).mean(),
    }
    return known.get(key, np.nan)


def survey(network, seed, measure, *, sampler="nbrw", by=None, **limits):
    """Its estimates, charged as Bluesky charges."""
    starts = [] if sampler == "directory" else network.starts(seed)
    method = Method(seed=seed, measure=measure, sampler=sampler, by=by, max_degree=network.cap)
    simulation = Simulation(network.answers, method, API_COSTS["bluesky"], starts)
    return simulation.run(**limits).survey.estimates()


@cache
def village(size):
    """Directed, a twentieth protected, and with attributes that go with degree."""
    random = np.random.default_rng(1)
    ties = nx.powerlaw_cluster_graph(size, 2, 0.3, seed=1)
    graph = nx.DiGraph(ties.edges)
    graph.add_edges_from((v, u) for u, v in ties.edges if random.random() < 0.5)
    degrees = np.array([ties.degree[node] for node in range(size)])
    nodes = pd.DataFrame(
        {
            "stars": np.minimum(random.poisson(degrees / 4), 5),
            "income": np.where(
                random.random(size) < 0.1, np.nan, random.lognormal(np.log(degrees))
            ),
            "side": np.where(degrees + random.integers(0, 4, size) > 4, "left", "right"),
            "coin": random.random(size) < 0.5,
        }
    )
    return KnownNetwork(graph, nodes, np.flatnonzero(random.random(size) < 0.05).tolist())


def share_held(network, runs, by=None, part="all"):
    rows = [row for found in runs for row in network.beside_truth(found, by) if row[0] == part]
    return np.mean([holds(estimate, truth) for *_, estimate, truth in rows])
