"""Find who acted, and when, in a table of timed activity."""

import os
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.errors import InputError
from edgewalk.graph.columns import Columns
from edgewalk.graph.files.cells import column_names
from edgewalk.graph.files.cells.times import Times, are_parts_of_times, read_times, time_headings
from edgewalk.graph.files.options import ReadLimits, ReadOptions
from edgewalk.graph.graph import Graph
from edgewalk.graph.handles import ids_and_handles
from edgewalk.structure.node_tables import as_table, is_missing, node_numbers

_ACTOR_NAME = re.compile("(source|src|from|sender|actor|author|user|node|account|who)(id|name)?")
_SAMPLE_ROWS = 500


@dataclass(frozen=True)
class Events:
    ids: Sequence[Hashable]
    actors: NDArray[np.int64]
    """For each event, its actor's place in ``ids``."""
    times: Times
    warnings: Sequence[str]


def read_events(
    graph: Graph,
    activity: Any,
    *,
    actor_column: str | None,
    time_column: str | None,
    time_format: str | None,
    encoding: str | None,
) -> Events:
    """Columns that are not given are known by their names, or else by what they hold."""
    name, warnings = "the activity", list[str]()
    if isinstance(activity, str | os.PathLike):
        from edgewalk.graph.files.text_tables import read_text_table

        name = os.fspath(activity)
        options, ids = ReadOptions(encoding=encoding), ids_and_handles(graph)
        activity = read_text_table(name, options, ReadLimits(), ids, "activity")
        warnings += [f"{name}: {warning}" for warning in activity.warnings]
    try:
        table = _as_columns(activity)
        if len(table.names) < 2 or not len(table):
            raise InputError("it needs a row for each event, with who acted and when.")
        timing = _time_columns(graph, table, time_column, warnings)
        actors = table[_actor_column(graph, table, actor_column, timing)]
        rows = [
            (actor, parts[0] if len(parts) == 1 else " ".join(map(str, parts)))
            for actor, *parts in zip(actors, *(table[each] for each in timing), strict=True)
            if not is_missing(actor) and not any(map(is_missing, parts))
        ]
        if not rows:
            raise InputError("no row has both an actor and a time. Check the columns.")
        times = read_times([time for _, time in rows], time_format)
    except InputError as error:
        raise InputError(f"Cannot read {name}: {error}") from error
    if len(rows) < len(table):
        warnings.append(
            f"Rows without an actor or a time were left out: {len(table) - len(rows):,}."
        )
    if not times.dated and time_format is None:
        warnings.append(
            f"Times such as {str(rows[0][1])!r} were taken as plain numbers. "
            "If they are dates, give --time-format: s, ms or excel."
        )
    places: dict[Hashable, int] = {}
    numbered = [places.setdefault(actor, len(places)) for actor, _ in rows]
    return Events(list(places), np.array(numbered, np.int64), times, warnings)


def _as_columns(activity: Any) -> Columns:
    if (table := as_table(activity)) is not None:
        return table
    try:
        if isinstance(activity, Mapping):
            return Columns({str(name): list(cells) for name, cells in activity.items()})
        rows = list(activity)
        if rows and isinstance(rows[0], Mapping):
            return Columns({str(name): [row.get(name) for row in rows] for name in rows[0]})
        columns: Iterable[Sequence[Any]] = zip(*rows, strict=True)
        return Columns({str(place): cells for place, cells in enumerate(columns, 1)})
    except (TypeError, ValueError) as error:
        raise InputError("give a path, a data frame, or rows of (node, time).") from error


def _time_columns(
    graph: Graph, table: Columns, given: str | None, warnings: list[str]
) -> list[str]:
    """One column, or several if the date and the time of day are apart."""
    names = table.names
    named = time_headings(names)
    if given is not None:
        chosen = names[column_names.find_column(names, given, "--time-column")]
    elif named:
        chosen = named[0]
    else:
        # Tie strengths and ids take few values or the graph's own, which times seldom do.
        ends = [names[end] for end in column_names.end_columns(names) or ()]
        others = [name for name in reversed(names) if name not in ends]
        if not others:
            raise InputError("it has no column of times. Add one, such as source,target,time.")
        chosen = max(others, key=lambda name: _share_like_times(graph, table[name]))
        if chosen != names[-1] and not _is_part_of_a_time(table[names[-1]]):
            warnings.append(
                f"Column {chosen!r} was taken for the time. --time-column names another."
            )
    place = names.index(chosen)
    if _is_part_of_a_time(table[chosen]) and len(set(named)) > 1:
        return [next(name for name in named if name != chosen), chosen]
    while place and _is_part_of_a_time(table[names[place]]):
        place -= 1
    end = place + 1
    while end < len(names) and _is_part_of_a_time(table[names[end]]):
        end += 1
    return names[place:end]


def _actor_column(graph: Graph, table: Columns, given: str | None, timing: list[str]) -> str:
    names = table.names
    if given is not None:
        return names[column_names.find_column(names, given, "--actor-column")]
    if ends := column_names.end_columns(names):
        return names[ends[0]]
    others = [name for name in names if name not in timing and not column_names.is_index_name(name)]
    if not others:
        raise InputError("it needs a column that says who acted, and one with the date.")
    # A column called id more often numbers the events than it names who acted.
    return max(
        others,
        key=lambda name: (
            bool((node_numbers(graph, _sample(table[name])) >= 0).any()),
            bool(_ACTOR_NAME.fullmatch(column_names.plain_name(name))),
            column_names.plain_name(name) != "id",
        ),
    )


def _share_like_times(graph: Graph, cells: Sequence[Any]) -> float:
    """Roughly how much of a column is distinct values that have digits and name no node."""
    sample = _sample(cells)
    strangers = zip(sample, node_numbers(graph, sample) < 0, strict=True)
    count = len({cell for cell, strange in strangers if strange and re.search(r"\d", str(cell))})
    return round(2 * count / max(len(sample), 1)) / 2


def _is_part_of_a_time(cells: Sequence[Any]) -> bool:
    return are_parts_of_times(_sample(cells))


def _sample(cells: Sequence[Any]) -> list[Any]:
    spread = cells[:: max(1, len(cells) // _SAMPLE_ROWS)]
    return [cell for cell in spread if isinstance(cell, Hashable) and not is_missing(cell)]
