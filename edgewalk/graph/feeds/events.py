"""A table of events beside a graph, served as its nodes' feeds."""

import hashlib
import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from edgewalk.config.period import Period
from edgewalk.graph.feeds.base import KeywordsIn
from edgewalk.graph.files.reading import Notes
from edgewalk.reads.feeds import (
    MENTIONS,
    POST,
    QUOTE,
    QUOTES,
    REPLIES,
    REPLY,
    REPOST,
    REPOSTS,
    FeedQuery,
    Post,
    domain_of,
    language_of,
)

WAYS = (MENTIONS, QUOTES, REPLIES, REPOSTS)
KINDS = (POST, QUOTE, REPLY, REPOST)
"""The kind of post that each of the ``WAYS`` makes. Of several in a row, the last counts."""

_ITEM = re.compile(r"""[^\s,;|'"\[\]{}]+""")
_HASHED_AT_ONCE = 2**16


def language_in(cell: str) -> str | None:
    """The first, where an export lists several."""
    return language_of((first := _ITEM.search(cell)) and first[0])


class OtherEnds(NamedTuple):
    """A column of them. A cell can list several."""

    ids: Sequence[Sequence[str]]
    """The nodes that each distinct cell names."""
    cells: NDArray[np.int32]
    """For each row, its place in ``ids``."""
    ways: NDArray[np.int8]
    """For each row, its place in ``WAYS``."""


@dataclass(frozen=True, eq=False)
class EventFeeds:
    """The columns are in the file's order, and ``order`` puts their rows into feeds."""

    nodes: Mapping[str, int]
    order: NDArray[np.intp]
    """Node ``u`` has the rows ``order[offsets[u]:offsets[u + 1]]``, newest first."""
    offsets: NDArray[np.intp]
    kinds: NDArray[np.int8]
    """Places in ``KINDS``."""
    ends: Sequence[OtherEnds]
    numbers: Mapping[str, NDArray[np.float64]]
    """Any of ``time``, ``count``, ``likes`` and ``shares`` (reposts of it). NaN is missing."""
    texts: Mapping[str, pa.Array]
    """Any of ``language``, ``link`` and ``text``, as written."""
    notes: Notes

    @cached_property
    def span(self) -> Period:
        if "time" not in self.numbers:
            return Period()
        times = self.numbers["time"][self.order]
        return Period(float(times.min() // 1), float(times.max() // 1 + 1))

    @cached_property
    def post_counts(self) -> NDArray[np.int64]:
        """Each node's, without reposts, as a profile on Bluesky counts them."""
        own = (self.kinds != KINDS.index(REPOST)) * self.numbers.get("count", 1)
        totals = np.concatenate([[0], own[self.order].astype(np.int64).cumsum()])
        return np.diff(totals[self.offsets])

    def page(self, query: FeedQuery, keywords_in: KeywordsIn) -> tuple[Sequence[Post], str | None]:
        if (node := self.nodes.get(query.account)) is None:
            return [], None
        start, stop = self.offsets[node : node + 2]
        if "time" in self.numbers and query.since is not None and query.until is not None:
            ends = self._ages[start:stop].searchsorted([-query.until, -query.since], "right")
            start, stop = start + ends
        rows, first = self.order[start:stop], int(query.cursor or 0)
        after = first + query.size
        posts = [self._post(row, keywords_in) for row in rows[first:after].tolist()]
        return posts, str(after) if after < len(rows) else None

    @cached_property
    def digest(self) -> str:
        """Of what was read, so that saving the file in another way does not change it."""
        names = [[*self.numbers], [*self.texts], [each.ids for each in self.ends]]
        digest = hashlib.sha256(json.dumps(names).encode())
        of_ends = (column for each in self.ends for column in (each.cells, each.ways))
        digest.update(self.offsets.astype(np.int64).data)
        for column in (self.kinds, *of_ends, *self.numbers.values()):
            digest.update(np.nan_to_num(column[self.order], nan=-1).data)
        for start in range(0, len(self.order), _HASHED_AT_ONCE):
            rows = self.order[start : start + _HASHED_AT_ONCE]
            for texts in self.texts.values():
                digest.update("\0".join(texts.take(rows).fill_null("").to_pylist()).encode())
        return digest.hexdigest()[:16]

    @cached_property
    def _ages(self) -> NDArray[np.float64]:
        """Negated times, which ascend within a feed."""
        return -self.numbers["time"][self.order]

    def _post(self, row: int, keywords_in: KeywordsIn) -> Post:
        numbers = {name: float(column[row]) for name, column in self.numbers.items()}
        whole = {name: int(value) for name, value in numbers.items() if not math.isnan(value)}
        ties = [(WAYS[ways[row]], end) for ids, cells, ways in self.ends for end in ids[cells[row]]]
        post = Post(numbers.get("time"), KINDS[self.kinds[row]], ties, events=whole.get("count", 1))
        if post.kind == REPOST:
            return post._replace(ties=[tie for tie in ties if tie[0] == REPOSTS])
        texts = {name: column[row].as_py() or "" for name, column in self.texts.items()}
        links = _ITEM.findall(texts.get("link", ""))
        domains = (domain_of(link if "://" in link else f"http://{link}") for link in links)
        return post._replace(
            language=language_in(texts.get("language", "")),
            likes=whole.get("likes"),
            reposts=whole.get("shares"),
            domains=list(dict.fromkeys(filter(None, domains))),
            keywords=keywords_in(texts["text"]) if texts.get("text") else (),
        )
