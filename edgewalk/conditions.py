"""``--where CONDITION``: a test of one value of a profile. It is parsed, and never run as code."""

import math
import operator
import re
from collections.abc import Callable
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
_TRUTHS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


class Condition(NamedTuple):
    name: str
    """An attribute, a keyword or a count."""
    sign: str = ""
    """Empty where the name stands alone, and must be true."""
    value: str = ""

    @classmethod
    def parse(cls, given: str) -> "Condition":
        form = _FORM.fullmatch(given.strip()) if given.isprintable() else None
        if form is None:
            raise bad_option(
                "where",
                f"{given[:60]!r} is not a condition. Give NAME, NAME=VALUE, NAME!=VALUE or a "
                "comparison such as followers>=100",
                given,
            )
        name, sign, value = (each.strip() for each in form.groups(""))
        if sign in _ORDERS and _finite(value) is None:
            message = f"{given[:60]!r} needs one number after {sign}. Give each condition apart"
            raise bad_option("where", message, given)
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

    def __str__(self) -> str:
        return "".join(self)


@lru_cache(maxsize=64)
def parse_conditions(given: tuple[str, ...]) -> tuple[Condition, ...]:
    return tuple(dict.fromkeys(map(Condition.parse, given)))


def _is_same(own: object, wanted: str) -> bool:
    """A table's 1, TRUE and yes are one value, as are its 7 and 7.0."""
    first, second = (_TRUTHS.get(str(each).lower(), _finite(each)) for each in (own, wanted))
    return str(own) == wanted or (first is not None and first == second)


def _finite(value: object) -> float | None:
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None
