"""Ids are kept as written, so the signs that an export damaged them earn a warning."""

import unicodedata

import pyarrow as pa
import pyarrow.compute as pc

from edgewalk.graph.files.cells.values import is_missing


def id_warnings(ids: pa.Array) -> list[str]:
    worded = ids.filter(pc.invert(pc.ascii_is_decimal(ids)))
    if not len(worded):
        return []
    rounded = worded.filter(pc.match_substring_regex(worded, r"^[0-9]\.[0-9]+[eE]\+[0-9]+$"))
    if len(rounded):
        return [
            f"Ids such as {rounded[0].as_py()} look rounded by a spreadsheet, which can merge "
            "different nodes. Export them again as text."
        ]
    if twins := _twins(worded, ids):
        return [
            f"{twins[0][:40]!a} and {twins[1][:40]!a} are different nodes, since ids are kept as "
            "written. If they are one, spell them alike."
        ]
    if len(worded) <= min(len(ids) / 4, 10):
        gap = " If it marks a missing value, empty those cells." * is_missing(worded)[0].as_py()
        return [f"Most ids are integers, but {worded[0].as_py()[:40]!r} was read as a node.{gap}"]
    return []


def look_alike(label: str) -> str:
    """One spelling for ids that look the same: 7 and 7.0, or é in one character and in two."""
    if not label.isascii():
        return unicodedata.normalize("NFKC", label)
    return label[:-2] if label.endswith(".0") and label[:-2].isdecimal() else label


def _twins(worded: pa.Array, ids: pa.Array) -> tuple[str, str] | None:
    odd = pc.or_(pc.invert(pc.string_is_ascii(worded)), pc.ends_with(worded, ".0"))
    respelt = {
        usual: label
        for label in worded.filter(odd).to_pylist()
        if (usual := look_alike(label)) != label
    }
    found = ids.filter(pc.is_in(ids, pa.array(list(respelt), ids.type)))
    return (respelt[found[0].as_py()], found[0].as_py()) if len(found) else None
