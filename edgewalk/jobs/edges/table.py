"""The weights of many edges, on one budget."""

import dataclasses
import os
import threading
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Unpack

from edgewalk.accounts import Needs, Unreadable
from edgewalk.config.stop_reason import StopReason
from edgewalk.crawler.limits.meter import Halt
from edgewalk.crawler.sources import source_class
from edgewalk.errors import InputError
from edgewalk.estimators.edgecut.single_edge import EdgeResult, EdgeSurvey, UnreadableEndError
from edgewalk.graph.files.options import OPTION_NAMES, ReadOptions
from edgewalk.graph.files.pairs import Pair, pairs_in, read_pairs
from edgewalk.graph.tables import Table
from edgewalk.jobs.creation import MOST_STARTS, draft_job, is_name
from edgewalk.jobs.edges.crawl import EdgeCrawl, open_crawl
from edgewalk.jobs.options import EdgeOptions
from edgewalk.jobs.wording import explain
from edgewalk.runtime import Progress
from edgewalk.storage.database import Database, Location

WEIGHED, UNFINISHED, NOT_REACHED = "weighed", "unfinished", "not reached"
NO_EDGE, UNREADABLE = "no edge", "unreadable"
_EDGES_AT_ONCE = 8  # What is under way when the budget ends is in the cache, but not in the table.
_WITHHELD = "This neighbour hides its lists or asks not to be shown, so its id is left out."


class EdgeWeights(Table):
    """A row for each pair. Its ``status`` and ``note`` say why one has no weight."""

    def __init__(self, columns: Mapping[str, Sequence[Any]], facts: Mapping[str, Any]) -> None:
        super().__init__(columns)
        self._facts = facts
        self.stopped_by: str = facts["stopped_by"]
        self.requests: int = facts["requests"]
        self.cost_usd: float = facts["cost_usd"]
        self.warnings: list[str] = facts["warnings"]

    def summary(self) -> dict[str, Any]:
        """The cost, the settings and the warnings, as JSON."""
        return dict(self._facts)


def edge_weights(
    source: Any,
    pairs: str | os.PathLike[str] | Iterable[Any] | None = None,
    *,
    ego: str | int | None = None,
    db: Location = None,
    **options: Unpack[EdgeOptions],
) -> EdgeWeights:
    """A table with ``edge_weight``'s figures for each of the ``pairs``, or each edge of ``ego``.

    ``pairs`` is a table's path, a data frame or a list. Every edge gets an overlap estimate before
    any gets a guaranteed interval. The limits are those of this call, and the seed is 0 unless
    given, so that the same call goes on from the cache.

    >>> table = edge_weights([(1, 2), (2, 3), (3, 4)], [(2, 3), (1, 4)])
    >>> table["weight"], table["status"]
    ([1.0, None], ['weighed', 'no edge'])
    """
    with Database(db) as database:
        return weigh_table(database, source, pairs, ego, options, threading.Event())


def weigh_table(
    database: Database,
    source: Any,
    pairs: Any,
    ego: str | int | None,
    options: Mapping[str, Any],
    stop: threading.Event,
    progress: Progress = lambda *_: None,
) -> EdgeWeights:
    if (pairs is None) == (ego is None):
        raise InputError("Say which edges to weigh: give either --pairs or --ego.")
    is_graph = not (isinstance(source, str) and source_class(source.lower()))
    options, warnings = {**options, "seed": options.get("seed") or 0}, list[str]()
    if isinstance(pairs, str | os.PathLike):
        # The options for reading a file are the graph's, if there is one.
        own = () if is_graph else (options.keys() & OPTION_NAMES) - {"nodes", "id_column"}
        named, warnings = read_pairs(pairs, ReadOptions(**{n: options.pop(n) for n in own}))
    else:
        named = [] if pairs is None else pairs_in(pairs)
    names = list(dict.fromkeys(end for pair in named for end in pair if end and is_name(end)))
    if ego is None and not names:
        raise InputError("There are no pairs to weigh. Give the two ends of an edge on each row.")
    draft = draft_job(source, {**options, "start": names[:MOST_STARTS] or [str(ego)]})
    with open_crawl(database, draft, stop, is_limited=not is_graph) as crawl:
        crawl.warnings += warnings
        rows, stopped_by = _Rows(crawl, named), StopReason.PRECISION
        try:
            if ego is not None:
                rows.add_edges_of(str(ego))
            rows.weigh(progress)
        except Halt as halt:
            stopped_by = halt.cause
        columns = rows.columns(set() if ego is None else crawl.withheld())
        return EdgeWeights(columns, crawl.facts(stopped_by))


