"""Ids that look like each API's own, and turn back into account numbers with no table."""

import base64
import re
from collections.abc import Sequence

import numpy as np

from edgewalk.emulator.messages import whole_number
from edgewalk.graph.rehearsal.hashing import Hash

_ALPHABET = np.frombuffer(b"abcdefghijklmnopqrstuvwxyz234567", np.uint8)
_SHIFTS = np.arange(55, -1, -5, dtype=np.uint64)
_DID = re.compile(r"did:plc:([a-z2-7]{24})")
_HALF = 2**60 - 1
_FIRST_HALF, _SECOND_HALF = Hash("first half of a DID"), Hash("second half of a DID")


def dids(accounts: Sequence[int]) -> list[str]:
    """The first 60 bits are a hash of the number; the rest, the number under a hash of those."""
    numbers = np.array(accounts, np.uint64)
    halves = np.empty((len(numbers), 2, 1), np.uint64)
    halves[:, 0, 0] = first = _FIRST_HALF.bits_of_each(numbers) & np.uint64(_HALF)
    halves[:, 1, 0] = _SECOND_HALF.bits_of_each(first) ^ numbers
    text = _ALPHABET[(halves >> _SHIFTS).view(np.int64) & 31].tobytes().decode()
    return ["did:plc:" + text[start : start + 24] for start in range(0, len(text), 24)]


def number_of_did(did: str) -> int | None:
    if not (match := _DID.fullmatch(did)):
        return None
    first, second = divmod(int.from_bytes(base64.b32decode(match[1].upper())), _HALF + 1)
    number = (_SECOND_HALF.bits(first) ^ second) & _HALF
    return number if _FIRST_HALF.bits(number) & _HALF == first else None


class Snowflakes:
    """Sparse ids from ``lowest`` up, scattered over ``bits`` bits.

    Accounts 0 and 1, 2 and 3, and so on, have ids one apart, which a float cannot tell apart.
    """

    def __init__(self, name: str, lowest: int, bits: int) -> None:
        self._lowest, self._modulus = lowest, 1 << (bits - 1)
        self._factor = Hash("snowflakes", name).bits(0) | 1
        self._inverse: int = pow(self._factor, -1, self._modulus)

    def of(self, account: int) -> str:
        pair = (account >> 1) * self._factor % self._modulus
        return str(self._lowest + 2 * pair + (account & 1))

    def number(self, text: str) -> int | None:
        value = whole_number(text)
        if value is None or not 0 <= value - self._lowest < 2 * self._modulus:
            return None
        pair, last_bit = divmod(value - self._lowest, 2)
        return 2 * (pair * self._inverse % self._modulus) + last_bit
