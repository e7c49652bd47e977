"""How many members follow each account. There can be millions, so no id is a Python object."""

from array import array
from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_TRIED, _INSIDE, _READ = map(np.uint8, (1, 2, 4))
_AT_ONCE = 2**15


class Tally:
    """Accounts with equal counts rank in the order in which they were first met."""

    def __init__(self, *, grows: bool) -> None:
        # Numba and Arrow are slow to import, and showing a job needs neither.
        from edgewalk.graph.conversion.interning import Interner

        self._ids, self._grows = Interner(), grows
        self._counts, self._marks = np.zeros(0, np.int32), np.zeros(0, np.uint8)
        self._follows: dict[int, array[int]] = {}
        """Each member's, as far as they go to accounts that may yet be members."""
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
        may_join = others if self._grows else others[self._marks[others] & _INSIDE > 0]
        self._follows[own] = array("i", may_join.tobytes())

    @property
    def candidates(self) -> int:
        return sum(int(np.count_nonzero(counts)) for _, counts in self._counts_unless(_TRIED))

    def best_candidates(self, most: int) -> list[str]:
        return [account for account, _ in self._best(_TRIED, most)]

    def most_followed_outside(self, most: int) -> list[tuple[str, int]]:
        return self._best(_INSIDE, most)

    def _counts_unless(self, mark: np.uint8) -> Iterator[tuple[int, NDArray[Any]]]:
        """In parts, each with its first number. Copies of the whole would fragment the heap."""
        for first in range(0, len(self._counts), _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            yield first, np.where(self._marks[part] & mark, 0, self._counts[part])

    def _best(self, unless: np.uint8, most: int) -> list[tuple[str, int]]:
        best, least = np.empty(0, np.int64), 1
        for first, counts in self._counts_unless(unless):
            best = np.append(best, first + np.flatnonzero(counts >= least))
            best = best[np.argsort(-self._counts[best], kind="stable")[:most]]
            if len(best) == most > 0:
                least = int(self._counts[best[-1]]) + 1
        return [(self._ids.id_of(each), int(self._counts[each])) for each in best.tolist()]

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
