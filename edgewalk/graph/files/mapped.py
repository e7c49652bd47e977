"""The ``.ewg`` file: a graph's arrays as they lie in memory, so that it is mapped and not loaded.

``docs/large-graphs.md`` has the layout.
"""

import contextlib
import json
import mmap
import os
import secrets
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pydantic import BaseModel, NonNegativeInt, ValidationError

from edgewalk.errors import InputError
from edgewalk.graph.columns import plain_values
from edgewalk.graph.files.reading import MAPPED_MAGIC, Notes
from edgewalk.graph.graph import Graph
from edgewalk.graph.labels import PackedLabels

VERSION = 1
EXTENSION = ".ewg"

# The magic, the version, the checksum of the index, the index's place, and the file's size.
_HEADER = struct.Struct("<8sIIQQ")
_HUGE_PAGE, _CACHE_LINE = 2**21, 64
_PIECE = 8 * _HUGE_PAGE
_KINDS = {
    "offsets": "<i8",
    "neighbours": "<i4",
    "id_offsets": "<i8",
    "id_text": "u1",
    "edge_weights": "<f8",
    "ways": "u1",
    "attributes": "u1",
    "least_weights": "<f8",
}
_REQUIRED = tuple(_KINDS)[:4]
_AGAIN = "Copy it again, or make it again with 'edgewalk convert'."


class _Mapping(mmap.mmap):
    """One of ours, whose pages can be read again from its file."""


class _Section(BaseModel):
    start: NonNegativeInt
    size: NonNegativeInt
    crc32: int


class _Index(BaseModel):
    sections: dict[str, _Section]
    edge_rows: int | None
    merged: dict[str, int]
    dropped: dict[str, int]
    least_weights: _Section | None = None
    """Kept out of ``sections``, where the first readers of the format refuse a new name."""


def write_mapped(graph: Graph, notes: Notes, file: IO[bytes]) -> None:
    """The header goes in last, so a file that was cut short does not even look like one."""
    file.write(bytes(_HEADER.size))
    sections = {}
    for name, values in _arrays(graph).items():
        data = np.ascontiguousarray(values, _KINDS[name]).view(np.uint8)
        file.write(bytes(-file.tell() % (_HUGE_PAGE if len(data) > _PIECE else _CACHE_LINE)))
        start, checksum = file.tell(), 0
        for piece in _pieces(data):
            checksum = zlib.crc32(piece, checksum)
            file.write(piece)
        sections[name] = _Section(start=start, size=len(data), crc32=checksum)
    counts = {"merged": dict(notes.merged), "dropped": dict(notes.dropped)}
    least = {"least_weights": sections.pop("least_weights")} if "least_weights" in sections else {}
    index = _Index(sections=sections, edge_rows=notes.edge_rows, **counts, **least)
    text, start = index.model_dump_json(exclude_unset=True).encode(), file.tell()
    file.write(text)
    file.seek(0)
    file.write(_HEADER.pack(MAPPED_MAGIC, VERSION, zlib.crc32(text), start, start + len(text)))


def mapped_size(graph: Graph) -> int:
    """At least what ``write_mapped`` takes."""
    return sum(each.nbytes for each in _arrays(graph).values())


def read_mapped(file: IO[bytes], notes: Notes) -> Graph:
    """Kernels check no index, so every byte that they will trust is checked here."""
    index = _index(file)
    whole = np.frombuffer(map_file(file), np.uint8)
    if not notes.wants_directions and "ways" in index.sections:
        del index.sections["ways"]
        notes.ignore_direction()
    if index.least_weights:
        index.sections["least_weights"] = index.least_weights
    arrays = {name: _checked(whole, name, each) for name, each in index.sections.items()}
    _check_structure(arrays)
    nodes = len(arrays["offsets"]) - 1
    try:
        buffers = (pa.py_buffer(arrays[name]) for name in ("id_offsets", "id_text"))
        ids = pa.LargeStringArray.from_buffers(nodes, *buffers)
        ids.validate(full=True)
        attributes = json.loads(arrays["attributes"].tobytes()) if "attributes" in arrays else {}
    except (pa.ArrowException, ValueError, RecursionError) as error:
        raise _damaged("its ids or attributes are not text") from error
    if not _are_columns(attributes, nodes):
        raise _damaged("its attributes do not fit its nodes")
    notes.guessed["format"], notes.edge_rows = "ewg", index.edge_rows
    notes.merged.update(index.merged)
    notes.dropped.update(index.dropped)
    path = getattr(file, "name", None)
    return Graph(
        PackedLabels(ids),
        arrays["offsets"],
        arrays["neighbours"],
        arrays.get("edge_weights"),
        attributes,
        arrays.get("ways"),
        os.path.abspath(path) if isinstance(path, str) else None,
        arrays.get("least_weights"),
    )