@dataclasses.dataclass
class _Row:
    source: str | None
    target: str | None
    survey: EdgeSurvey | None = None
    refusal: str | None = None
    note: str | None = None

    def cells(self) -> dict[str, Any]:
        found = self.survey and self.survey.result()
        if self.refusal or not found or found.overlap_weight is None:
            blank = dict.fromkeys(EdgeResult._fields) | {"pairs": 0, "promise_met": False}
            return {**blank, "status": self.refusal or NOT_REACHED, "note": self.note}
        status = WEIGHED if found.promise_met else UNFINISHED
        return {**found._asdict(), "status": status, "note": None}


class _Rows:
    """Each edge finishes a stage before any begins the next."""

    def __init__(self, crawl: EdgeCrawl, pairs: Sequence[Pair]) -> None:
        self._crawl, self._rows = crawl, [_Row(*pair) for pair in pairs]
        self._ids: dict[str | None, str | Unreadable] = {}
        self._surveys: dict[frozenset[str], EdgeSurvey] = {}

    def add_edges_of(self, name: str) -> None:
        crawl = self._crawl
        ego = crawl.find([name])[name]
        if isinstance(ego, str):
            crawl.read(Needs([ego]))
        neighbours = crawl.known.neighbours(ego) if isinstance(ego, str) else ego
        if isinstance(neighbours, Unreadable):
            raise InputError(f"{explain(name, neighbours.reason)}. Give another --ego.")
        if not neighbours:
            raise InputError(f"{name!r} has no neighbours, and so no edges. Give another --ego.")
        self._ids = {name: ego, **{each: each for each in neighbours}}
        self._rows = [_Row(name, each) for each in neighbours]

    def weigh(self, progress: Progress) -> None:
        stage = 0
        while waiting := deque(filter(self._is_open, self._rows)):
            active, count = list[_Row](), len(waiting)
            while active or waiting:
                room = min(_EDGES_AT_ONCE - len(active), len(waiting))
                active += self._begun([waiting.popleft() for _ in range(room)])
                needs = Needs()
                active = [row for row in active if self._advance(row, stage, needs)]
                self._crawl.read(needs.distinct())
                progress(count - len(waiting) - len(active), count)
            stage += 1

    @staticmethod
    def _is_open(row: _Row) -> bool:
        return not (row.refusal or (row.survey and row.survey.done))

    def _begun(self, rows: list[_Row]) -> list[_Row]:
        """Names are looked up only when their turn comes, since each takes a request."""
        names = (end for row in rows for end in (row.source, row.target) if end not in self._ids)
        if unknown := list(dict.fromkeys(name for name in names if name and is_name(name))):
            self._ids.update(self._crawl.find(unknown).items())
        for row in rows:
            try:
                row.survey = row.survey or self._survey(row)
            except InputError as error:
                self._refuse(row, error)
        return rows

    def _survey(self, row: _Row) -> EdgeSurvey:
        if row.source is None or row.target is None:
            raise InputError("An end is missing.")
        ends = []
        for name in (row.source, row.target):
            if isinstance(end := self._ids.get(name, Unreadable("malformed")), Unreadable):
                raise UnreadableEndError(f"{explain(name, end.reason)}.")
            ends.append(end)
        if (key := frozenset(ends)) not in self._surveys:
            method, rules = self._crawl.spec.method, self._crawl.rules
            self._surveys[key] = EdgeSurvey(method, ends[0], ends[1], rules, shares_walks=True)
        return self._surveys[key]

    def _advance(self, row: _Row, stage: int, needs: Needs) -> bool:
        """One round, and whether the row has more to do in this stage."""
        if not (row.survey and self._is_open(row) and row.survey.stage <= stage):
            return False
        try:
            own = row.survey.advance(self._crawl.known)
        except InputError as error:
            if row.survey.stage:
                raise
            self._refuse(row, error)
            return False
        needs.lists += own.lists
        needs.profiles += own.profiles
        return self._is_open(row) and row.survey.stage <= stage

    @staticmethod
    def _refuse(row: _Row, error: InputError) -> None:
        row.refusal = UNREADABLE if isinstance(error, UnreadableEndError) else NO_EDGE
        row.note = str(error)

    def columns(self, withheld: set[str]) -> dict[str, list[Any]]:
        records = []
        for row in self._rows:
            ends = {"source": row.source, "target": row.target}
            ids = {f"{end}_id": self._ids.get(name) for end, name in ends.items()}
            record = (
                ends | row.cells() | {k: v if isinstance(v, str) else None for k, v in ids.items()}
            )
            if row.target in withheld:
                record |= {"target": None, "target_id": None, "note": _WITHHELD}
            records.append(record)
        names = ["source", "target", *_Row(None, None).cells(), "source_id", "target_id"]
        return {name: [record[name] for record in records] for name in names}
