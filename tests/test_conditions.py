"""The parser of --where, against Python's own comparisons on random conditions."""

import operator
import random

import pytest

from edgewalk import InputError
from edgewalk.conditions import Condition

SIGNS = {
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
PIECES = [*SIGNS, *"'\" \t\n\0!,.()_-é語\u201c\u201d\u202e\ud800", "a", "age", "7", "1e999", "nan"]
PIECES += ["__import__('os')", " and ", "1e-9999999999999999999", "9" * 400]


def numeric(chance):
    sign, bound, space = (
        chance.choice([*SIGNS]),
        chance.randint(-6, 6) / 2,
        " " * chance.randint(0, 2),
    )
    written = chance.choice(["{:g}", "{:.2f}", "{:e}", "'{}'"]).format(bound)
    return Condition.parse(f"{space}age{space}{sign}{space}{written}{space}"), SIGNS[sign], bound


def test_a_comparison_agrees_with_python():
    chance = random.Random(0)
    for _ in range(2000):
        (condition, compare, bound), own = numeric(chance), chance.randint(-6, 6) / 2
        assert condition.holds_for(own) == condition.holds_for(str(own)) == compare(own, bound)
        assert not condition.holds_for(None)


def test_one_condition_implies_another_only_if_no_value_tells_them_apart():
    chance, values, implied = random.Random(1), [n / 4 for n in range(-20, 21)], 0
    for _ in range(2000):
        first, second = numeric(chance)[0], numeric(chance)[0]
        is_part = all(map(second.holds_for, filter(first.holds_for, values)))
        assert is_part or not first.implies(second)
        if first.needs_numbers and second.needs_numbers:
            assert first.implies(second) == is_part
        implied += first.implies(second)
    assert implied > 200


def test_any_text_is_refused_or_else_reads_back_as_itself():
    chance, parsed = random.Random(2), 0
    for _ in range(5000):
        try:
            condition = Condition.parse("".join(chance.choices(PIECES, k=chance.randint(0, 5))))
        except InputError as error:
            assert error.field == "where"  # noqa: PT017
            assert str(error).isprintable()  # noqa: PT017
            continue
        parsed += 1
        assert Condition.parse(str(condition)) == condition
        for own in (True, 7, 10**400, 0.5, "a", chance.choice(PIECES)):
            assert condition.holds_for(own) in (True, False)
    assert 500 < parsed < 4500


@pytest.mark.parametrize(
    ("condition", "meeting", "failing"),
    [
        ("verified", [True, 1, "TRUE", "yes"], [False, 0, 2, "no", None, ""]),
        ("language='ja'", ["ja"], ["JA", "'ja'", None]),
        ("language!=ja", ["en"], ["ja", None, ""]),
        ("id=1234567890123456789", [1234567890123456789], [1234567890123456788]),
    ],
)
def test_values_are_matched_as_a_table_writes_them(condition, meeting, failing):
    assert list(filter(Condition.parse(condition).holds_for, meeting + failing)) == meeting
