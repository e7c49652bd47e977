from functools import cache

import numpy as np
import pytest

from edgewalk.estimators.diagnostics.differences import correlation, difference, standardised
from edgewalk.estimators.diagnostics.intervals import QUANTILE, Blocks, Interval, Quantity
from edgewalk.estimators.samplers.sample import Sample
from tests.support.groups import holds, share_held, survey, village

MEASURES = ("degree", "size", "attribute:stars", "quantiles:income")
LIMITS = {"nbrw": {"steps": 60}, "directory": {"budget": 160}}


@cache
def runs(sampler, by):
    options = {"sampler": sampler, "by": by, **LIMITS[sampler]}
    return [survey(village(3000), seed, MEASURES, **options) for seed in range(8)]


@pytest.mark.parametrize("by", ["side", "income", "degree", "followers"])
def test_a_whole_directory_gives_each_groups_true_values(by):
    network = village(400)
    rows = network.beside_truth(survey(network, 1, MEASURES, sampler="directory", by=by), by)
    assert {part for part, *_ in rows} == {"all", "share", "group", "difference"}
    for _, key, each, truth in rows:
        assert (each.low, each.value, each.high) == pytest.approx((truth,) * 3), key


@pytest.mark.parametrize("part", ["share", "group", "difference"])
@pytest.mark.parametrize("sampler", LIMITS)
def test_the_intervals_hold(sampler, part):
    assert share_held(village(3000), runs(sampler, "side"), "side", part) >= 0.87


def test_estimates_of_the_whole_would_not_do_for_groups(monkeypatch):
    within = Sample.within
    monkeypatch.setattr(Sample, "within", lambda own, member: within(own, member | True))
    found = survey(village(3000), 1, MEASURES, by="side", steps=60)
    assert share_held(village(3000), [found], "side", "group") < 0.7


@pytest.mark.parametrize("sampler", LIMITS)
def test_a_real_difference_is_found_and_a_coins_is_not(sampler):
    real = [d for found in runs(sampler, "side") for d in found.differences]
    assert all(each.low > 0 for each in real if each.estimate == "mean_degree")
    assert sum(each.estimate == "mean_degree" for each in real) == 8
    assert np.mean([holds(d, 0) for each in runs(sampler, "coin") for d in each.differences]) > 0.9


@pytest.mark.parametrize("together", [-0.8, 0.8])
def test_a_difference_allows_for_errors_that_go_together(together):
    random, blocks = np.random.default_rng(1), Blocks(12, 64)
    errors = random.multivariate_normal([0, 0], [[1, together], [together, 1]], blocks.shape)
    one, other = (Quantity(Interval(), influence=errors[..., side]) for side in (0, 1))
    found = correlation(standardised(one, blocks), standardised(other, blocks), blocks)
    unit = Interval(0, -QUANTILE, QUANTILE)
    true_margin = QUANTILE * np.std(errors[..., 0] - errors[..., 1])
    assert difference(unit, unit, found).high == pytest.approx(true_margin, rel=0.25)
    assert difference(unit, unit, 0).high != pytest.approx(true_margin, rel=0.25)


@pytest.mark.parametrize("sampler", LIMITS)
def test_a_group_that_is_too_small_says_so_and_is_not_compared(sampler):
    network = village(3000)
    kinds = np.where(np.arange(3000) % 150 == 149, "rare", network.nodes.side)
    options = {"sampler": sampler, "by": "kind", **LIMITS[sampler]}
    found = survey(network.with_columns(kind=kinds), 1, ("degree",), **options)
    assert {name for name, each in found.groups.items() if each.is_too_small} == {"rare"}
    rare = found.groups["rare"]
    assert rare.note.startswith("Too small for intervals")
    assert rare.estimates["mean_degree"].low is None
    assert {(each.first, each.second) for each in found.differences} == {("left", "right")}
    assert "small_groups" in [each.code for each in found.notices]


def test_groups_change_nothing_else():
    plain, grouped = (survey(village(400), 1, MEASURES, by=by, steps=50) for by in (None, "side"))
    assert (grouped.estimates, grouped.checks) == (plain.estimates, plain.checks)
