"""How often a follow is returned. An account's own two lists show which way each tie goes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

from edgewalk.accounts import MUTUAL, Known, Profile
from edgewalk.estimators.diagnostics.intervals import Interval, Quantity
from edgewalk.estimators.measures.base import Evidence
from edgewalk.estimators.measures.ties.base import TIES, Tie, TieMeasure, Totals
from edgewalk.estimators.results import Caption, Estimates


class Reciprocity(TieMeasure):
    needs_only_counts = True
    captions: ClassVar = {
        "reciprocity": Caption(
            title="Reciprocity",
            plain_title="Ties that go both ways",
            meaning="Of the pairs of readable accounts in which one follows the other, the share "
            "in which each follows the other.",
            is_share=True,
            maximum=1,
        ),
        "follows_returned": Caption(
            title="Follows returned",
            meaning="The same, counting follows and not pairs, so that a mutual pair counts twice. "
            "This is what NetworkX and igraph call reciprocity.",
            is_share=True,
            maximum=1,
            is_secondary=True,
        ),
    }

    def tally(
        self, known: Known, own: Profile, degree: int, ties: Sequence[Tie]
    ) -> Mapping[str, float]:
        ways = {} if self.from_follows else known.directions(own.id)
        mutual = sum(t.stands_for for t in ties if t.is_mutual or ways.get(t.other.id) == MUTUAL)
        return {TIES: sum(tie.stands_for for tie in ties), "mutual": mutual}

    def quantities(self, totals: Totals) -> Sequence[Quantity]:
        return _with_follows(totals.share("mutual"))

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        if self.from_follows and self.method.where:
            return zip(self.names, _with_follows(evidence.accounts.reciprocity()), strict=True)
        return super().estimate(evidence)

    def describe(self, found: Estimates) -> Iterator[str]:
        yield (
            "Reciprocity, r, is the weighted share of ties that go both ways, and the share of "
            "follows returned is 2 r / (1 + r)."
        )


def _with_follows(pairs: Quantity) -> Sequence[Quantity]:
    follows = Interval(*(each and 2 * each / (1 + each) for each in pairs.interval))
    return pairs, pairs._replace(interval=follows)
