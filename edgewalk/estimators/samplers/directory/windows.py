"""Cutting a directory whose rows show their numbers into equal windows of numbers, and blocks.

A window takes every account with the same chance, and costs one request. Neighbours are alike, so
it is as wide as one answer allows, and is dealt out into a few blocks.
"""

import math
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from edgewalk.accounts import Profile
from edgewalk.config.costs import Costs
from edgewalk.config.method import Method
from edgewalk.estimators.samplers.directory.blocks import (
    ContradictionError,
    Pages,
    block_size,
    reread_if_contradicted,
    top_of,
)
from edgewalk.estimators.streams import BITS, Stream
from edgewalk.reads.directory import DirectoryError
from edgewalk.reads.numbered import NUMBERED, RANGE, DirectoryRange, RangeQuery

# Smaller blocks would wait on the PLC log's rate limit, and larger ones hold more of the same.
_PROFILE_REQUESTS_PER_BLOCK, _LEAST_USUAL_SIZE = 4.4, 8
_FEWEST_WINDOWS = 256
_DENSITY_PROBES, _PROBE_WIDTH, _WIDENING = 16, 100, 30
_SURELY_FILLED = 0.95  # Of the numbers up to the top, which bisection finds to within 1 in 64.
_NO_PROFILE = ("gone", "suspended", "deactivated", "malformed")
_MISBEHAVES = "The directory's rows do not come once each, in the order of their numbers."


class WindowLayout(NamedTuple):
    """The numbers up to ``top``, in blocks of about ``size`` ids, with a profile or not."""

    top: int
    last_block: int
    size: int
    blocks_in_range: int = 1

    @classmethod
    def fitted(cls, pages: Pages, method: Method, costs: Costs) -> "WindowLayout":
        """It keeps no state: each round retraces its probes, as far as they have been read."""
        top = top_of(lambda after: _read(pages, RangeQuery(after, 1))[0].last is None, RANGE)
        ids = _id_count(pages, top)
        if not ids:
            raise DirectoryError("The directory has no accounts.", RANGE)
        usual = max(round(_PROFILE_REQUESTS_PER_BLOCK * costs.profile_batch), _LEAST_USUAL_SIZE)
        count = math.ceil(ids / block_size(ids, usual))
        widest = (NUMBERED[method.directory or ""] - 1) * count // top
        in_window = max(min(widest, count // _FEWEST_WINDOWS), 1)
        return cls(top, count - 1, math.ceil(ids / count), in_window)

    @property
    def block_count(self) -> int:
        return self.last_block + 1

    @property
    def pages_per_block(self) -> float:
        return 1

    @staticmethod
    def is_account(profile: Profile) -> bool:
        """Anyone can put an id in a log, so one with no profile is not even unreadable."""
        return profile.unreadable not in _NO_PROFILE

    @staticmethod
    def describe(block_count: int) -> str:
        return (
            "We divided the directory's rows into equal ranges, and assigned the ids registered in "
            f"each range in rotation to blocks, {block_count:,} in all. Ids with no profile "
            "were not counted as accounts."
        )

    def block_at(self, visit: int, seed: int) -> int:
        """As in ``BlockLayout``, by halving, but for any number of blocks.

        The larger half of an odd number must come first. A random rotation makes that fair.
        """
        draws = Stream(seed, "window order").draws
        first, count, visit = 0, self.block_count, visit % self.block_count
        while count > 1:
            visit, is_odd = divmod(visit, 2)
            half = (count + 1 - is_odd) // 2
            first += (count - half) * ((is_odd ^ draws(first, count)[0]) & 1)
            count = half
        high, low, *_ = draws(0)
        return (first + (high << BITS) + low) % self.block_count

    def accounts_in(self, block: int, pages: Pages) -> list[str]:
        first = block - block % self.blocks_in_range
        beyond = min(first + self.blocks_in_range, self.block_count)
        after, end = (each * self.top // self.block_count for each in (first, beyond))
        accounts = reread_if_contradicted(partial(self._accounts_between, pages, after, end))
        return accounts[block - first :: beyond - first]

    def _accounts_between(self, pages: Pages, after: int, end: int, rereads: int) -> list[str]:
        accounts = list[str]()
        while after < end:
            count = max(end - after - rereads, 1)
            (found,) = _read(pages, RangeQuery(after, count))
            is_early_end = found.last is None and after + 1 < self.top * _SURELY_FILLED
            if is_early_end and not (rereads and self._has_lost_its_end(pages, rereads)):
                raise ContradictionError("The directory ends before rows that it has shown.", RANGE)
            accounts += found.accounts
            after = end if found.last is None else min(found.last, after + count)
        if len(set(accounts)) < len(accounts):
            raise ContradictionError(_MISBEHAVES, RANGE)
        return accounts

    def _has_lost_its_end(self, pages: Pages, rereads: int) -> bool:
        """The newest accounts can be taken down together. To lose half of the rows is a fault."""
        places = int(self.top * _SURELY_FILLED), self.top // 2
        late, middle = _read(pages, *(RangeQuery(each, 1 + rereads) for each in places))
        return late.last is None and middle.last is not None


def _read(pages: Pages, *queries: RangeQuery) -> list[DirectoryRange]:
    found = pages.answers(RANGE, queries)
    for query, each in zip(queries, found, strict=True):
        if each.last is not None and each.last <= query.after:
            raise DirectoryError(_MISBEHAVES, RANGE)
    return found


def _id_count(pages: Pages, top: int, width: int = _PROBE_WIDTH) -> float:
    """Roughly, from a window in the middle of each of a few equal parts."""
    parts = list(pairwise(sorted({top * n // _DENSITY_PROBES for n in range(_DENSITY_PROBES + 1)})))
    queries = [
        RangeQuery(max((low + high - width) // 2, low), min(width, high - low))
        for low, high in parts
    ]
    found = _read(pages, *queries)
    if sum(len(each.accounts) for each in found) < _PROBE_WIDTH and width * len(parts) < top:
        return _id_count(pages, top, width * _WIDENING)
    return sum(
        len(each.accounts) * (high - low) / min(each.last - query.after, query.count)
        for (low, high), query, each in zip(parts, queries, found, strict=True)
        if each.last
    )
