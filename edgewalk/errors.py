"""The errors that edgewalk raises on purpose. Each message names the cause and the fix.

EdgewalkError
    InputError      exit code 2: a bad option, file, database or start
    StoppedError    exit code 3: the source or the disk stopped a job, which can be resumed
"""

import importlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from types import ModuleType
from typing import Self

FLAG = re.compile(r"(?<!\S)--([a-z][a-z-]*)")


class EdgewalkError(Exception):
    """An expected failure, shown to the user without a traceback."""

    exit_code = 1


class InputError(EdgewalkError, ValueError):
    """Something that the user gave cannot be used."""

    exit_code = 2
    item: str | None = None
    """The value at fault, where its ``field`` can have several."""

    @cached_property
    def field(self) -> str | None:
        """The option at fault: the first flag in the message, unless another is set."""
        return next((flag.replace("-", "_") for flag in FLAG.findall(str(self))), None)

    def at(self, field: str | None, item: str | None = None) -> Self:
        self.field, self.item = field, item
        return self


class StoppedError(EdgewalkError):
    """Work cannot go on for now. Nothing was lost."""

    exit_code = 3


class BiasedSampleError(StoppedError):
    """The answers to one ``kind`` of read contradict each other, so the job cannot go on."""

    def __init__(self, message: str, kind: str) -> None:
        super().__init__(message)
        self.kind = kind


def bad_option(field: str, message: str, item: str | None = None) -> InputError:
    return InputError(message).at(field, item)


@contextmanager
def blaming(field: str, item: str | None = None) -> Iterator[None]:
    """Bad input that names no option of its own is this one's."""
    try:
        yield
    except InputError as error:
        if error.field is None:
            error.at(field, item)
        raise


def import_extra(module: str, extra: str) -> ModuleType:
    """Import a module that one of our extras installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"This needs the '{extra}' extra. In your clone of edgewalk, run: "
            f'pip install ".[{extra}]"'
        ) from error


def import_optional(module: str) -> ModuleType:
    """Import a library that results convert to, which edgewalk itself does not need."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(f"This needs {module}. Run: pip install {module}") from error
