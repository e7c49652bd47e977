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
from edgewalk.report.collection.interactions import Layer, Layers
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
    layers: Layers | None = None
    """Of a collection that read posts."""

    @classmethod
    def load(cls, connection: Connection, job: JobRow, ties: str | None = None) -> Self:
        stored = StoredCollection(connection, job, ties)
        command = collect_command(job, withheld_accounts(connection, job.network))
        cautions = list(stored.cautions())
        found = {kind: Analysis(stored.graph(kind), kind) for kind in stored.kinds}
        layers = None
        if stored.posts and stored.members:
            layers = Layers({kind: Layer(stored.arcs(kind), each) for kind, each in found.items()})
        return cls(job.name, found[stored.ties], cautions, stored.withheld, command, layers)

    @cached_property
    def sections(self) -> list[sections.Section]:
        compared = [sections.comparison(self.layers)] if self.layers else []
        return [*sections.sections(self.analysis), *compared]

    @property
    def commands(self) -> list[str]:
        return sections.commands(self.analysis, self.job, self.layers)

    def describe(self) -> Iterator[str]:
        yield from sections.describe(self.analysis)
        yield from self.layers.describe() if self.layers else ()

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
