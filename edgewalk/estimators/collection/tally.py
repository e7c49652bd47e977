"""How many members follow each account. There can be millions, so no id is a Python object."""

from array import array
from bisect import bisect_left
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_TRIED, _INSIDE, _READ = map(np.uint8, (1, 2, 4))


class Tally:
    """Accounts with equal counts rank in the order in which they were first met."""

    def __init__(self) -> None:
        # Numba and Arrow are slow to import, and showing a job needs neither.
        from edgewalk.graph.conversion.interning import Interner

        self._ids = Interner()
        self._counts, self._marks = np.zeros(0, np.int32), np.zeros(0, np.uint8)
        self._follows: dict[int, array[int]] = {}
        self.all_follows = self.follows = self.mutual_pairs = 0
        """Those of the members that were added; those among them; and the pairs that are mutual."""

    @property
    def members(self) -> int:
        return len(self._follows)

    def note_tried(self, accounts: Sequence[str], *, is_inside: bool) -> None:
        """They are no longer candidates. Those inside are members, or were meant to be."""
        numbers = self._numbers(accounts)
        self._marks[numbers] = self._marks[numbers] & _READ | _TRIED | _INSIDE * is_inside

    def add(self, member: str, follows: Collection[str], ruled_out: Collection[str]) -> None:
        numbers = self._numbers([member, *follows])
        own, others = int(numbers[0]), np.sort(numbers[1:])
        if ruled_out:
            self._marks[numbers[1:][[each in ruled_out for each in follows]]] |= _TRIED
        inner = others[self._marks[others] & _READ > 0].tolist()
        self.all_follows += len(others)
        self.follows += len(inner) + int(self._counts[own])
        self.mutual_pairs += sum(_holds(self._follows[each], own) for each in inner)
        self._counts[others] += 1
        self._marks[own] |= _READ
        self._follows[own] = array("i", others.tobytes())

    @property
    def candidates(self) -> int:
        return int(np.count_nonzero(self._counts_unless(_TRIED)))

    def best_candidates(self, most: int) -> list[str]:
        return [account for account, _ in self._best(self._counts_unless(_TRIED), most)]

    def most_followed_outside(self, most: int) -> list[tuple[str, int]]:
        return self._best(self._counts_unless(_INSIDE), most)

    def _counts_unless(self, mark: np.uint8) -> NDArray[Any]:
        return np.where(self._marks & mark, 0, self._counts)

    def _best(self, counts: NDArray[Any], most: int) -> list[tuple[str, int]]:
        at_least = np.bincount(counts, minlength=2)[::-1].cumsum()[::-1]
        least = max(int(np.count_nonzero(at_least >= most)) - 1, 1)
        numbers = np.flatnonzero(counts >= least)
        best = numbers[np.argsort(-counts[numbers], kind="stable")[:most]]
        return [(self._ids.id_of(each), int(counts[each])) for each in best.tolist()]

    def _numbers(self, accounts: Sequence[str]) -> NDArray[np.int32]:
        import pyarrow as pa

        numbers = self._ids.numbers(pa.array(accounts, pa.large_string()))
        if (lacking := self._ids.count - len(self._counts)) > 0:
            room = (0, lacking + len(self._counts) // 4)
            self._counts, self._marks = np.pad(self._counts, room), np.pad(self._marks, room)
        return numbers


def _holds(ascending: Sequence[int], number: int) -> bool:
    place = bisect_left(ascending, number)
    return place < len(ascending) and ascending[place] == number
