"""Numbers, truth values and gaps, as people spell them."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from edgewalk.errors import InputError

MISSING = ("", "na", "n/a", "<na>", "nan", "null", "none", "\\n", "-", "?", ".", "#n/a", "#div/0!")

MARKS = dict.fromkeys(("x", "true", "yes", "y", "\u2713", "\u2714", "\xd7", "wahr", "vrai"), "1")
MARKS |= dict.fromkeys("*+\u2022", "1")
MARKS |= dict.fromkeys(("false", "no", "n", "falsch", "faux"), "0")
"""What people write for a tie, or for none."""

_GROUP_MARK = "[ '\u2019]"
_PLAIN = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"
_NUMBER = re.compile(r"[+-]?([0-9]++([.,][0-9]++)*+\.?|[.,][0-9]++)([eE][+-]?[0-9]++)?")
_COMMA_DECIMAL = r"^[+-]?([0-9]*|[1-9][0-9]{0,2}(\.[0-9]{3})+),[0-9]+([eE][+-]?[0-9]+)?$"
_COMMA_GROUPED = r"^[+-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?$"
_TRUTH = {"true": True, "false": False}


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_missing(text: pa.Array) -> pa.Array:
    return pc.is_in(pc.utf8_lower(text.fill_null("")), pa.array(MISSING))


def parse_numbers(text: pa.Array, decimal_comma: bool = False) -> NDArray[np.float64]:
    """NaN for whatever is not a finite number.

    ``1,234`` follows the values beside it that can be read in only one way, then
    ``decimal_comma``. Where neither settles it, it is refused.
    """
    try:
        numbers = text.cast(pa.float64())
    except pa.ArrowInvalid:
        text = pc.replace_substring(pc.utf8_normalize(text, "NFKC"), "\u2212", "-")
        text = pc.replace_substring_regex(text, rf"([0-9]){_GROUP_MARK}([0-9]{{3}})", r"\1\2")
        text = _with_decimal_points(pc.utf8_trim_whitespace(text), decimal_comma)
        numbers = pc.if_else(pc.match_substring_regex(text, _PLAIN), text, None).cast(pa.float64())
    values = numbers.to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(values), values, np.nan)


def _with_decimal_points(text: pa.Array, decimal_comma: bool) -> pa.Array:
    decimal = pc.match_substring_regex(text, _COMMA_DECIMAL)
    grouped = pc.match_substring_regex(text, _COMMA_GROUPED)
    has_points = pc.any(pc.match_substring_regex(text, r"^[+-]?[0-9]*\.[0-9]+$")).as_py()
    if pc.any(pc.and_not(decimal, grouped)).as_py():
        decimal_comma = True
    elif has_points or pc.any(pc.and_not(grouped, decimal)).as_py():
        decimal_comma = False
    elif pc.any(grouped).as_py() and not decimal_comma:
        raise InputError(
            f"in {text.filter(grouped)[0].as_py()!r} the comma may mark thousands or decimals. "
            "Save the numbers without thousands separators and with a decimal point."
        )
    if not decimal_comma:
        return pc.if_else(grouped, pc.replace_substring(text, ",", ""), text)
    thousands = pc.match_substring_regex(text, r"^[+-]?[1-9][0-9]{0,2}(\.[0-9]{3})+$")
    pointed = pc.replace_substring(pc.replace_substring(text, ".", ""), ",", ".")
    return pc.if_else(pc.or_(decimal, thousands), pointed, text)


def stray_words(cells: Sequence[str | None]) -> list[str]:
    """The few distinct words of a column that is mostly numbers."""
    present = [cell for cell in cells if cell and cell.lower() not in MISSING]
    words = [cell for cell in present if not is_number(re.sub(_GROUP_MARK, "", cell))]
    distinct = list(dict.fromkeys(words))
    few = len(words) < len(present) / 2 and len(distinct) <= max(3, len(present) / 20)
    return distinct if few else []


def typed_values(cells: Sequence[str | None], decimal_comma: bool = False) -> list[Any]:
    """A column as numbers or truth values where all of it is such, and otherwise as written.

    Codes with leading zeros, and integers too long for a float or for JSON, stay text.
    """
    text = pa.array(cells, pa.string())
    present = pc.if_else(is_missing(text), None, text)
    if pc.all(pc.is_in(pc.utf8_lower(present.drop_null()), pa.array(list(_TRUTH)))).as_py():
        return [cell and _TRUTH[cell] for cell in pc.utf8_lower(present).to_pylist()]
    if pc.any(pc.match_substring_regex(present, r"^[+-]?(0[0-9]+|[0-9]{16,})$")).as_py():
        return list(cells)
    try:
        numbers = parse_numbers(present, decimal_comma)
    except InputError:
        return list(cells)
    known = numbers[~np.isnan(numbers)]
    if len(known) < len(present) - present.null_count:
        return list(cells)
    # pandas writes 2008.0 for a column of integers that has a gap.
    kind = int if ((known % 1 == 0) & (np.abs(known) < 2**53)).all() else float
    return [None if math.isnan(number) else kind(number) for number in numbers.tolist()]
