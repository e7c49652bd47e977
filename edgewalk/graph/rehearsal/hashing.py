"""Random values that are a function of a key and an account's number, so need no storing."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MASK = 2**64 - 1
# The constants of the SplitMix64 generator.
_STEP, _FIRST, _SECOND = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB


class Hash:
    """One stream of values, named by its arguments. ``of`` and ``of_each`` agree."""

    def __init__(self, *name: object) -> None:
        self._key = int.from_bytes(hashlib.blake2b(repr(name).encode(), digest_size=8).digest())

    def bits(self, number: int) -> int:
        value = (int(number) * _STEP + self._key) & _MASK
        value = ((value ^ value >> 30) * _FIRST) & _MASK
        value = ((value ^ value >> 27) * _SECOND) & _MASK
        return value ^ value >> 31

    def bits_of_each(self, numbers: NDArray[np.integer[Any]]) -> NDArray[np.uint64]:
        values: NDArray[np.uint64]
        values = numbers.astype(np.uint64) * np.uint64(_STEP) + np.uint64(self._key)
        values = (values ^ values >> np.uint64(30)) * np.uint64(_FIRST)
        values = (values ^ values >> np.uint64(27)) * np.uint64(_SECOND)
        return values ^ values >> np.uint64(31)

    def of(self, number: int) -> float:
        """Uniform on [0, 1)."""
        return (self.bits(number) >> 11) * 2.0**-53

    def of_each(self, numbers: NDArray[np.integer[Any]]) -> NDArray[np.float64]:
        return (self.bits_of_each(numbers) >> np.uint64(11)) * 2.0**-53

    def lots(self, numbers: NDArray[np.integer[Any]], count: int) -> NDArray[np.float64]:
        """``count`` values on (0, 1) for each number, along a new first axis. It is 64 at most."""
        streams = np.arange(count).reshape(-1, *[1] * numbers.ndim)
        return ((self.bits_of_each(numbers * 64 + streams) >> np.uint64(12)) + 0.5) * 2.0**-52
