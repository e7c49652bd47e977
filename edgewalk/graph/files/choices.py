"""Refusals that a reading option would settle, with the options as data for a form to offer."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

from edgewalk.errors import InputError


class ChoiceError(InputError):
    """The file can be read once the user has chosen among ``choices``."""

    def __init__(
        self,
        message: str,
        choices: Mapping[str, Sequence[Any]] | None = None,
        *,
        readings: Sequence[tuple[str, Mapping[str, Any]]] = (),
        rows: Sequence[Sequence[str]] = (),
        problem: str | None = None,
    ) -> None:
        super().__init__(message)
        self.choices = {name: list(values) for name, values in (choices or {}).items()}
        """The values that each option of ``ReadOptions`` could take, the likeliest first."""
        self.readings = list(readings)
        """What the file may mean, in words, each with the options that read it so."""
        self.rows = [list(row) for row in rows]
        """The file's first rows."""
        self.problem = problem or message
        """The cause alone, where the message goes on to flags."""


def reworded(error: Exception, message: str) -> InputError:
    """The same refusal under a fuller message."""
    if not isinstance(error, ChoiceError):
        return InputError(message)
    fuller = copy.copy(error)
    fuller.args = (message,)
    return fuller
