"""A stored collection's members, and the graph among them."""

from array import array
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from edgewalk.accounts import COUNTS, DIRECTED_COUNTS, FOLLOWED, FOLLOWER, HANDLE, OUTSIDE, Profile
from edgewalk.config.retention import is_text_placeholder
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.sources import open_source
from edgewalk.estimators.collection.follows import KINDS_OF_PAGE
from edgewalk.estimators.collection.roll import READ, TESTED
from edgewalk.estimators.collection.wording import CUT_SHORT
from edgewalk.graph.graph import Graph
from edgewalk.graph.tables import Table
from edgewalk.jobs.display.members import UNREADABLE_MEMBERS
from edgewalk.jobs.results import stored_result
from edgewalk.jobs.run.following_columns import following_columns
from edgewalk.storage import jobs, tables
from edgewalk.storage.answers import answers_by_version, answers_read
from edgewalk.storage.cache import profiles_by_version, withheld_accounts
from edgewalk.storage.database import batches
from edgewalk.storage.jobs import JobRow
from edgewalk.storage.placeholders import is_placeholder

_PAGES_AT_ONCE = 500


def accounts_in(connection: Connection, job: JobRow, chain: int) -> dict[str, str | None]:
    """Those of one kind of record, in order, each with any reason for leaving it out."""
    rows = jobs.records(connection, tables.samples, job.id, tables.samples.c.chain == chain)
    return {account: values[0] for _, _, account, _, values in rows}


def as_named_set(connection: Connection, job: JobRow) -> JobRow:
    """With the members that it has found as its starts, those that it has read first.

    A snowball would take another course under other conditions, or without one of its accounts.
    """
    named, tested = set(job.starts or ()), accounts_in(connection, job, TESTED)
    found = [each for each, why in tested.items() if not why or (each in named and why != OUTSIDE)]
    starts = dict.fromkeys([*accounts_in(connection, job, READ), *found, *(job.starts or ())])
    grown = (
        f"The accounts named here are those that the snowball of the job {job.name!r} had found. "
        "Others may belong."
    )
    return replace(
        job,
        starts=list(starts),
        spec=job.spec | {"grow": False},
        warnings=job.warnings + [grown] * job.spec["grow"],
    )


class StoredCollection:
    """Without the members that ask not to be shown. Each of the others was read whole."""

    def __init__(self, connection: Connection, job: JobRow) -> None:
        self._connection, self._job, self._spec = connection, job, JobSpec(**job.spec)
        read = [each for each, why in accounts_in(connection, job, READ).items() if not why]
        withheld = withheld_accounts(connection, job.network)
        self.members = sorted(m for m in read if m not in withheld and not is_placeholder(m))
        self.withheld = len(read) - len(self.members)

    def cautions(self) -> Iterator[str]:
        """What its graph lacks."""
        for notice in stored_result(self._connection, self._job.name).notices:
            if notice.code in (CUT_SHORT, UNREADABLE_MEMBERS):
                yield f"{notice.text} {notice.remedy}".strip()
        if count := self.withheld:
            yield (
                f"The graph leaves out {count:,} member{'s' * (count > 1)} who opted out of being "
                "shown, or whom edgewalk was told to forget. The job's own figures count them."
            )

    @property
    def has_direction(self) -> bool:
        is_directed = any(DIRECTED_COUNTS["follows"] in each.attributes for each in self._profiles)
        return is_directed or self._job.costs["lists"] == len(COUNTS)

    def graph(self) -> Graph:
        followers, followed = self._follows
        if self._spec.edges == "mutual":
            back, forth = followed << 32 | followers, followers << 32 | followed
            is_returned = np.isin(back, forth, assume_unique=True)
            del back, forth
            followers, followed = followers[is_returned], followed[is_returned]
        graph = Graph.from_edges(followers, followed, self.members, None, self._attributes())
        if handles := graph.attributes.get(HANDLE):
            graph = replace(graph, handles=[None if h is None else str(h) for h in handles])
        if not self.has_direction:
            return graph
        arcs = np.repeat(np.arange(graph.node_count) << 32, graph.degrees) | graph.neighbours
        ways = np.zeros(len(arcs), np.uint8)
        ways[arcs.searchsorted(followers << 32 | followed)] |= FOLLOWED
        ways[arcs.searchsorted(np.sort(followed << 32 | followers))] |= FOLLOWER
        return replace(graph, ways=ways)

    def members_table(self) -> Table:
        graph = self.graph()
        columns: dict[str, Any] = {"account": self.members}
        columns |= {HANDLE: graph.attributes[HANDLE]} if HANDLE in graph.attributes else {}
        columns["degree"] = graph.degrees
        for name, values in graph.attributes.items():
            columns[f"attribute:{name}" if name in ("account", "degree") else name] = values
        return Table(columns)

    def follows_table(self) -> Table:
        ends = dict(zip(("follower", "followed"), self._follows, strict=True))
        names = {"": self.members, "_handle": self._attributes().get(HANDLE)}
        return Table(
            {
                end + suffix: np.array(values, object)[numbers].tolist()
                for suffix, values in names.items()
                for end, numbers in ends.items()
                if values is not None
            }
        )

    @cached_property
    def _follows(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The numbers of each follow's two ends, in order."""
        numbers = {account: number for number, account in enumerate(self.members)}
        owners = {
            version: numbers[key.account]
            for (kind, key), version in answers_read(self._connection, self._job.id).items()
            if kind in KINDS_OF_PAGE and key.account in numbers
        }
        followers, followed = array("i"), array("i")
        for versions in batches(list(owners), _PAGES_AT_ONCE):
            for version, page in answers_by_version(self._connection, versions).items():
                inner = [numbers[each] for each in page.accounts if each in numbers]
                followers.extend([owners[version]] * len(inner))
                followed.extend(inner)
        first, second = np.asarray(followers, np.int64), np.asarray(followed, np.int64)
        arcs = np.sort((first << 32 | second)[first != second])
        arcs = arcs[np.diff(arcs, prepend=-1) > 0]  # np.unique hashes, which is far slower.
        return arcs >> 32, arcs & (2**32 - 1)

    @cached_property
    def _profiles(self) -> list[Profile]:
        reads = jobs.get_reads(self._connection, self._job.id, self.members)
        versions = [reads[each].profile_version or 0 for each in self.members]
        stored = profiles_by_version(self._connection, versions)
        return [stored[each] for each in versions]

    def _attributes(self) -> dict[str, list[Any]]:
        retention, has_two_lists = open_source(self._spec).retention, self._job.costs["lists"] == 2
        columns: dict[str, list[Any]] = {}
        for number, stored in enumerate(self._profiles):
            counts = {name: stored.attributes.get(key) for name, key in DIRECTED_COUNTS.items()}
            if has_two_lists and None in counts.values():
                counts = {name: getattr(stored, name) for name in COUNTS}
            for name, value in (counts | dict(retention.shown(stored).attributes)).items():
                if value is not None and not is_text_placeholder(value):
                    if name not in columns:
                        columns[name] = [None] * len(self.members)
                    columns[name][number] = value
        columns |= following_columns(self._connection, self._job, self.members)
        return dict(sorted(columns.items(), key=lambda column: column[0] != HANDLE))
