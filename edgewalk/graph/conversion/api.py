"""``convert``: write any graph as a mapped file."""

import contextlib
import logging
import os
from pathlib import Path
from typing import Any

from edgewalk.errors import InputError
from edgewalk.graph.conversion.scratch import require_room
from edgewalk.graph.conversion.spilling import SpilledRows
from edgewalk.graph.files.cells.unpacking import forecast_text
from edgewalk.graph.files.mapped import EXTENSION, mapped_size, write_mapped
from edgewalk.graph.files.options import ReadLimits, ReadOptions, read_options
from edgewalk.graph.files.readers import read_graph_file
from edgewalk.graph.files.reading import Notes, Reading, Spill
from edgewalk.graph.files.writers import atomic_file, check_writable
from edgewalk.graph.interop.convert import GraphLike, as_graph
from edgewalk.runtime import Progress

_SCRATCH_BYTES_A_ROW = 16
# A node's number has 31 bits, and a batch of ids is numbered before they are counted.
_ANY_SIZE = ReadLimits(max_bytes=2**63, max_edges=2**63, max_nodes=2**31 - 2**24)


def convert(
    graph: GraphLike,
    path: str | os.PathLike[str],
    *,
    progress: Progress | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Write a ``.ewg`` file, which every call that takes a graph maps into memory.

    An edge list may be far larger than memory: only its ids are held, and the work is done on the
    disk beside ``path``. The ``options`` are those of ``read_graph``. Ids become text. Returns the
    numbers of nodes, edges and bytes, and what was guessed, merged and dropped.

    >>> convert("edges.csv", "edges.ewg", nodes="nodes.csv")["nodes"]
    150
    """
    facts = convert_with(graph, path, read_options(options), progress or (lambda *_: None))
    for warning in facts["warnings"]:
        logging.getLogger("edgewalk").warning("%s", warning)
    return facts


def convert_with(
    graph: GraphLike, path: str | os.PathLike[str], options: ReadOptions, progress: Progress
) -> dict[str, Any]:
    target = checked_target(path)
    with contextlib.ExitStack() as stack:
        if isinstance(graph, str | os.PathLike):
            reading = _read_on_disk(graph, options, target.parent, stack, progress)
        elif options != ReadOptions():
            raise InputError("Options for reading apply only to a file. Give its path.")
        else:
            reading = graph if isinstance(graph, Reading) else Reading(as_graph(graph), Notes())
        graph, notes = reading.graph, reading.notes
        require_room(target.parent, mapped_size(graph))
        with atomic_file(target) as file:
            write_mapped(graph, notes, file)
    return {
        "output": os.fspath(path),
        "nodes": graph.node_count,
        "edges": graph.edge_count,
        "bytes": target.stat().st_size,
        **notes.document(),
    }


def checked_target(path: str | os.PathLike[str]) -> Path:
    check_writable(path)
    target = Path(path).expanduser().resolve()
    if Path(path).suffix.lower() != EXTENSION or (target.exists() and not target.is_file()):
        raise InputError(f"Cannot write {path}: convert makes a file whose name ends in .ewg.")
    return target


def _read_on_disk(
    source: str | os.PathLike[str],
    options: ReadOptions,
    folder: Path,
    stack: contextlib.ExitStack,
    progress: Progress,
) -> Reading:
    unpacked, lines = forecast_text(source)
    require_room(folder, unpacked + _SCRATCH_BYTES_A_ROW * lines)

    def report(done: int, total: int) -> None:
        progress(done, total or 3 * max(lines, done))

    spill = Spill(folder, lambda limits: SpilledRows(folder, stack, limits, report))
    return read_graph_file(source, options, _ANY_SIZE, directions=True, spill=spill)
