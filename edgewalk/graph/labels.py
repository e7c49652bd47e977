"""The ids of millions of nodes, with no Python object for each."""

from collections.abc import Iterator, Sequence
from typing import Any, overload

import pyarrow as pa

_AT_ONCE = 2**16


class PackedLabels(Sequence[str]):
    def __init__(self, ids: pa.LargeStringArray) -> None:
        self.ids = ids

    def __len__(self) -> int:
        return len(self.ids)

    @overload
    def __getitem__(self, place: int) -> str: ...
    @overload
    def __getitem__(self, place: slice) -> list[str]: ...
    def __getitem__(self, place: int | slice) -> Any:
        return self.ids[place].to_pylist() if isinstance(place, slice) else self.ids[place].as_py()

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), _AT_ONCE):
            yield from self[start : start + _AT_ONCE]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)
