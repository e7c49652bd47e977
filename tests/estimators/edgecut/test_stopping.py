import json
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from edgewalk.errors import InputError
from edgewalk.estimators.edgecut.stopping import StoppingRule, Tally, sequence_interval


def finish(rule, weight, generator):
    tally = Tally()
    while not rule.is_done(tally):
        tally = rule.update(tally, generator.random() < weight)
    return tally


@pytest.mark.parametrize(
    ("kind", "pairs", "value"), [("sequence", 39, 1.0), ("ebgstop", 206, 0.96)]
)
def test_a_bridge(kind, pairs, value):
    rule = StoppingRule(kind)
    tally = finish(rule, 1, random.Random(0))
    assert tally.pairs == pairs
    assert rule.estimate(tally).value == pytest.approx(value, abs=0.001)
    assert rule.estimate(tally).high == 1


@pytest.mark.parametrize(
    ("kind", "weight", "pairs"),
    [("sequence", 0.9, 95), ("sequence", 0.5, 568), ("ebgstop", 0.9, 407), ("ebgstop", 0.5, 1405)],
)
def test_cost_and_promise(kind, weight, pairs):
    rule, generator = StoppingRule(kind), random.Random(1)
    tallies = [finish(rule, weight, generator) for _ in range(60)]
    assert np.mean([tally.pairs for tally in tallies]) == pytest.approx(pairs, rel=0.1)
    for value, low, high in map(rule.estimate, tallies):
        assert abs(value - weight) <= 0.2 * weight
        assert low <= min(value, weight) <= max(value, weight) <= high


@pytest.mark.parametrize("kind", ["sequence", "ebgstop"])
@pytest.mark.parametrize("weight", [0.0, 0.02, 0.6, 1.0])
def test_an_absolute_tolerance(kind, weight):
    rule = StoppingRule(kind, epsilon=0.1, absolute=True)
    value, low, high = rule.estimate(finish(rule, weight, random.Random(2)))
    assert value - 0.1 <= low <= weight <= high <= value + 0.1


def chance_of_ever_missing(interval, weight, pairs=120):
    """Exactly, by following the paths of counts whose intervals have all held so far."""
    held = np.ones(1)
    for count in range(1, pairs + 1):
        held = np.convolve(held, [1 - weight, weight])
        low, high = np.transpose([interval(apart, count) for apart in range(count + 1)])
        held *= (low <= weight) & (weight <= high)
    return 1 - held.sum()


@pytest.mark.parametrize("weight", [0.1, 0.5, 0.9])
def test_the_sequence_holds_at_every_time_and_a_fixed_interval_does_not(weight):
    def clopper_pearson(apart, pairs):
        low = special.betaincinv(apart, pairs - apart + 1, 0.05) if apart else 0
        high = special.betaincinv(apart + 1, pairs - apart, 0.95) if apart < pairs else 1
        return low, high

    assert chance_of_ever_missing(lambda *counts: sequence_interval(*counts, 0.1), weight) <= 0.1
    assert chance_of_ever_missing(clopper_pearson, weight) > 0.1


@given(st.integers(1, 10**6), st.integers(1, 10**6), st.floats(1e-12, 0.99))
def test_the_ends_are_where_the_likelihood_ratio_is_delta(apart, met, delta):
    pairs = apart + met
    low, high = sequence_interval(apart, pairs, delta)
    assert 0 < low < apart / pairs < high <= 1
    ratio = stats.binom.logpmf(apart, pairs, low) - stats.betabinom.logpmf(apart, pairs, 0.5, 0.5)
    assert ratio == pytest.approx(np.log(delta), abs=1e-4)
    assert sequence_interval(met, pairs, delta) == pytest.approx((1 - high, 1 - low))


@given(st.sampled_from(["sequence", "ebgstop"]), st.lists(st.booleans(), max_size=60))
def test_a_tally_survives_json_and_always_gives_an_interval(kind, outcomes):
    rule, tally = StoppingRule(kind, epsilon=0.9, delta=0.9), Tally()
    for apart in outcomes:
        tally = rule.update(tally, apart)
    assert Tally(*json.loads(json.dumps(tally, allow_nan=False))) == tally
    value, low, high = rule.estimate(tally)
    assert 0 <= low <= value <= high <= 1


@pytest.mark.parametrize(
    "options", [{"kind": "wald"}, {"epsilon": 0}, {"epsilon": float("nan")}, {"delta": 1}]
)
def test_bad_settings(options):
    with pytest.raises(InputError):
        StoppingRule(**options)
