import numpy as np
import pytest

from edgewalk.estimators.edgecut.distribution import CDF_WEIGHTS
from edgewalk.estimators.revision_1.deconvolution import Mixture

SHAPES = {
    "smooth": lambda random, count: random.beta(6, 1, count),
    "two peaks": lambda random, count: random.choice([0.42, 0.97], count, p=[0.2, 0.8]),
    "a spike just past 0.7": lambda random, count: random.choice([0.701, 1], count),
}


def observe(weights, random):
    """As a survey does: further pairs go to some of the edges whose first pair met."""
    first = random.random(len(weights)) < weights
    further = random.choice([0, 8, 64], len(weights), p=[0.7, 0.2, 0.1]) * ~first
    return 1 + further, first + random.binomial(further, weights)


def cdf_of(weights):
    return np.mean(weights[:, None] <= CDF_WEIGHTS, axis=0)


def estimate(pairs, disjoint):
    points = Mixture(pairs, disjoint, np.ones(len(pairs))).cdf(len(pairs))
    return np.array([(each.share, each.low, each.high) for each in points]).T


@pytest.mark.parametrize("shape", SHAPES)
def test_the_band_holds_the_true_distribution(shape):
    random = np.random.default_rng(1)
    truth, held = cdf_of(SHAPES[shape](random, 100_000)), []
    for _ in range(12):
        share, low, high = estimate(*observe(SHAPES[shape](random, 3000), random))
        held.append((low - 1e-3 <= truth) & (truth <= high + 1e-3))
        assert np.all((low <= share) & (share <= high))
        assert all(np.all(np.diff(each) >= 0) for each in (share, low, high))
    assert np.mean(held) > 0.95
    assert np.mean(held, axis=0)[np.isin(CDF_WEIGHTS, [0.5, 0.7, 0.9])].min() > 0.9


def test_deconvolving_beats_a_histogram_of_the_ratios():
    random = np.random.default_rng(2)
    weights = SHAPES["smooth"](random, 20_000)
    pairs, disjoint = observe(weights, random)
    share, low, high = estimate(pairs, disjoint)
    assert np.abs(share - cdf_of(weights)).max() < 0.05
    assert np.abs(cdf_of(disjoint / pairs) - cdf_of(weights)).max() > 0.3
    assert (high - low)[CDF_WEIGHTS == 0.7] < 0.25


def test_single_pairs_leave_the_shape_open():
    disjoint = (np.arange(20_000) % 10 > 0).astype(int)
    _, low, high = estimate(np.ones(20_000, int), disjoint)
    # Every edge could weigh 0.9, or a tenth of them 0 and the rest 1.
    assert (low[CDF_WEIGHTS == 0.9], high[CDF_WEIGHTS == 0.9]) == (pytest.approx(0, abs=1e-3), 1)
    assert high[CDF_WEIGHTS == 0.5] == pytest.approx(0.2, abs=0.02)


def test_with_no_meetings_the_band_counts_edges():
    share, _, high = estimate(np.ones(300, int), np.ones(300, int))
    assert share[CDF_WEIGHTS == 0.9] < 0.002
    assert high[CDF_WEIGHTS == 0.9] == pytest.approx(3 / 300 / 0.1, rel=0.15)
