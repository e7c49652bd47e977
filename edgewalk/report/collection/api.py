"""What the report and the dashboard show of a collection."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from textwrap import fill
from typing import Self

from matplotlib.figure import Figure
from sqlalchemy import Connection

from edgewalk.errors import InputError
from edgewalk.estimators.results import CdfPoint
from edgewalk.jobs.collection.stored import StoredCollection
from edgewalk.jobs.display.commands import collect_command
from edgewalk.report.collection import sections
from edgewalk.report.collection.analysis import RHO, Analysis
from edgewalk.report.collection.picture import MOST_LINES, community_picture
from edgewalk.storage.cache import withheld_accounts
from edgewalk.storage.jobs import JobRow


@dataclass(frozen=True)
class CommunityMap:
    """``load`` only reads. The analysis runs when it is first needed, with no connection."""

    job: str
    analysis: Analysis
    cautions: list[str]
    """What the graph lacks."""
    withheld: int
    """How many members it leaves out because they opted out."""
    collect_command: str | None

    @classmethod
    def load(cls, connection: Connection, job: JobRow) -> Self:
        stored = StoredCollection(connection, job)
        command = collect_command(job, withheld_accounts(connection, job.network))
        cautions = list(stored.cautions())
        return cls(job.name, Analysis(stored.graph()), cautions, stored.withheld, command)

    @cached_property
    def sections(self) -> list[sections.Section]:
        return sections.sections(self.analysis)

    @property
    def commands(self) -> list[str]:
        return sections.commands(self.analysis, self.job)

    def describe(self) -> Iterator[str]:
        return sections.describe(self.analysis)

    @property
    def curves(self) -> dict[float, list[CdfPoint]]:
        """The distribution of weights, to be drawn beside those of other jobs."""
        return {RHO: sections.weight_cdf(self.analysis)} if self.analysis.graph.edge_count else {}

    def picture(self, name: str) -> Figure:
        if not (count := self.analysis.graph.node_count):
            raise InputError(f"There is nothing to draw: {self.job!r} has no member to show yet.")
        title = f"{name}: {count:,} member{'s' * (count > 1)}, by community"
        if (ties := self.analysis.graph.edge_count) > MOST_LINES:
            title += f", with a random {MOST_LINES:,} of their {ties:,} ties"
        return community_picture(self.analysis, fill(title, 90))
