"""Arrays on disk, in files that have no name and so vanish however the process ends."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from edgewalk.errors import StoppedError
from edgewalk.graph.files.mapped import map_file

_FIX = "Make room, or give -o a place on a larger disk."


def require_room(folder: Path, needed: float) -> None:
    if (free := shutil.disk_usage(folder).free) < needed:
        raise StoppedError(
            f"Converting this needs about {needed / 1e9:.3g} GB free in {folder}, which has "
            f"{free / 1e9:.3g} GB. {_FIX}"
        )


class ScratchArray:
    def __init__(self, folder: Path, kind: DTypeLike, stack: contextlib.ExitStack) -> None:
        self._folder, self._kind, self.length = folder, np.dtype(kind), 0
        with self._explained():
            self._file = stack.enter_context(tempfile.TemporaryFile(dir=folder, buffering=0))  # noqa: SIM115

    def append(self, values: NDArray[Any]) -> None:
        self.put(self.length, values)

    def put(self, place: int, values: NDArray[Any]) -> None:
        rest = np.ascontiguousarray(values).reshape(-1).view(np.uint8)
        with self._explained():
            self._file.seek(place * self._kind.itemsize)
            while len(rest):
                rest = rest[self._file.write(rest.data) :]
        self.length = max(self.length, place + len(values))

    def pop_from(self, place: int) -> NDArray[Any]:
        """The values from there on, whose room on the disk is given back."""
        values = np.empty(max(self.length - place, 0), self._kind)
        rest = values.reshape(-1).view(np.uint8)
        with self._explained():
            self._file.seek(place * self._kind.itemsize)
            while len(rest):
                rest = rest[self._file.readinto(rest.data) :]
            self.length = min(self.length, place)
            self._file.truncate(self.length * self._kind.itemsize)
        return values

    def mapped(self) -> NDArray[Any]:
        return np.frombuffer(map_file(self._file) if self.length else bytearray(), self._kind)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StoppedError(
                f"Cannot keep working files in {self._folder}: {error.strerror}. {_FIX}"
            ) from error
