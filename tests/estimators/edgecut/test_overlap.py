"""The overlap estimator of one edge, against exact weights."""

import networkx as nx
import numpy as np
import pytest

from edgewalk.accounts import Needs
from edgewalk.config.method import Method
from edgewalk.estimators.edgecut import overlap
from tests.support.exact_weights import exact_weight
from tests.support.surveys import KITE, PROTECTED, Everything

CASES = {
    "square": (nx.cycle_graph(4), (0, 1), ()),
    "clique": (nx.complete_graph(6), (0, 1), ()),
    "bridge": (KITE, (5, 6), PROTECTED),
    "kite": (KITE, (0, 1), PROTECTED),
    "kite's square": (KITE, (3, 4), PROTECTED),
}
ROULETTES = {
    "mild": lambda weight, _: 4 * weight,
    "harsh": lambda weight, count: 2 * weight / count,
}


def errors(case, roulette, count_roots, rhos=(0.2, 0.5), runs=2500):
    """For each rho, the error of the mean in standard errors."""
    graph, edge, protected = CASES[case]
    method, known = Method(seed=1, count_endpoints=count_roots), Everything(graph, protected)
    rules = overlap.OverlapRules(method, ROULETTES[roulette], min(rhos))
    walks = (overlap.CrossedWalks(rules, *map(str, edge), run) for run in range(runs))
    terms = [each.go(known, Needs()) for each in walks]
    for rho in rhos:
        weights = [1 - overlap.meeting_chance(each, rho) for each in terms]
        exact = exact_weight(
            graph, *edge, rho=rho, unreadable=protected, count_endpoints=count_roots
        )
        yield abs(np.mean(weights) - exact) / (np.std(weights) / runs**0.5 + 1e-6)


@pytest.mark.parametrize("count_roots", [False, True])
@pytest.mark.parametrize("roulette", ROULETTES)
@pytest.mark.parametrize("case", CASES)
def test_the_mean_is_the_exact_weight(case, roulette, count_roots):
    assert max(errors(case, roulette, count_roots)) < 3.5


def test_leaving_out_the_second_term_is_caught(monkeypatch):
    monkeypatch.setattr(overlap, "_crossings", lambda *_: 0)
    assert min(errors("clique", "mild", False)) > 8


def test_leaving_out_the_roots_own_terms_is_caught(monkeypatch):
    monkeypatch.setattr(overlap, "_root_terms", lambda *_: ())
    assert min(errors("kite", "mild", True)) > 8
