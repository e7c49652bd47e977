"""A log of a network's accounts, with the rules and the awkwardness of Bluesky's PLC log.

Accounts are created in the order of the relay's directory, the dormant too. Half of the rows are
about bogus ids, nearly all in long runs. Large accounts change far more often than small ones, so
a draw that counts every row is not fair.

Stored jobs resume on these numbers. Nothing here may ever change them.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from edgewalk.graph.directory import Directory, Numbers
from edgewalk.graph.rehearsal.hashing import Hash
from edgewalk.graph.rehearsal.layout import COMMUNITIES
from edgewalk.reads.numbered import DirectoryRange, RangeQuery

MOST_ROWS = 1000
EARLY_CREATION, CREATION, CHANGE, TOMBSTONE = range(4)

_EARLY_SHARE = 0.01
_STRETCHES, _CHANGES_PER_ACCOUNT = 24, (0.2, 1.0)
_RANK_POWER = 6  # Nearly half of all changes are to the largest 1% of accounts.
_BOGUS_RUNS, _BOGUS_PER_ACCOUNT_IN_A_RUN, _BOGUS_PER_ACCOUNT_ELSEWHERE = 64, 20, 0.04
_BOGUS_IDS_PER_LATER_ROW, _LATER_ROWS_PER_TOMBSTONE = 2, 10
_NUMBERS_PER_ROW = 1.03


class Row(NamedTuple):
    number: int
    account: int
    """A bogus id has a number that no account has."""
    kind: int


class Log:
    """It has a part for each run of the directory, computed when it is asked for.

    >>> from edgewalk.graph.rehearsal.network import RehearsalNetwork
    >>> found = Log(Directory(RehearsalNetwork())).range(RangeQuery(after=5000, count=100))
    >>> 0 < len(found.accounts) < 100, found.last > 5100
    (True, True)
    """

    def __init__(self, directory: Directory) -> None:
        self._directory, self._network = directory, directory.network
        count, length = self._network.account_count, directory.run_length
        parts = np.arange(directory.run_count)
        self._order, self._ranks, self._communities, rates, starts = (
            Hash("log", count, name) for name in ("order", "rank", "community", "rate", "start")
        )
        fewest, most = _CHANGES_PER_ACCOUNT
        rate = fewest + (most - fewest) * rates.of_each(parts * _STRETCHES // len(parts))
        self._changes = (length * rate).astype(np.int64)
        bogus = np.full(len(parts), length * _BOGUS_PER_ACCOUNT_ELSEWHERE)
        sizes = 1 / np.arange(1, _BOGUS_RUNS + 1)  # Zipf's law
        for run, size in enumerate(sizes / sizes.sum() * count * (1 - bogus[0] / length)):
            span = max(round(size / (_BOGUS_PER_ACCOUNT_IN_A_RUN * length)), 1)
            first = int(starts.of(run) * (len(parts) - span))
            bogus[first : first + span] += size / span
        self._bogus_before = np.append(0, bogus.cumsum()).astype(np.int64)
        # Every second bogus id has one more row, in the part after its own.
        self._later_before = np.append(0, self._bogus_before[:-1]) // _BOGUS_IDS_PER_LATER_ROW
        rows = length + self._changes + np.diff(self._bogus_before + self._later_before)
        self._numbers_before = np.append(0, (rows * _NUMBERS_PER_ROW).astype(np.int64).cumsum())
        self.top = int(self._numbers_before[-1])
        """No row has a higher number."""
        self._part = lru_cache(maxsize=64)(self._make_part)

    def range(self, query: RangeQuery) -> DirectoryRange:
        rows, end = self.rows(*query), query.after + query.count
        made = (row.account for row in rows if row.kind <= CREATION and row.number <= end)
        return DirectoryRange(list(map(self._label, made)), rows[-1].number if rows else None)

    def rows(self, after: int, count: int) -> list[Row]:
        return list(islice(self._rows_after(min(after, self.top)), min(count, MOST_ROWS)))

    def _label(self, account: int) -> str:
        is_real = account < self._network.account_count
        return self._network.label(account) if is_real else f"bogus:{account}"

    def _rows_after(self, after: int) -> Iterator[Row]:
        first = int(self._numbers_before.searchsorted(after, "right")) - 1
        for rows in map(self._part, range(first, self._directory.run_count)):
            start = rows[:, 0].searchsorted(after, "right")
            yield from (Row(*row.tolist()) for row in rows[start:])

    def _make_part(self, part: int) -> Numbers:
        directory, first_bogus = self._directory, self._network.account_count
        numbers = 1 + np.arange(*self._numbers_before[part : part + 2])
        later = np.arange(*self._later_before[part : part + 2])
        ends = later % _LATER_ROWS_PER_TOMBSTONE == 0
        later = first_bogus + later * _BOGUS_IDS_PER_LATER_ROW
        creation = EARLY_CREATION if part < _EARLY_SHARE * directory.run_count else CREATION
        groups = [
            (directory.seated(part)[1], creation),
            (first_bogus + np.arange(*self._bogus_before[part : part + 2]), CREATION),
            (self._changed(part, numbers[: self._changes[part]]), CHANGE),
            (later[~ends], CHANGE),
            (later[ends], TOMBSTONE),
        ]
        accounts = np.concatenate([each for each, _ in groups])
        kinds = np.concatenate([np.full(len(each), kind) for each, kind in groups])
        # The numbers that are left over are the gaps.
        seats = np.argsort(self._order.bits_of_each(numbers))
        taken = seats < len(accounts)
        return np.column_stack([numbers[taken], accounts[seats[taken]], kinds[seats[taken]]])

    def _changed(self, part: int, draws: Numbers) -> Numbers:
        """Only an account that was created in an earlier part can change."""
        directory = self._directory
        ranks = self._ranks.of_each(draws) ** _RANK_POWER * self._network.account_count
        communities = self._communities.of_each(draws) * COMMUNITIES
        accounts = directory.ranking.accounts_at(
            communities.astype(np.int64), ranks.astype(np.int64) // COMMUNITIES
        )
        accounts = accounts[accounts >= 0]
        return accounts[directory.shares_before(accounts) < part / directory.run_count]
