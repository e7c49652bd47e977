"""Keep text in a CSV file from acting as a spreadsheet formula, and undo that on reading.

Text that a spreadsheet would evaluate gets a leading apostrophe. So does text that only differs
from such text by leading apostrophes, which makes the change reversible. Numbers are left alone.
"""

import pyarrow as pa
import pyarrow.compute as pc

# Spreadsheets in East Asian locales also take the full-width signs.
_FORMULA = r"^'*([\s\pZ]*[=+\-@\x{FF1D}\x{FF0B}\x{FF0D}\x{FF20}]|[\t\r\n])"
_SIGNED_NUMBER = r"^[+-]([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"


def escape_formulas(text: pa.Array) -> pa.Array:
    risky = _risky(text)
    if not pc.any(risky).as_py():
        return text
    return pc.if_else(risky, pc.utf8_replace_slice(text, 0, 0, "'"), text)


def restore_formulas(text: pa.Array) -> pa.Array:
    marked = pc.starts_with(text, "'")
    if not pc.any(marked).as_py():
        return text
    rest = pc.utf8_slice_codeunits(text, 1)
    return pc.if_else(pc.and_(marked, _risky(rest)), rest, text)


def _risky(text: pa.Array) -> pa.Array:
    return pc.and_not(
        pc.match_substring_regex(text, _FORMULA), pc.match_substring_regex(text, _SIGNED_NUMBER)
    )
