"""The top of an uploaded table, and what could be chosen about how it is read."""

from collections.abc import Container, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.column_names import column_choices
from edgewalk.graph.files.cells.decoding import open_text
from edgewalk.graph.files.cells.records import parquet_rows
from edgewalk.graph.files.cells.rows import Rows, text_cells, text_rows
from edgewalk.graph.files.cells.unpacking import Content, open_content
from edgewalk.graph.files.choices import ChoiceError
from edgewalk.graph.files.formats.detection import FORMATS, is_parquet, text_format
from edgewalk.graph.files.options import ReadLimits, ReadOptions
from edgewalk.graph.files.reading import Notes

_ROWS, _CHARACTERS = 5, 60
_OF_COLUMNS = {
    "edges": ("source_column", "target_column", "weight_column"),
    "nodes": ("id_column",),
}


def preview(
    file: Path,
    options: Mapping[str, Any],
    limits: ReadLimits,
    refusal: InputError | None = None,
    ids: Container[str] | None = None,
) -> dict[str, Any]:
    """With the ``ids`` of a graph, the file is its table of nodes."""
    holding = "edges" if ids is None else "nodes"
    asked = refusal if isinstance(refusal, ChoiceError) else ChoiceError("")
    choices: dict[str, list[Any]] = {"format": list(FORMATS)} if ids is None else {}
    shown: dict[str, Any] = {"columns": [], "rows": []}
    with suppress(InputError):
        reading, notes = ReadOptions(**options), Notes()
        with open_content(file, limits, notes, reading.sheet, holding, ids) as content:
            if content.is_sheet:
                choices |= _sheets(file, limits)
            if rows := _rows(content, reading, limits, notes, ids):
                shown = {
                    "columns": _cut(rows.names),
                    "rows": list(map(_cut, rows.sample[:_ROWS])),
                }
                choices |= dict.fromkeys(_OF_COLUMNS[holding], column_choices(rows.names))
    for name, values in asked.choices.items():
        choices[name] = list(dict.fromkeys([*choices.get(name, ()), *values]))
    if not shown["rows"]:
        shown["rows"] = list(map(_cut, asked.rows))
    return shown | {"choices": choices, "asked": list(asked.choices), "readings": asked.readings}


def _rows(
    content: Content,
    options: ReadOptions,
    limits: ReadLimits,
    notes: Notes,
    ids: Container[str] | None,
) -> Rows | None:
    if content.is_mapped:
        return None
    if is_parquet(content):
        return parquet_rows(content, limits, notes.sizes.packed)
    text = open_text(content, options.encoding, limits, notes)
    if text_format(text) != "edgelist":
        return None
    return text_rows(*text_cells(text, options, notes, ids), options)


def _sheets(file: Path, limits: ReadLimits) -> dict[str, list[Any]]:
    """No sheet has an empty name, so asking for that one brings the list of them all."""
    try:
        with open_content(file, limits, Notes(), ""):
            return {}
    except ChoiceError as error:
        return error.choices


def _cut(cells: list[str]) -> list[str]:
    return [cell[:_CHARACTERS] + "…" * (len(cell) > _CHARACTERS) for cell in cells]
