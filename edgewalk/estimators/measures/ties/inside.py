"""The share of a population's ties that go to others who meet its conditions."""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

from edgewalk.accounts import Known, Profile
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.intervals import Interval, Quantity
from edgewalk.estimators.measures.base import Evidence, Measure
from edgewalk.estimators.measures.ties.base import TIES, Tie, TieMeasure, Totals
from edgewalk.estimators.results import Caption, Estimates
from edgewalk.estimators.samplers.base import FollowUse, Use

SHARE_INSIDE = "share_inside"


def share_inside(method: Method) -> Measure:
    return (_FromFollows if method.population.includes_hubs else _FromLists)(method, SHARE_INSIDE)


class _FromFollows(Measure):
    use, follow_use = Use.PROFILES, FollowUse.TARGETS | FollowUse.RETURNS
    captions: ClassVar = {
        SHARE_INSIDE: Caption(
            title="Ties that stay inside",
            meaning="Of the ties that count in its accounts' degrees, the share whose other end is "
            "in the population too.",
            is_share=True,
            maximum=1,
        )
    }

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        yield SHARE_INSIDE, evidence.accounts.share_inside()

    def describe(self, found: Estimates) -> Iterator[str]:
        yield (
            "The share of ties that stay inside is the mean number of an account's neighbours who "
            "are in the population, as estimated from its follows, over the mean degree."
        )


class _FromLists(TieMeasure):
    use, captions = Use.DEGREES, _FromFollows.captions

    def tally(
        self, known: Known, own: Profile, degree: int, ties: Sequence[Tie]
    ) -> Mapping[str, float]:
        return {TIES: degree, SHARE_INSIDE: sum(tie.inside for tie in ties)}

    def quantities(self, totals: Totals) -> Sequence[Quantity]:
        return [totals.share(SHARE_INSIDE)]

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        listed = evidence._replace(accounts=evidence.accounts.with_lists)
        for name, each in super().estimate(listed):
            is_rough = evidence.accounts.has_few_lists
            yield (
                name,
                Quantity(Interval(each.interval.value)) if is_rough else each._replace(note=None),
            )

    @property
    def under_conditions(self) -> str:
        return ""

    def describe(self, found: Estimates) -> Iterator[str]:
        yield (
            "The share of ties that stay inside is the weighted number of neighbours who are in "
            "the population, over the weighted number of all neighbours."
        )
