"""The differences between two jobs' estimates."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from edgewalk.errors import import_optional
from edgewalk.estimators.diagnostics.differences import difference
from edgewalk.estimators.diagnostics.intervals import Interval
from edgewalk.estimators.results import Caption, Estimate, Notice
from edgewalk.rounding import difference_figures, figure
from edgewalk.text_table import Row, TextTable, notebook_html

STAR_MEANING = "A * marks an interval that leaves out 0, as up to one in twenty do by chance alone."


class Change(BaseModel):
    """An estimate ``after``, less the same one ``before``."""

    before: Estimate
    after: Estimate
    value: float | None = None
    """None if either is unknown, or is only a lower bound."""
    low: float | None = None
    """The lower end of the 95% interval, if the two jobs can bound it."""
    high: float | None = None
    note: str | None = None

    @classmethod
    def between(cls, before: Estimate, after: Estimate) -> "Change":
        """For estimates from separate samples."""
        later, earlier = (Interval(each.value, each.low, each.high) for each in (after, before))
        found = difference(later, earlier, correlation=0.0)
        value, low, high = (each and float(f"{each:.12g}") for each in found)
        note = None
        if before.is_lower_bound or after.is_lower_bound:
            value, note = None, "A lower bound is no estimate, so the difference has no value."
        elif value is None:
            note = "One of the jobs has no estimate yet."
        elif low is None or high is None:
            note = "One of the jobs has too few samples for a whole interval."
        return cls(before=before, after=after, value=value, low=low, high=high, note=note)

    @property
    def excludes_zero(self) -> bool:
        return (self.low or 0) > 0 or (self.high or 0) < 0


class Diff(BaseModel):
    """How two jobs' estimates differ. ``model_dump()`` gives the JSON document."""

    before: str
    """The first job's name."""
    after: str
    """The second's."""
    differences: dict[str, Change]
    """By estimate: ``after`` less ``before``, with ``value``, ``low``, ``high`` and ``note``."""
    groups: dict[str, dict[str, Change]] = {}
    """If both have one ``by``: the same for each group's estimates, and for its ``share``."""
    captions: dict[str, Caption] = {}
    """For each estimate."""
    shared_lists: int = 0
    """How many lists both jobs took from one fetch."""
    shared_profiles: int = 0
    """The same for profiles."""
    warnings: list[str] = []
    """Each with its remedy."""
    notices: list[Notice] = []
    """The warnings again, each with a code."""

    def to_pandas(self) -> Any:
        """A data frame with a row for each of the ``differences``."""
        rows = {
            name: vars(each) | {"before": each.before.value, "after": each.after.value}
            for name, each in self.differences.items()
        }
        return import_optional("pandas").DataFrame.from_dict(rows, orient="index")

    def _repr_html_(self) -> str:
        heading = f"{self.after} minus {self.before}"
        return notebook_html(heading, *diff_tables(self), STAR_MEANING, warnings=self.warnings)


def shown_changes(found: Diff, changes: Mapping[str, Change]) -> dict[str, Change]:
    """Without those that only repeat another."""
    repeats = {name for name, caption in found.captions.items() if caption.is_repeat}
    return {name: each for name, each in changes.items() if name not in repeats}


def diff_tables(found: Diff) -> Iterator[TextTable]:
    """For all accounts, and then for each group."""
    groups = {f"Group {name}": each for name, each in found.groups.items()}
    for title, changes in {"": found.differences, **groups}.items():
        rows = [_row(found, *item) for item in shown_changes(found, changes).items()]
        header = [title, found.before, found.after, "difference", "95% interval", ""]
        yield TextTable("", header, rows)


def _row(found: Diff, name: str, change: Change) -> Row:
    own = {found.before: change.before.note, found.after: change.after.note}
    notes = [f"{job}: {note}" for job, note in own.items() if note]
    if change.before.note == change.after.note:
        notes = [change.after.note or ""]
    both = figure(change.before), figure(change.after)
    cells = [name, *both, *difference_figures(change), "*" * change.excludes_zero]
    return Row(cells, " ".join(filter(None, [change.note, *notes])))
