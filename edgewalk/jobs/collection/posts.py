"""What a stored collection's feeds hold: its members' posts, and the interactions among them."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from edgewalk.config.costs import Costs
from edgewalk.errors import InputError
from edgewalk.estimators.collection.feed import known_values
from edgewalk.estimators.feeds.pages import FeedReader
from edgewalk.graph.tables import Table
from edgewalk.jobs.results import job_method
from edgewalk.reads.feeds import FEEDS, FeedPage
from edgewalk.storage.answers import answers_by_version, answers_read
from edgewalk.storage.database import batches
from edgewalk.storage.jobs import JobRow

_PAGES_AT_ONCE = 500
_MOST_ROWS_OF_ACTIVITY = 20_000_000

Numbers = NDArray[np.int64]


class Arcs(NamedTuple):
    """The directed ties of one kind, by the numbers of their ends, in order."""

    sources: Numbers
    targets: Numbers
    counts: Numbers | None = None
    """Follows have no counts or times."""
    first: NDArray[np.float64] | None = None
    last: NDArray[np.float64] | None = None

    @property
    def keys(self) -> Numbers:
        return self.sources << 32 | self.targets

    @property
    def is_returned(self) -> NDArray[np.bool_]:
        return np.isin(self.targets << 32 | self.sources, self.keys, assume_unique=True)


class StoredPosts:
    """Whoever is not among the ``members`` is left out, at either end of a tie."""

    def __init__(self, connection: Connection, job: JobRow, members: Sequence[str]) -> None:
        self._members, self._name = members, job.name
        self._reader = FeedReader(job_method(job), Costs(**job.costs))
        self._numbers = {account: number for number, account in enumerate(members)}
        self._counts, self._keywords = Counter[int](), defaultdict[int, set[str]](set)
        self._whole = set[int]()
        self._posts, self._events = array("d"), defaultdict[str, Any](lambda: array("d"))
        """Rows of member, count and time, and of source, target, count and time."""
        owners = {
            version: self._numbers[key.account]
            for (kind, key), version in answers_read(connection, job.id).items()
            if kind is FEEDS and key.account in self._numbers
        }
        for versions in batches(list(owners), _PAGES_AT_ONCE):
            for version, page in answers_by_version(connection, versions).items():
                self._take(owners[version], page)

    def _take(self, member: int, page: FeedPage) -> None:
        if page.next_cursor is None and not page.unreadable:
            self._whole.add(member)
        for post in page.posts():
            time = np.nan if post.time is None else post.time
            self._counts[member] += post.events
            self._keywords[member].update(post.keywords)
            self._posts.extend((member, post.events, time))
            for kind, other in post.ties:
                if (target := self._numbers.get(other, member)) != member:
                    self._events[kind].extend((member, target, post.events, time))

    def attributes(self) -> dict[str, list[Any]]:
        columns = defaultdict[str, list[Any]](list)
        for member in range(len(self._members)):
            found = self._counts[member], self._keywords[member], member in self._whole
            for name, value in known_values(self._reader, *found).items():
                columns[name].append(value)
        return dict(columns)

    def arcs(self, kind: str) -> Arcs:
        rows = np.reshape(self._events[kind], (-1, 4))
        keys = rows[:, 0].astype(np.int64) << 32 | rows[:, 1].astype(np.int64)
        order = np.argsort(keys)
        keys, counts, times = keys[order], rows[order, 2].astype(np.int64), rows[order, 3]
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        return Arcs(
            keys[starts] >> 32,
            keys[starts] & (2**32 - 1),
            np.add.reduceat(counts, starts),
            np.fmin.reduceat(times, starts),
            np.fmax.reduceat(times, starts),
        )

    def activity(self) -> Table:
        """A row for each post or repost that has a time, in Unix seconds, oldest first."""
        rows = np.reshape(self._posts, (-1, 3))
        rows = rows[~np.isnan(rows[:, 2])]
        if (count := rows[:, 1].sum()) > _MOST_ROWS_OF_ACTIVITY:
            raise InputError(
                f"The job {self._name!r} has {count:,.0f} posts, which is too many for a table of "
                "activity. Collect again with a later --since."
            )
        rows = rows[np.lexsort((rows[:, 0], rows[:, 2]))]
        members, _, times = rows.repeat(rows[:, 1].astype(np.int64), axis=0).T
        accounts = np.array(self._members, object)[members.astype(np.int64)].tolist()
        return Table({"account": accounts, "time": times})


def dates(times: NDArray[np.float64]) -> list[str | None]:
    """In ISO form and UTC, to the second."""
    is_known = ~np.isnan(times)
    moments = np.where(is_known, times // 1, 0).astype(np.int64).astype("datetime64[s]")
    written = np.datetime_as_string(moments, timezone="UTC").astype(object)
    written[~is_known] = None
    return list(written)
