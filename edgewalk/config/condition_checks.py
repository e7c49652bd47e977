"""Refusing a condition that cannot be tested, before any request is spent on it."""

import difflib
import re
from collections.abc import Collection
from typing import NoReturn

from edgewalk.accounts import Attribute, is_text
from edgewalk.conditions import Condition, is_truth
from edgewalk.errors import bad_option

Values = Collection[Attribute] | type[float] | type[str] | None
"""All that an attribute can have, or else its type, if that is known."""

_JOINED = re.compile(r"(?:\s(?:and|or)\s|&&|\|\|)\s*([^<>=!\s]+)", re.IGNORECASE)
_MOST_SHOWN, _MOST_COMPARED = 10, 5_000
_EITHER = "For one of several, give --keyword NAME=WORD,WORD --keyword-in ATTR --where NAME."


def check_form(condition: Condition, offered: Collection[str]) -> None:
    """What has a better explanation than that the accounts lack such an attribute or value."""
    name = condition.name
    further = _JOINED.findall(condition.value if name in offered else name)
    if any(each in offered for each in further):
        _refuse(condition, f"Give each condition a --where of its own: all must hold. {_EITHER}")
    if name == "degree" and name not in offered:
        _refuse(
            condition,
            "A degree takes an account's lists, and a condition sees only its profile. Use "
            "followers, as in 'followers>=100'.",
        )
    negated = re.fullmatch(r"not\s+(.+)", name, re.IGNORECASE)
    if negated and negated[1] in offered and name not in offered:
        _refuse(condition, f"Write {negated[1]}=false.")


def check_value(condition: Condition, values: Values, whom: str = "No account") -> None:
    name, sign, value = condition
    known = () if values is None or isinstance(values, type) else values
    known = [each for each in known if each not in (None, "")]
    if not (known or values is None or isinstance(values, type)):
        _refuse(condition, f"{whom} has a value of {name!r}.")
    has_text = values is str or any(map(is_text, known))
    is_true_or_false = values is None or (bool(known) and all(map(is_truth, known)))
    if condition.needs_numbers:
        if has_text:
            example = "".join([f", such as {each!r}" for each in known if is_text(each)][:1])
            _refuse(condition, f"{name!r} holds text{example}, which has no order. Use = or !=.")
    elif not sign:
        if not is_true_or_false:
            example = f"{name}={known[0] if known else 'VALUE'}" if has_text else f"'{name}>=1'"
            _refuse(condition, f"{name!r} is not true or false. Compare it, as in {example}.")
    elif is_text(value) and (values is float or (known and not (has_text or is_true_or_false))):
        _refuse(condition, f"{name!r} is a number, and {value!r} is not one. Write it like 1000.")
    elif known and not any(map(condition._replace(sign="=").holds_for, known)):
        _refuse(condition, f"{whom} has that {name}. {_hint(value, known)}")


def _hint(value: str, known: Collection[Attribute]) -> str:
    if all(isinstance(each, bool) for each in known):
        return "Give true or false."
    texts = sorted(map(str, known))
    folded = {each.casefold(): each for each in texts}
    parts = [each.strip().casefold() for each in re.split(r"[,|]|\sor\s", value)]
    if len(parts) > 1 and any(each in folded for each in parts):
        return f"A condition has one value. {_EITHER}"
    candidates = [value.casefold()] if value.casefold() in folded else [*folded][:_MOST_COMPARED]
    if close := difflib.get_close_matches(value.casefold(), candidates, n=1):
        return f"Did you mean {folded[close[0]][:60]!r}?"
    shown = ", ".join(repr(each[:60]) for each in texts[:_MOST_SHOWN])
    return f"Its values {'include' if len(texts) > _MOST_SHOWN else 'are'} {shown}."


def _refuse(condition: Condition, why: str) -> NoReturn:
    raise bad_option("where", f"--where {str(condition)[:60]!r}: {why}", str(condition))
