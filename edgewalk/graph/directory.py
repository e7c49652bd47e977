"""A directory of a network's accounts, with a Bluesky relay's rules and its awkwardness.

Accounts are cut into cohorts, by community and by quarter of size. The directory is a series of
runs. Two rows in five of a run come from one cohort, and the rest from anywhere. Runs of large
accounts tend to come early and to have narrow gaps between their ids, so rows read from a random
cursor are not a fair sample.

Stored jobs resume on these ids. Nothing here may ever change them.
"""

import hashlib
import math
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from edgewalk.graph.network import GraphNetwork, Network
from edgewalk.graph.rehearsal.hashing import Hash
from edgewalk.graph.rehearsal.layout import COMMUNITIES
from edgewalk.reads.directory import DirectoryPage, DirectoryQuery

Numbers = NDArray[np.int64]
_Run = tuple[Numbers, Numbers, NDArray[np.bool_]]
"""Its ids, their accounts, and whether each is listed."""

_GAP_BY_QUARTER = np.array([1, 2, 4, 6])
_QUARTERS = len(_GAP_BY_QUARTER)
_ROWS_IN_A_SET, _STRAYS_IN_A_SET = 5, 3
_SETS_IN_A_RUN = 2, 50
_STRETCHES, _MOST_THINNING = 24, 3
_LATENESS_SPREAD = 6
_LISTED_SHARE_OF_THE_GONE = 0.2


@runtime_checkable
class Ranking(Protocol):
    """Ten equal communities, each in order of size. A position is a community and then a rank."""

    def accounts_at(self, communities: Numbers, ranks: Numbers) -> Numbers: ...

    def positions(self, accounts: Numbers) -> Numbers: ...

    def are_gone(self, accounts: Numbers) -> NDArray[np.bool_]: ...


@runtime_checkable
class _HasDormant(Protocol):
    def are_dormant(self, accounts: Numbers) -> NDArray[np.bool_]: ...


class Directory:
    """Each page is computed when it is asked for.

    >>> from edgewalk.graph.rehearsal.network import RehearsalNetwork
    >>> page = Directory(RehearsalNetwork()).page(DirectoryQuery(cursor=5000, limit=3))
    >>> len(page.accounts), page.cursor > 5003
    (3, True)
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self._ranks = -(-network.account_count // COMMUNITIES)
        self.ranking = network if isinstance(network, Ranking) else _RankTable(network)
        fewest, most = _SETS_IN_A_RUN
        self._sets = min(max(network.account_count // 1000, fewest), most)
        self.run_length = self._sets * _ROWS_IN_A_SET
        runs_in_a_cohort = max(-(-self._ranks // (_QUARTERS * self.run_length)), 1)
        self._cohort_size = runs_in_a_cohort * self.run_length
        runs = np.arange(COMMUNITIES * _QUARTERS * runs_in_a_cohort)
        self.run_count = len(runs)
        quarters = runs // runs_in_a_cohort % _QUARTERS
        lateness = quarters + _LATENESS_SPREAD * Hash("directory order").of_each(runs)
        self._runs = np.argsort(lateness, kind="stable")
        stretches = runs * _STRETCHES // len(runs)
        thinning = 1 + (Hash("directory gaps").of_each(stretches) * _MOST_THINNING).astype(np.int64)
        self._gaps = _GAP_BY_QUARTER[quarters[self._runs]] * thinning
        spans = self._gaps * self.run_length
        self._first_ids = 1 + spans.cumsum() - spans
        # One stretch of ids, an eleventh of them all, is empty.
        self._first_ids[len(runs) * 5 // 8 :] += spans.sum() // 10
        self.top = int(self._first_ids[-1] + spans[-1])
        """Above every id."""
        self._strays = _Shuffle(len(runs) * self._sets * _STRAYS_IN_A_SET, "strays")
        self._members = _Shuffle(self._cohort_size, "members")
        self._jitter, self._lingering = Hash("directory ids"), Hash("directory lingering")
        self._run = lru_cache(maxsize=256)(self._make_run)

    def page(self, query: DirectoryQuery) -> DirectoryPage:
        labels, last = list[str](), None
        for ids, accounts, is_listed in self._runs_from(query.cursor):
            rows = np.flatnonzero(is_listed & (ids > query.cursor))[: query.limit - len(labels)]
            labels += map(self.network.label, accounts[rows].tolist())
            if len(labels) == query.limit:
                last = int(ids[rows[-1]]) if query.limit > 1 else None
                break
        return DirectoryPage(labels, last)

    def rows(self, cursor: int) -> Iterator[tuple[int, int]]:
        """The id and the number of each account above the cursor, gone or not."""
        for ids, accounts, _ in self._runs_from(cursor):
            yield from zip(ids[ids > cursor].tolist(), accounts[ids > cursor].tolist(), strict=True)

    def lingers(self, place: int) -> bool:
        """Whether the row with this id stays when its account has gone."""
        return self._lingering.of(place) < _LISTED_SHARE_OF_THE_GONE

    def shares_before(self, accounts: Numbers) -> NDArray[np.float64]:
        """How far down the directory each account is, from 0 to 1."""
        communities, ranks = np.divmod(self.ranking.positions(accounts), self._ranks)
        scaled = -(-ranks * _QUARTERS * self._cohort_size // self._ranks)
        quarters, members = np.divmod(scaled, self._cohort_size)
        first_seats = (communities * _QUARTERS + quarters) * self._cohort_size
        seats = _with_strays_moved(first_seats + self._members.undo(members), self._strays.undo)
        runs, rows = np.divmod(seats, self.run_length)
        shares: NDArray[np.float64] = self._run_places[runs] + rows / self.run_length
        return shares / len(self._runs)

    @cached_property
    def _run_places(self) -> Numbers:
        return np.argsort(self._runs)

    def _runs_from(self, cursor: int) -> Iterator[_Run]:
        first = int(self._first_ids.searchsorted(min(cursor, self.top), "right")) - 1
        return map(self._run, range(max(first, 0), len(self._runs)))

    def _make_run(self, run: int) -> _Run:
        ids, accounts = self.seated(run)
        if isinstance(self.network, _HasDormant):
            is_active = ~self.network.are_dormant(accounts)
            ids, accounts = ids[is_active], accounts[is_active]
        lingers = self._lingering.of_each(ids) < _LISTED_SHARE_OF_THE_GONE
        return ids, accounts, lingers | ~self.ranking.are_gone(accounts)

    def seated(self, run: int) -> tuple[Numbers, Numbers]:
        """A run's ids and their accounts, with the dormant, of whom a relay has never heard."""
        rows = np.arange(self.run_length)
        seats = self._runs[run] * self.run_length + rows
        gap = self._gaps[run]
        ids = (
            self._first_ids[run] + rows * gap + (self._jitter.of_each(seats) * gap).astype(np.int64)
        )
        seats = _with_strays_moved(seats, self._strays.of_each)
        cohorts, members = np.divmod(seats, self._cohort_size)
        communities, quarters = np.divmod(cohorts, _QUARTERS)
        # The ranks are spread over the seats, of which there are a few too many.
        seat_count = _QUARTERS * self._cohort_size
        scaled = (quarters * self._cohort_size + self._members.of_each(members)) * self._ranks
        ranks, remainders = np.divmod(scaled, seat_count)
        is_taken = remainders < self._ranks
        accounts = self.ranking.accounts_at(communities[is_taken], ranks[is_taken])
        return ids[is_taken][accounts >= 0], accounts[accounts >= 0]


