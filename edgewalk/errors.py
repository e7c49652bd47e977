"""The errors that edgewalk raises on purpose. Each message names the cause and the fix.

EdgewalkError
    InputError      exit code 2: a bad option, file, database or start
    StoppedError    exit code 3: the source or the disk stopped a job, which can be resumed
"""

import importlib
import re
from functools import cached_property
from types import ModuleType

FLAG = re.compile(r"(?<!\S)--([a-z][a-z-]*)")


class EdgewalkError(Exception):
    """An expected failure, shown to the user without a traceback."""

    exit_code = 1


class InputError(EdgewalkError, ValueError):
    """Something that the user gave cannot be used."""

    exit_code = 2

    @cached_property
    def field(self) -> str | None:
        """The option at fault: the first flag in the message, unless another is set."""
        return next((flag.replace("-", "_") for flag in FLAG.findall(str(self))), None)


class StoppedError(EdgewalkError):
    """Work cannot go on for now. Nothing was lost."""

    exit_code = 3


class BiasedSampleError(StoppedError):
    """The answers to one ``kind`` of read contradict each other, so the job cannot go on."""

    def __init__(self, message: str, kind: str) -> None:
        super().__init__(message)
        self.kind = kind


def bad_option(field: str, message: str) -> InputError:
    error = InputError(message)
    error.field = field
    return error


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
