"""Tables whose cells have types: Parquet, Arrow and JSON records."""

import dataclasses
import itertools
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.column_names import named_pairs
from edgewalk.graph.files.cells.decoding import Text
from edgewalk.graph.files.cells.rows import Batch, Rows
from edgewalk.graph.files.cells.unpacking import Content
from edgewalk.graph.files.options import FileSizes, ReadLimits
from edgewalk.graph.files.reading import line_error

_BATCH_ROWS = 2**16
_SAMPLE_ROWS = 200
_CELLS_A_VALUE = 10
# Numbers stay as they were written, so that no id is rounded.
_decode = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str).decode


def parquet_rows(content: Content, limits: ReadLimits, packed: int) -> Rows:
    from pyarrow import parquet

    try:
        metadata = parquet.read_metadata(content.file)
        limits.check("max_edges", metadata.num_rows)
        limits.check("max_columns", metadata.num_columns)
        limits.check_values(metadata.num_rows * metadata.num_columns // _CELLS_A_VALUE, packed)
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        declared = sum(group.total_byte_size for group in groups)
        limits.check("max_bytes", declared)
        limits.check_expansion(declared, packed)
        names = metadata.schema.to_arrow_schema().names
        # Text stays in its dictionary until its size when spelt out has been checked.
        file = parquet.ParquetFile(content.file, metadata=metadata, read_dictionary=names)
    except (pa.ArrowException, OSError, KeyError) as error:
        raise _damaged(error) from error

    def batches() -> Iterator[Batch]:
        done = size = 0
        try:
            for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
                size += sum(map(_spelt_out_size, batch.columns))
                limits.check("max_bytes", size)
                limits.check_expansion(size, packed)
                yield _arrow_batch(batch, done)
                done += len(batch)
        except (pa.ArrowException, OSError) as error:
            raise _damaged(error) from error

    return _with_sample(names, batches())


def json_values(text: Text) -> Iterator[tuple[int, Any]]:
    """The one document of a JSON file, or each of a JSON Lines file, with its line."""
    first_line = re.split("[\r\n]", text.head().lstrip(), maxsplit=1)
    try:
        one_per_line = len(first_line) > 1 and _decode(first_line[0]) is not None
    except (ValueError, RecursionError):
        one_per_line = False
    for line, document in text.lines() if one_per_line else [(1, "".join(text.pieces()))]:
        try:
            yield line, _decode(document)
        except json.JSONDecodeError as error:
            raise line_error(
                line + error.lineno - 1, f"is not valid JSON ({error.msg}). Mend it."
            ) from error
        except RecursionError as error:
            raise line_error(line, "nests too deeply to be a graph. Flatten it.") from error


def json_rows(values: Iterable[tuple[int, Any]], limits: ReadLimits, sizes: FileSizes) -> Rows:
    """Objects make a table with a header, and arrays one without."""
    records = _records(values)
    first = list(itertools.islice(records, _BATCH_ROWS))
    if not first:
        return Rows(["source", "target"], 2, [], iter(()))
    kind = dict if isinstance(first[0][1], dict) else list
    keys: dict[Any, None] = {}
    for _, record in first:
        if isinstance(record, kind):
            keys |= dict.fromkeys(record if kind is dict else range(len(record)))
            limits.check("max_columns", len(keys))
    names, filled = list(keys), 0
    lengths = {len(each) for _, each in first if isinstance(each, list)}
    if len(lengths) > 1 and max(lengths) > 2 and lengths != {2, 3}:
        raise InputError(
            'its rows differ in length. Give pairs, or lists of neighbours as {"a": ["b", "c"]}.'
        )

    def batch(part: list[tuple[int, Any]]) -> Batch:
        nonlocal filled
        filled += len(part) * len(names)
        limits.check_gaps(filled, sizes)
        for line, record in part:
            if not isinstance(record, kind):
                raise line_error(line, 'is not a row like {"source": 1, "target": 2}.', "record")
        cells = [each if kind is dict else dict(enumerate(each)) for _, each in part]
        return Batch(
            lambda index: pa.array([json_cell(row.get(names[index])) for row in cells], "string"),
            np.array([line for line, _ in part]),
        )

    later = iter(lambda: list(itertools.islice(records, _BATCH_ROWS)), [])
    rows = _with_sample(list(map(str, names)), map(batch, itertools.chain([first], later)))
    return rows if kind is dict else dataclasses.replace(rows, header=None)


def json_table(document: dict[str, Any]) -> list[Any] | None:
    """The rows of a data frame, in whichever way pandas laid it out."""
    data, names, parts = document.get("data"), document.get("columns"), list(document.values())
    if isinstance(data, list) and isinstance(names, list):
        index = document.get("index")
        ids = index if isinstance(index, list) and len(index) == len(data) else [None] * len(data)
        return [
            {"": label} | dict(zip(map(str, names), row, strict=False))
            if isinstance(row, list)
            else row
            for label, row in zip(ids, data, strict=True)
        ]
    # An API's page has one list of records, beside such things as a cursor. A tree has more.
    lists = [
        each for each in parts if isinstance(each, list) and each and isinstance(each[0], dict)
    ]
    if isinstance(data, list) or (len(lists) == 1 and "children" not in document):
        return data if isinstance(data, list) else lists[0]
    if parts and all(isinstance(part, dict) and part.keys() == parts[0].keys() for part in parts):
        is_by_row, is_by_column = (all(map(str.isdecimal, keys)) for keys in (document, parts[0]))
        if is_by_column and (not is_by_row or len(parts) < len(parts[0])):
            return [{name: document[name][key] for name in document} for key in parts[0]]
        if is_by_row or named_pairs(list(parts[0])):
            return parts
    are_columns = all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts)
    if are_columns and named_pairs(list(document)):
        return [dict(zip(document, row, strict=True)) for row in zip(*parts, strict=True)]
    return None


def json_cell(value: Any) -> str | None:
    if value is None or value == "":
        return None
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def _records(values: Iterable[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    for line, value in values:
        if isinstance(value, list) and all(isinstance(each, dict | list) for each in value):
            yield from enumerate(value, 1)
        else:
            yield line, value


def _damaged(error: Exception) -> InputError:
    cause = str(error).strip().splitlines()[0][:100]
    return InputError(f"the Parquet data is damaged or cut short ({cause}). Fetch it again.")


def _spelt_out_size(column: pa.Array) -> int:
    if pa.types.is_dictionary(column.type) and pa.types.is_string(column.type.value_type):
        return int(pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0)
    return int(column.nbytes)


def _arrow_batch(batch: pa.RecordBatch, done: int) -> Batch:
    def column(index: int) -> pa.Array:
        try:
            text = batch.column(index).cast(pa.string())
        except pa.ArrowException:
            values = batch.column(index).to_pylist()
            text = pa.array([None if each is None else str(each) for each in values], pa.string())
        return pc.if_else(pc.equal(text, ""), None, text)

    return Batch(column, np.arange(done + 1, done + len(batch) + 1))


def _with_sample(names: Sequence[str], batches: Iterator[Batch]) -> Rows:
    first = list(itertools.islice(batches, 1))
    columns = [
        batch.column(index)[:_SAMPLE_ROWS].fill_null("").to_pylist()
        for batch in first
        for index in range(len(names))
    ]
    sample = [list(row) for row in zip(*columns, strict=True)]
    return Rows(list(names), len(names), sample, itertools.chain(first, batches), unit="record")
