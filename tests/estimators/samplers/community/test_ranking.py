import math
from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import mutual_info_score

from edgewalk.estimators.samplers.community.labels import BINS, Labelling, named_labelling
from edgewalk.estimators.samplers.community.ranking import infer_labelling, mutual_information

ORIGINS = np.repeat(np.arange(8), 50)


def noisy(values, share, seed):
    random = np.random.default_rng(seed)
    return np.where(random.random(len(values)) < share, random.permutation(values), values)


def inferred(**columns):
    rows = zip(*(np.asarray(each).tolist() for each in columns.values()), strict=True)
    return infer_labelling(ORIGINS.tolist(), [dict(zip(columns, row, strict=True)) for row in rows])


def test_information_is_scikit_learns():
    second = noisy(ORIGINS // 2, 0.5, 1)
    bits = mutual_info_score(ORIGINS, second) / math.log(2)
    assert mutual_information(ORIGINS.tolist(), second.tolist()).raw == pytest.approx(bits)


def test_chance_is_the_mean_over_every_shuffle():
    first, second = "aaabbc", "xxyyyz"
    shuffled = [mutual_information(first, each).raw for each in set(permutations(second))]
    assert mutual_information(first, second).chance == pytest.approx(np.mean(shuffled))


def test_many_values_win_by_raw_information_but_not_once_corrected():
    school = np.random.default_rng(1).integers(150, size=400).astype(str)
    year = noisy(ORIGINS // 2, 0.5, 2)
    raw = [mutual_information(ORIGINS.tolist(), each.tolist()).raw for each in (school, year)]
    assert raw[0] > raw[1]
    assert inferred(school=school, year=year)[0].attributes == ["year"]


def test_names_cannot_win_even_where_a_few_families_share_them():
    names = [f"family {origin}" if row % 5 < 2 else f"p{row}" for row, origin in enumerate(ORIGINS)]
    labelling, ranking = inferred(name=names, town=noisy(ORIGINS // 4, 0.6, 1))
    assert labelling.attributes == ["town"]
    assert ranking[1].left_out == "near-unique"
    assert ranking[1].relevance > ranking[0].relevance


def test_a_copy_ranks_below_a_weaker_attribute_that_adds_something():
    region = ORIGINS // 2
    labelling, ranking = inferred(a=region, copy=region, weaker=noisy(ORIGINS % 2, 0.5, 1))
    assert [each.attribute for each in ranking] == ["a", "weaker", "copy"]
    assert labelling.attributes == ["a"]


def test_two_attributes_are_used_where_only_both_mark_the_communities():
    assert inferred(town=ORIGINS // 2, club=ORIGINS % 2)[0].attributes == ["town", "club"]


def test_a_quantity_is_binned_and_codes_are_not():
    age = 20 + 5 * ORIGINS + np.random.default_rng(1).normal(0, 4, 400)
    labelling, ranking = inferred(age=age)
    assert (ranking[0].binned, ranking[0].values) == (True, BINS)
    sizes = Counter(labelling.label({"age": each}) for each in age.tolist())
    assert max(sizes.values()) - min(sizes.values()) <= 1
    codes = np.random.default_rng(1).permutation(24)[ORIGINS * 3 + np.arange(400) % 3]
    assert inferred(dorm=codes)[0] == Labelling(["dorm"])


def test_a_named_attribute_is_binned_only_if_it_is_a_quantity():
    random = np.random.default_rng(1)
    ages = random.integers(16, 80, (6, 40)).tolist()
    departments = [[own] * 20 + random.integers(40, size=20).tolist() for own in range(6)]
    scores = [[0.0] * 30 + random.random(10).tolist() for _ in range(6)]
    assert len(named_labelling("x", ages).bins["x"]) == BINS - 1
    assert named_labelling("x", departments).bins == {}
    assert named_labelling("x", scores).bins["x"][0] == 0


def test_every_missing_value_is_one_more_community():
    labelling = Labelling(["x"], {"x": [1.0]})
    missing = {labelling.label(each) for each in ({}, {"x": None}, {"x": ""}, {"x": math.nan})}
    assert len(missing) == 1
    assert not missing & {labelling.label({"x": value}) for value in (0, 2)}


odd_values = st.none() | st.booleans() | st.integers() | st.floats() | st.lists(st.text(max_size=1))


@given(st.lists(st.tuples(st.integers(0, 3), odd_values, st.floats()), min_size=1, max_size=30))
def test_any_values_can_be_ranked(rows):
    accounts = [{"odd": odd, "number": number} for _, odd, number in rows]
    labelling, ranking = infer_labelling([row[0] for row in rows], accounts)
    assert sorted(each.attribute for each in ranking) == ["number", "odd"]
    assert len({labelling.label(each) for each in accounts}) <= len(accounts)
