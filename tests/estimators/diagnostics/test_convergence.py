import numpy as np
import pytest

from edgewalk.estimators.diagnostics.convergence import (
    Diagnosis,
    are_trapped,
    classic_rhat,
    diagnose,
)
from tests.support.oracles import arviz


def correlated(chains, length, memory, seed=0):
    draws = np.random.default_rng(seed).normal(size=(chains, length))
    for step in range(1, length):
        draws[:, step] += memory * draws[:, step - 1]
    return draws


SERIES = {
    "independent": correlated(4, 200, 0),
    "slow": correlated(4, 501, 0.95),
    "alternating": correlated(3, 100, -0.6),
    "short": correlated(12, 9, 0.5),
    "apart": correlated(4, 100, 0.3) + np.arange(4)[:, None],
    "unequal spread": correlated(2, 300, 0.3) * [[1], [5]],
    "tied": np.ceil(np.exp(correlated(6, 333, 0.8) / 2)),
    "yes or no": (correlated(8, 150, 0.7) > 1.5).astype(float),
}


@pytest.mark.parametrize("name", SERIES)
def test_rhat_and_ess_match_arviz(name):
    draws = SERIES[name]
    expected = [arviz.rhat(draws), arviz.ess(draws), arviz.ess(draws, method="tail")]
    assert list(diagnose(draws)) == pytest.approx(expected, rel=1e-9)
    assert classic_rhat(draws) == pytest.approx(arviz.rhat(draws, method="identity"))


def test_the_classic_rhat_misses_what_the_ranked_one_sees():
    draws = SERIES["unequal spread"]
    assert classic_rhat(draws) < 1.01 < 1.2 < diagnose(draws).rhat


def test_series_that_tell_nothing_have_no_diagnosis():
    assert diagnose(np.ones((4, 50))) == diagnose(correlated(4, 3, 0)) == Diagnosis()


def test_chains_stuck_at_different_values_have_a_large_finite_rhat():
    assert 10 < diagnose(np.repeat([[1], [2]], 50, axis=1)).rhat < np.inf


def test_chains_are_trapped_only_if_they_keep_to_their_own_accounts():
    accounts, starts = np.random.default_rng(0).integers(300, size=(6, 200)), list("ababab")
    assert not are_trapped(accounts, starts)
    assert are_trapped(accounts + 300 * (np.arange(6) % 2)[:, None], starts)
    accounts[0] = 1000
    assert are_trapped(accounts, starts)


def test_chains_that_never_meet_anyone_are_not_called_trapped():
    assert not are_trapped(np.arange(1200).reshape(6, 200), list("ababab"))