def _with_strays_moved(seats: Numbers, move: Callable[[Numbers], Numbers]) -> Numbers:
    sets, places = np.divmod(seats, _ROWS_IN_A_SET)
    is_stray, moved = places < _STRAYS_IN_A_SET, seats.copy()
    strays = move(sets[is_stray] * _STRAYS_IN_A_SET + places[is_stray])
    moved[is_stray] = strays // _STRAYS_IN_A_SET * _ROWS_IN_A_SET + strays % _STRAYS_IN_A_SET
    return moved


class _Shuffle:
    """A random order of the numbers below ``size`` that needs no table: a Feistel network."""

    def __init__(self, size: int, name: str) -> None:
        self._size, self._side = size, math.isqrt(size - 1) + 1
        halves = np.arange(self._side)
        self._rounds = [
            (Hash("directory", name, turn).of_each(halves) * self._side).astype(np.int64)
            for turn in range(4)
        ]

    def of_each(self, numbers: Numbers) -> Numbers:
        left, right = np.divmod(numbers, self._side)
        for shifts in self._rounds:
            left, right = right, (left + shifts[right]) % self._side
        return self._within_size(left * self._side + right, self.of_each)

    def undo(self, numbers: Numbers) -> Numbers:
        left, right = np.divmod(numbers, self._side)
        for shifts in reversed(self._rounds):
            left, right = (right - shifts[left]) % self._side, left
        return self._within_size(left * self._side + right, self.undo)

    def _within_size(self, numbers: Numbers, again: Callable[[Numbers], Numbers]) -> Numbers:
        if (beyond := numbers >= self._size).any():
            numbers[beyond] = again(numbers[beyond])
        return numbers


class _RankTable:
    """Accounts by community and rank, with -1 in spare seats. No account's number sways it.

    Nodes that have the same largest neighbour stand in for a community.
    """

    def __init__(self, network: Network) -> None:
        self._network, accounts = network, range(network.account_count)
        labels = (network.label(each).encode(errors="surrogatepass") for each in accounts)
        digests = b"".join(hashlib.blake2b(label, digest_size=8).digest() for label in labels)
        lots = np.frombuffer(digests, "<u8")
        sizes = np.array([sum(network.counts(each)) for each in accounts], np.int64)
        by_size = np.lexsort((lots, -sizes))
        standing = np.argsort(by_size)
        leaders = standing.copy()
        if isinstance(network, GraphNetwork):
            graph, has_ties = network.graph, sizes > 0
            largest = np.minimum.reduceat(standing[graph.neighbours], graph.offsets[:-1][has_ties])
            leaders[has_ties] = largest
        seats = np.full(-(-len(accounts) // COMMUNITIES) * COMMUNITIES, len(accounts))
        seats[: len(accounts)] = standing[np.lexsort((lots, lots[by_size[leaders]]))]
        self._table: Numbers = np.append(by_size, -1)[np.sort(seats.reshape(COMMUNITIES, -1))]
        self._positions = np.argsort(self._table, axis=None)[self._table.size - len(accounts) :]

    def accounts_at(self, communities: Numbers, ranks: Numbers) -> Numbers:
        return self._table[communities, ranks]

    def positions(self, accounts: Numbers) -> Numbers:
        return self._positions[accounts]

    def are_gone(self, accounts: Numbers) -> NDArray[np.bool_]:
        reasons = map(self._network.unreadable, accounts.tolist())
        return np.array([reason == "gone" for reason in reasons], bool)
