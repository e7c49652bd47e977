"""What a reader hands back: the graph, and an account of how it got there."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsInt

import numpy as np
from numpy.typing import NDArray

from edgewalk.errors import InputError
from edgewalk.graph.files.options import OPTION_NAMES, FileSizes, ReadLimits
from edgewalk.graph.graph import Graph

if TYPE_CHECKING:
    import pyarrow as pa

MAPPED_MAGIC = b"\x89EWG\r\n\x1a\n"
DIRECTION_IGNORED = (
    "The edges have a direction, which was ignored: two nodes are tied if an edge runs either way."
)


class EdgeRows(ABC):
    """Where the rows of an edge list are kept until they make a graph."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def add_nodes(self, ids: "pa.Array") -> None: ...

    @abstractmethod
    def add_edges(
        self, sources: "pa.Array", targets: "pa.Array", weights: NDArray[np.float64] | None
    ) -> None: ...

    @abstractmethod
    def finish(self) -> "pa.Array":
        """The ids, sorted. From now on, an id's place there is its number."""

    @abstractmethod
    def first_ends(self) -> list[int]: ...

    @abstractmethod
    def used_after_first(self) -> NDArray[np.bool_]:
        """For each id, whether an edge after the first has it."""

    @abstractmethod
    def skip_first(self, places: NDArray[np.int32]) -> None:
        """Drop the first row, and give each id the number at its place."""

    @abstractmethod
    def build(self, ids: "pa.Array", notes: "Notes", *, drop_zeros: bool) -> Graph: ...


class Spill(NamedTuple):
    """How to read an edge list that may not fit in memory."""

    folder: Path
    rows: Callable[[ReadLimits], EdgeRows]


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
    is_directed: bool = False
    """Whether the file says that its edges have a direction."""
    sizes: FileSizes = field(default=FileSizes(0, 0))
    wants_directions: bool = False
    """Set beforehand. They take time and memory, and only a crawl can use them."""
    spill: Spill | None = None
    """Set beforehand too."""
    of_nodes: dict[str, Any] = field(default_factory=dict)
    """Options for the table of nodes: those set beforehand, and then its ``resolved`` ones."""

    @property
    def resolved(self) -> dict[str, Any]:
        """The options that would repeat the guesses."""
        found = {name: self.guessed[name] for name in OPTION_NAMES if name in self.guessed}
        if found.pop("nodes", None):  # A workbook's own sheet, and not a path.
            found.pop("id_column", None)
        return found | ({"weight_column": "none"} if found.get("weight_column", "") is None else {})

    @property
    def remarks(self) -> list[str]:
        """What to tell someone who is about to use the graph."""
        is_ignored = self.guessed.get("direction") == "ignored"
        return list(dict.fromkeys(self.warnings + [DIRECTION_IGNORED] * is_ignored))

    def ignore_direction(self) -> None:
        """Only one who asked for directions has a reason to check the file."""
        self.guessed["direction"] = "ignored"
        self.warnings += [DIRECTION_IGNORED] * self.wants_directions

    def document(self) -> dict[str, Any]:
        return {
            "edge_rows": self.edge_rows,
            "guessed": self.guessed,
            "merged": dict(self.merged),
            "dropped": dict(self.dropped),
            "warnings": self.warnings,
        }


@dataclass(frozen=True)
class Reading:
    graph: Graph
    notes: Notes


def line_error(line: SupportsInt, problem: str, unit: str = "line") -> InputError:
    """The file's name is put in front by whoever opened it."""
    return InputError(f"{unit} {int(line)} {problem}")
