"""Results go to standard output; progress and warnings go to standard error."""

import json
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from edgewalk.runtime import Progress
from edgewalk.text_table import TextTable

_SECONDS_BETWEEN_LOG_LINES = 10


def printable(text: object) -> str:
    """Escape control characters, so that a name from a file or an API cannot drive a terminal."""
    return "".join(
        character if character.isprintable() or character == "\n" else ascii(character)[1:-1]
        for character in str(text)
    )


def say(text: object = "") -> None:
    print(printable(text), flush=True)


def note(text: object) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def warn(*warnings: object) -> None:
    for warning in warnings:
        note(f"Warning: {warning}")


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False), flush=True)


def format_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [[printable(cell).replace("\n", "\\n") for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
        for line in lines
    )


def wrapped(text: str, indent: str = "") -> str:
    lines = textwrap.wrap(text, 92 - len(indent), break_on_hyphens=False, break_long_words=False)
    return "\n".join(indent + line for line in lines)


def table_text(table: TextTable) -> str:
    """With each row's note under it."""
    header, *rows = format_table(table.header, [row.cells for row in table.rows]).split("\n")
    lines = [table.title, header]
    for line, row in zip(rows, table.rows, strict=True):
        lines += [line, wrapped(row.note, "    ")]
    return "\n".join(filter(None, [*lines, *map(wrapped, table.notes)]))


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar on a terminal, and a plain line now and then in a log."""
    if sys.stderr.isatty():
        from rich import console, progress

        with progress.Progress(console=console.Console(stderr=True), transient=True) as bar:
            task = bar.add_task(label, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    last_line = time.monotonic()

    def log(done: int, total: int) -> None:
        nonlocal last_line
        if time.monotonic() - last_line >= _SECONDS_BETWEEN_LOG_LINES:
            last_line = time.monotonic()
            note(f"{label}: {done / max(total, 1):.0%}")

    yield log
