"""Read a table of events, a column at a time."""

import dataclasses
import os
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from edgewalk.errors import InputError
from edgewalk.graph.feeds.events import WAYS, EventFeeds, OtherEnds, language_in
from edgewalk.graph.feeds.events_accounts import Accounts, Named
from edgewalk.graph.feeds.events_headings import (
    USUAL_HEADINGS,
    USUAL_KINDS,
    columns_by_role,
    kind_named,
    names_author,
)
from edgewalk.graph.feeds.events_values import LARGEST_COUNT, counts_in, seconds_in
from edgewalk.graph.files.cells.column_names import listed
from edgewalk.graph.files.cells.rows import Rows
from edgewalk.graph.files.cells.unpacking import open_content
from edgewalk.graph.files.cells.values import is_missing
from edgewalk.graph.files.options import ReadLimits, ReadOptions
from edgewalk.graph.files.reading import Notes, line_error
from edgewalk.graph.files.text_tables import table_rows
from edgewalk.graph.graph import Graph
from edgewalk.graph.handles import ids_and_handles
from edgewalk.reads.feeds import MENTIONS, REPLIES

_NO_KIND = -1


def read_events(
    path: str | os.PathLike[str], graph: Graph, options: ReadOptions | None = None
) -> EventFeeds:
    options = options or ReadOptions()
    limits, notes, ids = options.limits(), Notes(), ids_and_handles(graph)
    with open_content(path, limits, notes, options.sheet, "activity", ids) as content:
        rows, _ = table_rows(content, options, limits, notes, ids, "activity")
        top = rows.sample[0] if rows.header is None and rows.sample else []
        if names_author(top) and ids.isdisjoint(top):
            # The shared reader does not know these headings, and doubts any that a row repeats.
            options = dataclasses.replace(options, header=True)
            rows, _ = table_rows(content, options, limits, notes, ids, "activity")
        feeds = _Table(rows, Accounts(graph), limits, notes).feeds()
    # Warnings go into reports, which others read, so they leave out the folder.
    notes.warnings = [f"{Path(path).name}: {each}" for each in dict.fromkeys(notes.warnings)]
    return feeds


