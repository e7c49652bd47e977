"""A collection's records: the accounts whose profiles were tested, and the members read."""

from collections.abc import Iterable

from edgewalk.estimators.collection.feeds import MemberFeeds
from edgewalk.estimators.collection.tally import Tally
from edgewalk.estimators.history import SampleRecord

TESTED, READ, DRAWN = range(3)
"""The chains of its records. A record's first value is the reason for leaving its account out.

Its degree is the count of follows on the profile, or the number that were read.
"""
UNKNOWN_COUNT = -1


class Roll:
    edges = None

    def __init__(self, *, grows: bool, feeds: MemberFeeds | None = None) -> None:
        self.tested: list[SampleRecord] = []
        self.read: list[SampleRecord] = []
        self.drawn: list[SampleRecord] = []
        """For the coverage."""
        self.waiting: dict[str, int] = {}
        """The members whose follows are still to be read, in order, each with its count."""
        self.members: dict[str, int] = {}
        """Those whose follows were read, each with their number."""
        self.tally, self.feeds = Tally(grows=grows), feeds
        self.tallied = [0, 0]
        """How many of the first two kinds of record are in the tally."""

    @property
    def lengths(self) -> list[int]:
        return [len(self.tested), len(self.read), len(self.drawn)]

    def extend(self, records: Iterable[SampleRecord]) -> None:
        for record in records:
            chain, _, account, count, (reason, *_) = record
            (self.tested, self.read, self.drawn)[chain].append(record)
            if chain == TESTED and reason is None:
                self.waiting[account] = count
            elif chain == READ:
                del self.waiting[account]
                if reason is None:
                    self.members[account] = count
