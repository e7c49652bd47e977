"""``--where CONDITION``: a test of one value of a profile. It is parsed, and never run as code."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from edgewalk.errors import bad_option

_ORDERS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_FORM = re.compile(r"([^<>=!]+)(?:(<=|>=|!=|==|=|<|>)([^<>=!].*))?", re.DOTALL)
_QUOTED = re.compile(r"'(.*)'|\"(.*)\"|\u2018(.*)\u2019|\u201c(.*)\u201d")
_TRUTHS = {"true": 1, "yes": 1, "false": 0, "no": 0}


class Condition(NamedTuple):
    name: str
    """An attribute, a keyword or a count."""
    sign: str = ""
    """Empty where the name stands alone, and must be true."""
    value: str = ""

    @classmethod
    def parse(cls, given: str) -> "Condition":
        """Quotes round a value are dropped, as a shell would drop them."""
        form = _FORM.fullmatch(given.strip()) if given.isprintable() else None
        name, sign, value = (each.strip() for each in form.groups("")) if form else ("", "", "")
        if quoted := _QUOTED.fullmatch(value):
            value = "".join(quoted.groups(""))
        if not name or (sign and not value):
            raise bad_option(
                "where",
                f"{given[:60]!r} is not a condition. Give NAME, NAME=VALUE, NAME!=VALUE or a "
                "comparison such as followers>=100",
                given,
            )
        if sign in _ORDERS and _finite(value) is None:
            message = f"{given[:60]!r} needs one number after {sign}, such as 1000 or 2.5"
            raise bad_option("where", f"{message}. Give each condition a --where of its own", given)
        return cls(name, sign.replace("==", "="), value)

    @property
    def needs_numbers(self) -> bool:
        return self.sign in _ORDERS

    def holds_for(self, own: object) -> bool:
        """A missing value meets no condition."""
        if own is None or own == "":
            return False
        if self.sign in _ORDERS:
            number = _finite(own)
            return number is not None and _ORDERS[self.sign](number, float(self.value))
        return _is_same(own, self.value or "true") != (self.sign == "!=")

    def implies(self, other: "Condition") -> bool:
        """Whether the two alone show that every account that meets it meets the other."""
        if self.name != other.name or not (self.needs_numbers and other.needs_numbers):
            return self == other or (self[:2] == (other.name, "=") and other.holds_for(self.value))
        is_same_bound = float(self.value) == float(other.value) and "=" not in self.sign
        return self.sign[0] == other.sign[0] and (is_same_bound or other.holds_for(self.value))

    def __str__(self) -> str:
        value = self.value
        is_bare = value == value.strip().lstrip("<>=!") and not _QUOTED.fullmatch(value)
        return self.name + self.sign + (value if is_bare else f'"{value}"')


@lru_cache(maxsize=64)
def parse_conditions(given: tuple[str, ...]) -> tuple[Condition, ...]:
    return tuple(dict.fromkeys(map(Condition.parse, given)))


def in_words(conditions: Sequence[Condition]) -> str:
    return f"the condition{'s' * (len(conditions) > 1)} {' and '.join(map(str, conditions))}"


def is_truth(value: object) -> bool:
    return _number(value) in (0, 1)


@lru_cache(maxsize=4096, typed=True)
def _is_same(own: object, wanted: str) -> bool:
    """A table's 1, TRUE and yes are one value, as are its 7 and 7.0."""
    return str(own) == wanted or (_number(own) is not None and _number(own) == _number(wanted))


def _number(value: object) -> int | Decimal | None:
    """Exact, since ids of 19 digits that differ can be one float."""
    text = str(value).lower()
    try:
        return _TRUTHS.get(text) if _finite(text) is None else Decimal(text)
    except ArithmeticError:  # An exponent that only a float can round away.
        return None


def _finite(value: object) -> float | None:
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None
