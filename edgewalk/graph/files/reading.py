"""What a reader hands back: the graph, and an account of how it got there."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, SupportsInt

from edgewalk.errors import InputError
from edgewalk.graph.graph import Graph


@dataclass
class Notes:
    """Filled in by each stage of reading."""

    guessed: dict[str, Any] = field(default_factory=dict)
    """Each choice that was made, under the name of the option that overrides it."""
    merged: Counter[str] = field(default_factory=Counter)
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    """The guesses that a user should check."""
    edge_rows: int | None = None
    wants_directions: bool = False
    """Set beforehand. They take time and memory, and only a crawl can use them."""


@dataclass(frozen=True)
class Reading:
    graph: Graph
    notes: Notes


def line_error(line: SupportsInt, problem: str, unit: str = "line") -> InputError:
    """The file's name is put in front by whoever opened it."""
    return InputError(f"{unit} {int(line)} {problem}")
