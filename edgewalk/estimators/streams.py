"""Random numbers that are a function of a seed, a purpose and an index, so keep no state."""

from hashlib import blake2b
from struct import Struct

BITS = 32
SPAN = 2**BITS
BLOCK = 16

_pack = Struct("<3Q").pack
_unpack = Struct(f"<{BLOCK}I").unpack


class Stream:
    """``draw * count >> BITS`` picks one of ``count``, and ``draw / SPAN`` is uniform on [0, 1).

    Stored jobs are replayed from these numbers, so they can never change.
    """

    def __init__(self, seed: int, purpose: str) -> None:
        self._name = f"{seed}:{purpose}:".encode()

    def draws(self, first: int, second: int = 0, third: int = 0) -> tuple[int, ...]:
        """``BLOCK`` independent whole numbers below ``SPAN``."""
        return _unpack(blake2b(self._name + _pack(first, second, third)).digest())


def walk_key(edge: int | None, root: str, number: int, side: int) -> tuple[int, int]:
    """Of one of an edge's walks. With no ``edge``, every edge at this root has the same walk."""
    if edge is None:
        return int.from_bytes(blake2b(ascii(root).encode(), digest_size=8).digest()), number
    return edge, 2 * number + side
