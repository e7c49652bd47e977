"""Ids and values are kept as written, so signs of damage by an export or a paste earn a warning."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from edgewalk.graph.files.cells.column_names import is_id_name, listed

SHEET_ERROR = r"#(NAME\?|REF!|VALUE!|N/A|NUM!|NULL!|DIV/0!|ERROR!|SPILL!)"
_MONTH = "(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_AS_TEXT = "Export the ids again as text."
_DAMAGE = {
    r"^[0-9]([.,][0-9]+)?[eE]\+[0-9]+$": (
        f"look rounded by a spreadsheet or by R, which can merge or split nodes. {_AS_TEXT}"
    ),
    f"^({SHEET_ERROR}|#{{4,}})$": f"are a spreadsheet's errors, and were read as nodes. {_AS_TEXT}",
    f"^([0-9]{{1,2}}-{_MONTH}|{_MONTH}-[0-9]{{2}})$": (
        f"look like names that a spreadsheet took for dates. {_AS_TEXT}"
    ),
    r"[\x{200B}\x{200E}\x{200F}\x{202A}-\x{202E}\x{2060}-\x{2069}\x{FEFF}\x{AD}]": (
        "hold invisible marks, as pasted text may. Remove the marks."
    ),
}
_GAPS = ("NA", "N/A", "n/a", "<NA>", "NaN", "nan", "NULL", "null", "None", "\\N", "-", "?", ".")
_SHEET_DIGITS = 15
_FEW_VALUES = 20


def id_warnings(ids: pa.Array) -> list[str]:
    is_integer = pc.ascii_is_decimal(ids)
    warnings = _rounded(ids.filter(pc.and_(is_integer, pc.greater(pc.binary_length(ids), 15))))
    worded = ids.filter(pc.invert(is_integer))
    if len(worded) or pc.starts_with(ids, "0").true_count > pc.equal(ids, "0").true_count:
        warnings += _twins(ids, "nodes")
    if not len(worded):
        return warnings
    for pattern, problem in _DAMAGE.items():
        if found := worded.filter(pc.match_substring_regex(worded, pattern))[:3].to_pylist():
            warnings.append(
                f"Ids such as {', '.join(ascii(each[:40]) for each in found)} {problem}"
            )
    if gaps := worded.filter(pc.is_in(worded, pa.array(_GAPS, worded.type)))[:3].to_pylist():
        warnings.append(
            f"{listed(gaps)} was read as a node. If it marks a missing value, empty those cells."
        )
    if not warnings and len(worded) <= min(len(ids) / 4, 10):
        return [f"Most ids are integers, but {worded[0].as_py()[:40]!r} was read as a node."]
    return warnings


def value_warnings(name: str, values: Sequence[Any]) -> list[str]:
    """Placeholders and spellings that would each count as a category of their own."""
    counts = Counter(value for value in values if isinstance(value, str))
    if not counts or is_id_name(name):
        return []
    warnings = []
    # Names and free text are not tabulated, and a few of them are alike by chance.
    is_categorical = len(counts) <= max(_FEW_VALUES, counts.total() / 2)
    least = 1 if is_categorical else counts.total() / 20
    common = (value for value, count in counts.items() if count >= least)
    if gaps := [each for each in common if each in _GAPS or re.fullmatch(SHEET_ERROR, each)]:
        count = sum(counts[each] for each in gaps)
        warnings.append(
            f"{listed(gaps)} was read as a value like any other, for {count:,} of the nodes. "
            "If it marks a missing value, empty those cells."
        )
    if is_categorical:
        words = [each.encode(errors="replace") for each in counts if each not in gaps]
        warnings += _twins(pa.array(words, pa.string()), "values")
    return [f"In the attribute {name[:40]!r}, {warning}" for warning in warnings]


def look_alike(label: str) -> str:
    """One spelling for ids that look the same: 7 and 7.0, or é in one character and in two."""
    if not label.isascii():
        return unicodedata.normalize("NFKC", label)
    return label[:-2] if label.endswith(".0") and label[:-2].isdecimal() else label


def _rounded(long_integers: pa.Array) -> list[str]:
    """A spreadsheet keeps 15 digits and writes zeros for the rest."""
    zeroed = long_integers.filter(
        pc.match_substring_regex(long_integers, f"^[0-9]{{{_SHEET_DIGITS}}}0+$")
    )
    # By chance, one in ten ids of 16 digits ends in a zero.
    unlikely = pc.sum(pc.subtract(pc.binary_length(zeroed), _SHEET_DIGITS)).as_py() or 0
    if 2 * len(zeroed) <= len(long_integers) or unlikely < 3:
        return []
    return [
        f"Ids such as {zeroed[0].as_py()[:40]!r} end in zeros, and look rounded by a spreadsheet, "
        f"which can merge different nodes. {_AS_TEXT}"
    ]


def _twins(ids: pa.Array, kind: str) -> list[str]:
    """Ids that differ only in letter case, an @, spaces, invisible marks or idle zeros."""
    plain = ids
    if not pc.all(pc.string_is_ascii(ids)).as_py():
        plain = pa.array(map(look_alike, ids.to_pylist()), ids.type)
    idle = r"^[\s@]+|\p{Cf}|[\s.]+$|^0*([0-9]+)(\.0+)?$"
    plain = pc.replace_substring_regex(pc.utf8_lower(plain), idle, r"\1")
    counts = plain.value_counts()
    repeated = counts.field("values").filter(pc.greater(counts.field("counts"), 1))
    if not len(repeated):
        return []
    first, second = ids.filter(pc.equal(plain, repeated[0]))[:2].to_pylist()[::-1]
    more = f" So are {len(repeated) - 1:,} more such pairs." * (len(repeated) > 1)
    return [
        f"{first[:40]!a} and {second[:40]!a} are different {kind}, since they are kept as "
        f"written.{more} If they are one, spell them alike."
    ]