class _Table:
    def __init__(self, rows: Rows, accounts: Accounts, limits: ReadLimits, notes: Notes) -> None:
        self._rows, self._accounts, self._notes = rows, accounts, notes
        self._roles = columns_by_role(rows)
        self._check_unknown(self._roles.pop("unknown", []))
        parts = {place: list[pa.Array]() for places in self._roles.values() for place in places}
        lines, count = [], 0
        for batch in rows.batches:
            lines.append(batch.lines)
            limits.check("max_edges", count := count + len(batch.lines))
            for place, chunks in parts.items():
                chunks.append(batch.column(place).cast(pa.large_string()))
        if not count:
            raise InputError("it has no rows of events. Check that it was saved whole.")
        self._lines = np.concatenate(lines)
        self._columns = {place: pa.concat_arrays(parts.pop(place)) for place in list(parts)}

    def feeds(self) -> EventFeeds:
        named, nodes = self._named("author"), self._accounts.nodes
        authors = np.array([nodes[each[0]] if each else -1 for each in named.known])[named.cells]
        if (authors < 0).all():
            example = next((each[0] for each in named.strangers if each), "")
            raise InputError(
                f"none of its authors, such as {example[:40]!r}, is a node of the graph, such as "
                f"{next(iter(nodes), '')[:40]!r}. Spell the ids alike in both."
            )
        numbers = {role: self._counts(role) for role in self._present("count", "likes", "shares")}
        is_whole = named.known_counts + named.stranger_counts > 0
        if (times := self._times()) is not None:
            numbers["time"] = times
            is_whole &= ~np.isnan(times)
        if not is_whole.all():
            self._warn(f"Rows without an author or a time were left out: {(~is_whole).sum():,}.")
        is_kept = is_whole & (authors >= 0)
        if "count" in numbers:
            numbers["count"] = np.nan_to_num(numbers["count"], nan=1)
            is_kept &= numbers["count"] > 0
        if not is_kept.any():
            raise InputError(
                "each row by a node of the graph lacks a time or has a count of 0. Fill them in."
            )
        others = {role: self._named(role) for role in self._present("target", *WAYS)}
        self._count_strangers(named, list(others.values()), is_whole, is_kept)
        kinds, ends = self._kinds_and_ends(others, is_kept)
        order = np.flatnonzero(is_kept)
        order = order[np.lexsort([*([] if times is None else [-times[order]]), authors[order]])]
        offsets = authors[order].searchsorted(np.arange(len(nodes) + 1))
        texts = {role: self._cells(role) for role in self._present("language", "link", "text")}
        if "language" in texts:
            self._check_languages(texts["language"])
        return EventFeeds(nodes, order, offsets, kinds, ends, numbers, texts, self._notes)

    def _present(self, *roles: str) -> list[str]:
        return [role for role in roles if role in self._roles]

    def _check_unknown(self, places: list[int]) -> None:
        """Exports have many columns of no use here. Only a likely other end is refused."""
        if not places:
            return
        names, doubted = self._rows.names, []
        if not self._present("target", *WAYS):
            doubted = places if len(self._roles) == 1 else list(filter(self._holds_nodes, places))
        if doubted:
            raise InputError(
                f"the heading {names[doubted[0]][:40]!r} is not understood. Remove that column, or "
                f"head it with one of: {USUAL_HEADINGS}."
            )
        self._warn(
            f"Columns were left out: {listed([names[place] for place in places])}. The headings "
            f"that are understood are {USUAL_HEADINGS}."
        )

    def _holds_nodes(self, place: int) -> bool:
        cells = {cell for row in self._rows.sample for cell in row[place : place + 1] if cell}
        return 2 * len(cells & self._accounts.nodes.keys()) > len(cells)

    def _named(self, role: str) -> Named:
        """Of a column of ids and one of handles, the one that the graph knows better."""
        rivals = (self._columns[place] for place in self._roles[role])
        named = (self._accounts.named_in(each, as_lists=role != "author") for each in rivals)
        return max(named, key=lambda each: int(each.known_counts.sum()))

    def _cells(self, role: str) -> pa.Array:
        """Of several columns, the first that has a value in each row."""
        return pc.coalesce(*(_with_gaps(self._columns[place], role) for place in self._roles[role]))

    def _counts(self, role: str) -> NDArray[np.float64]:
        cells = self._cells(role)
        counts = counts_in(cells, self._rows.decimal_comma)
        if (is_bad := np.isnan(counts) & cells.is_valid().to_numpy(False)).any():
            fix = f"Write a whole number from 0 to {LARGEST_COUNT}."
            raise self._bad_cell(role, is_bad.argmax(), fix)
        return counts

    def _times(self) -> NDArray[np.float64] | None:
        if "time" not in self._roles:
            return None
        parts = (_with_gaps(self._columns[place], "time") for place in self._roles["time"])
        cells = pc.binary_join_element_wise(*parts, pa.scalar(" ", pa.large_string()))
        return seconds_in(cells) if cells.null_count < len(cells) else None

    def _check_languages(self, cells: pa.Array) -> None:
        distinct = cells.unique().drop_null().to_pylist()
        if odd := [cell for cell in distinct if cell != "[]" and not language_in(cell)]:
            self._warn(f"These languages count as missing: {listed(odd)}. Write codes, such as en.")

    def _given_kinds(self) -> NDArray[np.int8]:
        """Places in ``WAYS``. A post that has another end mentions it."""
        if "kind" not in self._roles:
            return np.full(len(self._lines), _NO_KIND, np.int8)
        encoded = self._cells("kind").fill_null("").dictionary_encode()
        rows: NDArray[np.int32] = encoded.indices.to_numpy()
        places = []
        for index, cell in enumerate(encoded.dictionary):
            kind = cell.as_py() and kind_named(cell.as_py())
            if kind is None:
                fix = f"Write {USUAL_KINDS}, or remove such rows or that column."
                raise self._bad_cell("kind", (rows == index).argmax(), fix)
            places.append(WAYS.index(kind if kind in WAYS else MENTIONS) if kind else _NO_KIND)
        return np.array(places, np.int8)[rows]

    def _kinds_and_ends(
        self, others: dict[str, Named], is_kept: NDArray[np.bool_]
    ) -> tuple[NDArray[np.int8], list[OtherEnds]]:
        given = self._given_kinds()
        kinds, ends = given.clip(0), []
        for role, named in others.items():
            has_end = named.known_counts + named.stranger_counts > 0
            if role == "target":
                ways = np.where(given == _NO_KIND, WAYS.index(REPLIES), given).astype(np.int8)
                if count := np.count_nonzero(is_kept & has_end & (given == _NO_KIND)):
                    self._warn(
                        f"Rows with another end and no kind were taken for replies: {count:,}. To "
                        "say otherwise, add a column 'kind', or head the other ends with "
                        "reposted, quoted or mentioned."
                    )
            else:
                ways = np.full_like(given, WAYS.index(role))
            kinds = np.maximum(kinds, ways * has_end)
            ends.append(OtherEnds(named.known, named.cells, ways))
        return kinds, ends

    def _count_strangers(
        self,
        authors: Named,
        others: list[Named],
        is_whole: NDArray[np.bool_],
        is_kept: NDArray[np.bool_],
    ) -> None:
        columns = [authors, *others]
        counts = [
            authors.stranger_counts * is_whole,
            *(e.stranger_counts * is_kept for e in others),
        ]
        for named, rows in zip(columns, counts, strict=True):
            if rows.any():
                example = named.strangers[named.cells[rows.argmax()]][0]
                self._warn(
                    f"Some accounts, such as {example[:40]!r}, are not in the graph. Rows left out "
                    f"for their author: {counts[0].sum():,} of {len(rows):,}. Other ends left out "
                    f"of the remaining rows: {sum(each.sum() for each in counts[1:]):,}."
                )
                return

    def _bad_cell(self, role: str, row: np.intp, fix: str) -> InputError:
        cell, heading = self._cells(role)[row].as_py(), self._rows.names[self._roles[role][0]]
        problem = f"has {cell[:40]!r} under {heading[:40]!r}. {fix}"
        return line_error(self._lines[row], problem, self._rows.unit)

    def _warn(self, text: str) -> None:
        self._notes.warnings.append(text)


def _with_gaps(column: pa.Array, role: str) -> pa.Array:
    """With null for ``NA`` and the like, which a post's text may well be."""
    return column if role == "text" else pc.if_else(is_missing(column), None, column)
