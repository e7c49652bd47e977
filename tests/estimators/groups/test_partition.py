import numpy as np

from edgewalk.estimators.groups.partition import partition


def parts_of(counts):
    labels, sizes = list(counts), np.array(list(counts.values()))
    parts = partition(labels, sizes.astype(float), sizes)
    return {name: [labels[code] for code in part.codes] for name, part in parts.items()}


def test_a_few_values_are_each_a_group_in_a_fixed_order():
    assert list(parts_of({10: 1, 9: 5, 2.0: 3})) == ["2", "9", "10"]
    assert list(parts_of({False: 9, True: 1})) == ["true", "false"]
    assert parts_of({None: 1, "b": 9, "": 1, "a": 1}) == {
        "a": ["a"],
        "b": ["b"],
        "(missing)": [None, ""],
    }


def test_many_numbers_are_cut_at_their_weighted_quartiles():
    parts = parts_of({number: 11 if number == 1 else 1 for number in range(1, 31)})
    assert {name: (min(each), max(each)) for name, each in parts.items()} == {
        "up to 1": (1, 1),
        "over 1, up to 10": (2, 10),
        "over 10, up to 20": (11, 20),
        "over 20": (21, 30),
    }


def test_ties_at_either_end_still_leave_two_bins():
    rare = dict.fromkeys(range(1, 20), 1)
    assert list(parts_of({0: 500, **rare})) == ["up to 0", "over 0"]
    assert list(parts_of({**rare, 20: 500})) == ["up to 19", "over 19"]


def test_many_values_fold_into_other_with_any_that_are_rare_or_so_named():
    parts = parts_of({"other": 900, **{f"v{size}": size for size in range(100, 112)}})
    assert list(parts) == [*(f"v{size}" for size in range(103, 112)), "other"]
    assert parts["other"] == ["other", "v100", "v101", "v102"]
    assert list(parts_of({"big": 99, **{f"v{n}": 2 for n in range(12)}})) == ["big", "other"]
