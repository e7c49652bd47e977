"""The accounts with the most followers. Their counts are exact, but the list can miss one."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from edgewalk.accounts import Attribute, Known, Needs, Profile
from edgewalk.estimators.diagnostics.intervals import Quantity
from edgewalk.estimators.diagnostics.verdict import GO_ON
from edgewalk.estimators.measures.base import Evidence, ObservingMeasure
from edgewalk.estimators.results import Estimate, Estimates, FollowedAccount, Notice
from edgewalk.estimators.samplers.base import FollowUse, Use, Visit
from edgewalk.estimators.samplers.directory.follows import MOST_FOLLOWED

_OPTED_OUT = "opted_out"


class MostFollowed(ObservingMeasure):
    use, follow_use = Use.PROFILES, FollowUse.TARGETS | FollowUse.LARGEST
    needs_hubs = observes_numbers = True

    @property
    def columns(self) -> Mapping[str, str]:
        return {self.key: "followers", _OPTED_OUT: _OPTED_OUT}

    def observe(self, known: Known, visit: Visit, needs: Needs) -> tuple[Attribute, ...]:
        profile = known.profile(visit.account) or Profile(visit.account)
        followers = profile.value("followers")
        is_counted = isinstance(followers, int | float) and not profile.unreadable
        return followers if is_counted else 0, int(profile.opted_out)

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        yield from ()

    def details(self, evidence: Evidence) -> dict[str, Any]:
        """From every account that the job has seen, whichever draw it came by."""
        sample, history = evidence.accounts, evidence.accounts.history
        accounts, followers, opted_out = (
            column.window(0, history.common_length)[0]
            for column in (history.accounts, *map(history.observed.__getitem__, self.columns))
        )
        rows = np.sort(np.unique(accounts, return_index=True)[1])
        rows = rows[np.argsort(-followers[rows], kind="stable")[:MOST_FOLLOWED]]
        found = [
            FollowedAccount(
                account=None if opted_out[row] else history.accounts.at(0, row),
                followers=count,
                share=Estimate(**sample.share_following(count)._asdict()),
            )
            for row, count in zip(rows.tolist(), followers[rows].astype(int).tolist(), strict=True)
            if count
        ]
        return {"most_followed": found}

    def notices(self, evidence: Evidence, found: Mapping[str, Estimate]) -> Iterator[Notice]:
        if self.method.where and not evidence.accounts.is_exact:
            yield Notice(
                code="ranking_is_partial",
                text="The most followed are those of the population that the job has met. Many "
                "with fewer followers than the first few may be missing.",
                remedy=GO_ON,
            )

    @property
    def under_conditions(self) -> str:
        return "The most followed are accounts of the population, whoever their followers are."

    def describe(self, found: Estimates) -> Iterator[str]:
        yield (
            "For the most followed accounts, we also read the profiles of those that were in "
            "several of the lists of follows. Their counts are exact, but the ranking can miss an "
            "account, most likely near its end. Any that opted out of being shown are not named."
        )
