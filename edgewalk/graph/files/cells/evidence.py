"""What the first rows of a table show about its columns, and how a doubt is put to the user."""

import itertools
import re
import shlex
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from edgewalk.graph.files.cells.rows import Batch
from edgewalk.graph.files.cells.values import MARKS, MISSING, is_number
from edgewalk.graph.files.choices import ChoiceError

SHOWN_ROWS = 4

_KINDS = {
    "truth": r"true|false|yes|no",
    "integer": r"[+-]?[0-9]+([.,]0+)?|[0-9][.,]?[0-9]*e\+[0-9]+",
    "fraction": r"[+-]?[0-9]*[.,][0-9]+(e-[0-9]+)?%?",
    "date": r"([0-9]{1,4}(?P<gap>[-/. ])([0-9]{1,2}|[a-z]{3,9})(?P=gap)[0-9]{1,4}"
    r"|[0-9]{1,2}:[0-9]{2}|[a-z]{3,9} [0-9]{1,2}, [0-9]{4})([ t:.][0-9a-z:.+ -]*)?",
    "url": r"\w+://.*",
    "did": r"did:\w+:.*",
    "symbol": r"[-<>=|:~]+",
}
_ANY_KIND = re.compile("|".join(f"(?P<{kind}>{form})" for kind, form in _KINDS.items()))
_NO_IDS = ("truth", "fraction", "date", "symbol")
_YEAR_OR_UNIX_TIME = re.compile(r"(1[5-9]|20)[0-9]{2}|1[0-9]{9}([0-9]{3})?")


class SampledColumn:
    """One column of a sample."""

    def __init__(
        self, name: str, index: int, sample: Sequence[Sequence[str]], batch: Batch | None = None
    ) -> None:
        self.name, self.index, self._batch = name, index, batch
        self.cells = [row[index] if index < len(row) else "" for row in sample]
        self.filled = [cell for cell in self.cells if cell.lower() not in MISSING]
        self.values = set(self.filled)

    @cached_property
    def kind(self) -> str | None:
        """None where no kind prevails."""
        kinds: Counter[str] = Counter()
        for cell, count in Counter(self.filled).items():
            kinds[_kind(cell)] += count
        if "fraction" in kinds:
            kinds["fraction"] += kinds.pop("integer", 0)
        return next((kind for kind, n in kinds.items() if n >= 0.8 * len(self.filled)), None)

    @property
    def is_worded(self) -> bool:
        """Whether a value that it shares with another column is unlikely to be chance."""
        return self.can_hold_ids and self.kind != "integer"

    @property
    def can_hold_ids(self) -> bool:
        return bool(self.values) and self.kind not in _NO_IDS

    @property
    def is_time(self) -> bool:
        return self.kind == "date" or (
            bool(self.values) and all(map(_YEAR_OR_UNIX_TIME.fullmatch, self.values))
        )

    @cached_property
    def is_distinct(self) -> bool:
        """In a large table it takes many more rows than the sample's for an id to come up again."""
        if not len(self.values) == len(self.filled) > 1:
            return False
        cells = self._batch.column(self.index).drop_null() if self._batch else None
        return cells is None or len(cells.unique()) + len(self.cells) - len(
            self.filled
        ) > 0.98 * len(cells)

    @property
    def counts_rows(self) -> bool:
        cells = [cell for cell in self.cells if cell]
        return len(cells) > 2 and any(
            cells == [str(row + start) for row in range(len(cells))] for start in (0, 1)
        )

    def is_like(self, other: "SampledColumn") -> bool:
        return self.kind == other.kind or None in (self.kind, other.kind)

    def repeats(self, other: "SampledColumn") -> bool:
        """Whether some row has the same value in both."""
        return any(
            a == b and a in self.values for a, b in zip(self.cells, other.cells, strict=True)
        )

    def shared(self, *others: "SampledColumn") -> set[str]:
        """Its values that the others hold in another row: the mark of ids of one kind."""
        return {
            cell
            for other in others
            for cell, beside in zip(self.cells, other.cells, strict=True)
            if cell != beside and cell in other.values
        }


def are_alike(pair: Sequence[SampledColumn]) -> bool:
    return pair[0].is_like(pair[1]) and pair[0].can_hold_ids and pair[1].can_hold_ids


def is_grid(columns: Sequence[SampledColumn], named: bool) -> bool:
    """A name, then marks or counts of which many are empty."""
    side, *others = columns
    if len(others) < 2 or len(side.cells) < 2:
        return False
    if not side.name and side.kind == "word" and side.is_distinct:
        # Row numbers may have no heading, but names without one are a matrix's.
        return all(
            each.kind in ("integer", "fraction", "truth") or each.values <= MARKS.keys()
            for each in others
        )
    if len(side.cells) < 3:
        return False
    is_gap = re.compile(r"(?i)(0([.,]0+)?|false|no|-)?").fullmatch
    marks = [cell for column in others for cell in column.cells if not is_gap(cell)]
    share = len(marks) / len(others) / len(side.cells)
    if all(re.fullmatch(r"(?i)1([.,]0+)?|x|true|yes", cell) for cell in marks):
        return share < 1 and (len(others) > 3 or (side.is_distinct and (named or side.is_worded)))
    has_gaps = 3 * sum(bool(is_gap(cell)) for cell in others[0].cells) > len(side.cells)
    return len(others) > 3 and share < 0.5 and has_gaps and all(map(is_number, marks))


def describes(attributes: Sequence[SampledColumn], ids: Sequence[SampledColumn]) -> bool:
    """Whether each id always has the same value beside it, as a name or a team does."""
    rows = [
        (key, value)
        for keys, values in zip(ids, attributes, strict=True)
        for key, value in zip(keys.cells, values.cells, strict=True)
    ]
    return len(set(rows)) == len(dict(rows)) < len(rows)


def in_doubt(
    problem: str,
    rows: Iterable[Sequence[str]],
    readings: Sequence[tuple[str, Mapping[str, Any]]],
    other_choices: Mapping[str, Sequence[str]] | None = None,
) -> ChoiceError:
    """A refusal that shows the first rows, and each reading with the flags that choose it."""
    lines, top = [f"{problem} It begins:"], list(itertools.islice(rows, SHOWN_ROWS))
    for row in top:
        cells = [" ".join(cell[:30].split()) for cell in row[:8]] + ["..."] * (len(row) > 8)
        lines.append("    " + " | ".join(cells))
    distinct = {f"If {words}, pass {as_flags(each)}": (words, each) for words, each in readings}
    choices: dict[str, dict[Any, None]] = {}
    for _, options in readings:
        for name, value in options.items():
            choices.setdefault(name, {})[value] = None
    for name, values in (other_choices or {}).items():
        choices.setdefault(name, {}).update(dict.fromkeys(values))
    return ChoiceError(
        "\n".join(dict.fromkeys([*lines, *distinct])),
        {name: list(values) for name, values in choices.items()},
        readings=list(distinct.values()),
        rows=top,
        problem=problem,
    )


def as_flags(options: Mapping[str, Any]) -> str:
    words = []
    for name, value in options.items():
        words.append(f"--{'no-' * (value is False)}{name.replace('_', '-')}")
        words += [] if isinstance(value, bool) else [str(value)]
    return shlex.join(words)


def _kind(cell: str) -> str:
    found = _ANY_KIND.fullmatch(cell[:100].lower())
    return (found and found.lastgroup) or "word"