def map_file(file: IO[bytes]) -> mmap.mmap:
    """A private mapping can be written to, so kernels need no second compilation for it."""
    try:
        mapping = _Mapping(file.fileno(), 0, access=mmap.ACCESS_COPY)
    except OSError:  # The system will not promise that much memory.
        mapping = _Mapping(file.fileno(), 0, access=mmap.ACCESS_READ)
    with contextlib.suppress(AttributeError, OSError):
        mapping.madvise(mmap.MADV_HUGEPAGE)
    return mapping


def _arrays(graph: Graph) -> dict[str, NDArray[Any]]:
    if isinstance(graph.labels, PackedLabels):
        ids = graph.labels.ids
    else:
        texts = [str(label).encode(errors="backslashreplace") for label in graph.labels]
        ids = pa.array(texts, pa.large_string())
    ends = np.frombuffer(ids.buffers()[1], np.int64)[ids.offset : ids.offset + len(ids) + 1]
    columns = {str(name): plain_values(values) for name, values in graph.attributes.items()}
    attributes = json.dumps(columns, default=str).encode()
    arrays = {
        "offsets": graph.offsets,
        "neighbours": graph.neighbours,
        "id_offsets": ends - ends[0],
        "id_text": np.frombuffer(ids.buffers()[2] or b"", np.uint8)[ends[0] : ends[-1]],
        "edge_weights": graph.edge_weights,
        "least_weights": graph.least_weights,
        "ways": graph.ways,
        "attributes": np.frombuffer(attributes, np.uint8) if columns else None,
    }
    return {name: values for name, values in arrays.items() if values is not None}


def _pieces(data: NDArray[np.uint8]) -> Iterator[memoryview]:
    """If the bytes are mapped, the process lets go of their pages as it passes them."""
    owner: Any = data
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    for start in range(0, len(data), _PIECE):
        yield data[start : start + _PIECE].data
        if isinstance(owner, _Mapping) and hasattr(mmap, "MADV_DONTNEED"):
            owner.madvise(mmap.MADV_DONTNEED)


def _index(file: IO[bytes]) -> _Index:
    real_size = file.seek(0, os.SEEK_END)
    file.seek(0)
    header = file.read(_HEADER.size)
    if not MAPPED_MAGIC.startswith(header[: len(MAPPED_MAGIC)]):
        raise InputError(
            f"it is named {EXTENSION}, but 'edgewalk convert' did not make it. If it is another "
            "kind of graph file, rename it."
        )
    if len(header) < _HEADER.size:
        raise InputError(f"it is cut short, at {real_size} bytes. {_AGAIN}")
    _, version, checksum, start, size = _HEADER.unpack(header)
    if version != VERSION:
        raise InputError(
            f"it has version {version} of the format, and this edgewalk reads {VERSION}. Upgrade "
            "edgewalk, or make it again with 'edgewalk convert'."
        )
    if real_size < size:
        raise InputError(f"it is cut short, at {real_size:,} of {size:,} bytes. {_AGAIN}")
    if real_size > size or not 0 < size - start < _HUGE_PAGE:
        raise _damaged("its size is not what its header says")
    file.seek(start)
    if zlib.crc32(text := file.read()) == checksum:
        with contextlib.suppress(ValidationError):
            index = _Index.model_validate_json(text)
            if {*_REQUIRED} <= index.sections.keys() <= _KINDS.keys():
                return index
    raise _damaged("its index cannot be read")


def _checked(whole: NDArray[np.uint8], name: str, section: _Section) -> NDArray[Any]:
    data, kind = whole[section.start : section.start + section.size], np.dtype(_KINDS[name])
    checksum = 0
    for piece in _pieces(data):
        checksum = zlib.crc32(piece, checksum)
    is_aligned = not (section.start % _CACHE_LINE or len(data) % kind.itemsize)
    if not is_aligned or (len(data), checksum) != (section.size, section.crc32):
        raise _damaged(f"its section {name} has changed")
    return data.view(kind)


def _check_structure(arrays: Mapping[str, NDArray[Any]]) -> None:
    from edgewalk.graph.soundness import is_simple_and_symmetric

    offsets, arcs = arrays["offsets"], len(arrays["neighbours"])
    lengths = {"id_offsets": len(offsets), "ways": arcs}
    lengths |= dict.fromkeys(("edge_weights", "least_weights"), arcs // 2)
    if not (
        0 < len(offsets) <= 2**31
        and all(len(arrays[name]) == lengths[name] for name in lengths.keys() & arrays.keys())
        and (offsets[0], offsets[-1]) == (0, arcs)
        and (offsets[1:] >= offsets[:-1]).all()
        and is_simple_and_symmetric(offsets, arrays["neighbours"], secrets.randbits(63))
    ):
        raise _damaged("its arrays are not those of an undirected graph")


def _are_columns(attributes: Any, nodes: int) -> bool:
    return isinstance(attributes, dict) and all(
        isinstance(values, list) and len(values) == nodes for values in attributes.values()
    )


def _damaged(cause: str) -> InputError:
    return InputError(f"it is damaged: {cause}. {_AGAIN}")
