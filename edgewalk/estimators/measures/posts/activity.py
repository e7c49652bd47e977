"""Who posted or reposted in the period, and how much."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

import numpy as np

from edgewalk.accounts import Attribute, Known, Needs
from edgewalk.config.method import ACTIVE, ACTIVITY_ATTRIBUTES, RECENT_POSTS
from edgewalk.estimators.diagnostics.intervals import Quantity
from edgewalk.estimators.measures.attributes import numbers_in
from edgewalk.estimators.measures.base import Evidence, ObservingMeasure
from edgewalk.estimators.measures.means import mean_of
from edgewalk.estimators.measures.posts.feeds import few_feeds
from edgewalk.estimators.results import Caption, Estimate, Estimates, Notice
from edgewalk.estimators.samplers.base import Use, Visit

_SHARE, _MEAN = f"share:{ACTIVE}=true", f"mean:{RECENT_POSTS}"


class Activity(ObservingMeasure):
    use, applies_to_groups = Use.PROFILES, True
    _CAPTIONS: ClassVar = {
        _SHARE: Caption(
            title="Share active",
            plain_title="Accounts that posted or reposted",
            meaning="The share of accounts that posted, replied or reposted in the period.",
            is_share=True,
            maximum=1,
        ),
        _MEAN: Caption(
            title="Mean posts in the period",
            plain_title="Posts per account",
            meaning="Posts, replies and reposts in the period, over all accounts, active or not.",
            is_secondary=True,  # Its tail is so long that it would hold every job up.
        ),
    }

    def caption(self, name: str) -> Caption | None:
        return self._CAPTIONS.get(name)

    @property
    def columns(self) -> Mapping[str, str]:
        return {f"attribute:{name}": name for name in ACTIVITY_ATTRIBUTES}

    def observe(self, known: Known, visit: Visit, needs: Needs) -> tuple[Attribute, ...]:
        return tuple(
            visit.feed.values[name] if visit.feed else None for name in ACTIVITY_ATTRIBUTES
        )

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        sample = evidence.accounts.with_feeds.with_targets
        active, counts = (numbers_in(sample, column) for column in self.columns)
        if active is None or counts is None or np.isnan(active).all():
            return
        dividing = self.method.by, *(each.name for each in self.method.feed_conditions)
        if ACTIVE not in dividing or np.nanmin(active) < np.nanmax(active):
            yield _SHARE, mean_of(sample, active, is_share=True)
        yield _MEAN, mean_of(sample, counts)

    def notices(self, evidence: Evidence, found: Mapping[str, Estimate]) -> Iterator[Notice]:
        return few_feeds(evidence.accounts)

    def describe(self, found: Estimates) -> Iterator[str]:
        yield from (self.method.feed_attributes[name] for name in ACTIVITY_ATTRIBUTES)
