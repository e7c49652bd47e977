"""Number ids in the order of their first mention.

Arrow's dictionaries cannot be added to, so each batch would hash all the known ids again.
"""

import secrets
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from edgewalk.graph.prefetching import prefetch
from edgewalk.runtime import inlined, kernel

_GROUP = 128  # ids whose reads from memory overlap
_MOST_LOAD = 0.6
_ONE, _HALF, _LOW_HALF = map(np.uint64, (1, 32, 2**32 - 1))
_WORD, _ALL_BITS, _MIXER = map(np.uint64, (8, 2**64 - 1, 0x94D049BB133111EB))


class Interner:
    """A slot of its table has an id's hash in the high half, and its number plus 1 in the low."""

    def __init__(self) -> None:
        self.count = 0
        self._key = np.uint64(secrets.randbits(64))
        self._table = np.zeros(1, np.uint64)
        self._text = np.zeros(0, np.uint8)
        self._facts = np.zeros(2, np.int64)
        """For each id, where its text starts, and how often it was mentioned."""

    def numbers(self, ids: pa.Array) -> NDArray[np.int32]:
        numbers = np.empty(len(ids), np.int32)
        if not len(ids):
            return numbers
        ids = ids.cast(pa.large_string())
        starts = np.frombuffer(ids.buffers()[1], np.int64)[ids.offset :][: len(ids) + 1].copy()
        text = np.append(np.frombuffer(ids.buffers()[2] or b"", np.uint8), np.zeros(8, np.uint8))
        self._make_room(len(ids), int(starts[-1] - starts[0]))
        self.count = _intern(
            _words(text), starts, self._key, self._table, _words(self._text), self._facts,
            self.count, numbers,
        )  # fmt: skip
        return numbers

    def id_of(self, number: int) -> str:
        start, stop = self._facts[2 * number], self._facts[2 * number + 2]
        return self._text[start:stop].tobytes().decode()

    def finish(self) -> tuple[pa.Array, NDArray[np.int64]]:
        """The ids, and how often each was mentioned."""
        starts, mentions = (
            column.copy() for column in self._facts.reshape(-1, 2)[: self.count + 1].T
        )
        buffers = pa.py_buffer(starts), pa.py_buffer(self._text[: starts[-1]])
        del self._table, self._facts, self._text
        return pa.LargeStringArray.from_buffers(self.count, *buffers), mentions[:-1]

    def _make_room(self, ids: int, size: int) -> None:
        most = self.count + ids
        _lengthen(self._text, int(self._facts[2 * self.count]) + size + 8)
        _lengthen(self._facts, 2 * most + 2)
        if most > _MOST_LOAD * len(self._table):
            larger = np.zeros(1 << min(int(most / _MOST_LOAD).bit_length(), 32), np.uint64)
            _move(self._table, larger)
            self._table = larger


def _words(text: NDArray[np.uint8]) -> NDArray[np.uint64]:
    """At each byte, the eight from there on. The text must end with eight to spare."""
    return np.ndarray((len(text) - 7,), "<u8", text, strides=(1,))


@inlined
def _first_bytes(word: Any, count: Any) -> Any:
    return word & _ALL_BITS >> (_WORD - min(count, _WORD)) * _WORD


def _lengthen(array: NDArray[Any], least: int) -> None:
    if len(array) < least:
        array.resize(least + least // 8 * 2, refcheck=False)  # In place, where it can be.


@kernel
def _move(old: NDArray[np.uint64], new: NDArray[np.uint64]) -> None:
    size = np.uint64(len(new))
    for entry in old:
        if entry:
            place = (entry >> _HALF) * size >> _HALF
            while new[place]:
                place = place + _ONE & size - _ONE
            new[place] = entry


@kernel
def _intern(
    text: NDArray[np.uint64],
    starts: NDArray[np.int64],
    key: Any,
    table: NDArray[np.uint64],
    known: NDArray[np.uint64],
    facts: NDArray[np.int64],
    count: int,
    numbers: NDArray[np.int32],
) -> int:
    size = np.uint64(len(table))
    tags, likely = np.empty(_GROUP, np.uint64), np.empty(_GROUP, np.int64)
    for first in range(0, len(numbers), _GROUP):
        group = min(_GROUP, len(numbers) - first)
        for row in range(group):
            at, stop = np.uint64(starts[first + row]), np.uint64(starts[first + row + 1])
            bits = key + stop - at
            while at < stop:
                bits = (bits ^ _first_bytes(text[at], stop - at)) * _MIXER
                bits ^= bits >> _HALF
                at += _WORD
            tags[row] = bits * _MIXER >> _HALF
            prefetch(table, tags[row] * size >> _HALF)
        for row in range(group):
            place = tags[row] * size >> _HALF
            while table[place] and table[place] >> _HALF != tags[row]:
                place = place + _ONE & size - _ONE
            likely[row] = np.int64(table[place] & _LOW_HALF) - (table[place] > 0)
            prefetch(facts, 2 * likely[row] + 1)
        for row in range(group):
            prefetch(known, facts[2 * likely[row]])
        for row in range(group):
            start = np.uint64(starts[first + row])
            length = np.uint64(starts[first + row + 1]) - start
            place = tags[row] * size >> _HALF
            number = count
            while table[place]:
                if table[place] >> _HALF == tags[row]:
                    other = np.int64(table[place] & _LOW_HALF) - 1
                    own, same = np.uint64(facts[2 * other]), np.uint64(0)
                    if np.uint64(facts[2 * other + 2]) - own == length:
                        while same < length and not _first_bytes(
                            known[own + same] ^ text[start + same], length - same
                        ):
                            same += _WORD
                        if same >= length:
                            number = int(other)
                            break
                place = place + _ONE & size - _ONE
            if number == count:
                own = np.uint64(facts[2 * count])
                at = np.uint64(0)
                while at < length:
                    known[own + at] = text[start + at]
                    at += _WORD
                count += 1
                facts[2 * count] = own + length
                table[place] = tags[row] << _HALF | np.uint64(count)
            facts[2 * number + 1] += 1
            numbers[first + row] = number
    return count
