"""Follows a sampler, and looks at a panel of each sampled account's ties.

It never holds the sampler up, and takes the panels that other measures read anyway. So adding a
measure of ties to a job changes nothing else that the job does.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from edgewalk.accounts import Known, Needs, Profile, Unreadable
from edgewalk.charges import list_charge, look_up_charge
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.intervals import QUANTILE
from edgewalk.estimators.history import SampleRecord, TieLog
from edgewalk.estimators.measures.ties.base import Tie, TieMeasure
from edgewalk.estimators.results import TieCost
from edgewalk.estimators.samplers.base import Panel, Sampler
from edgewalk.estimators.samplers.registry import SAMPLERS
from edgewalk.estimators.samplers.sample import MEETS
from edgewalk.estimators.samplers.steps import enter, evenly_spaced
from edgewalk.estimators.streams import Stream

_SMALL_COUNT = 20
_FEEDS_IN_A_PANEL = 2


class TieObserver:
    def __init__(self, sampler: Sampler, measures: Sequence[TieMeasure], log: TieLog | None):
        self._sampler, self._measures = sampler, measures
        self._conditions = sampler.method.conditions
        self._lists_neighbours = any(each.lists_neighbours for each in measures)
        self._takes_panels = not all(each.from_follows for each in measures)
        self.log = log or TieLog(sampler.history.chain_count, [each.key for each in measures])
        self.cost = TieCost()
        self._asked: dict[str, Any] = {"profiles": 0, "look_ups": 0, "lists": []}
        """What it added to the last round's needs, which counts once it has been read."""

    def advance(self, known: Known, needs: Needs) -> list[SampleRecord]:
        """``needs`` has all that the rest of the survey wants this round."""
        self._count_last_round(known)
        records, own = list[SampleRecord](), Needs()
        history, done = self._sampler.history, self.log.lengths
        meets = history.observed.get(MEETS)
        for chain, length in enumerate(history.lengths):
            for step in range(done[chain], length - self._sampler.panel_lag):
                account, degree = history.accounts.at(chain, step), history.degrees.at(chain, step)
                ties: list[Tie] | None = []
                is_own = degree > 0 and not (meets and not meets.at(chain, step))
                if follow := None if self._conditions else self._sampler.follow_at(step):
                    target = known.profile(account) or Profile(account)
                    ties = [Tie(target, follow.part_of_tie, is_mutual=follow.is_mutual)]
                    account = follow.follower
                elif is_own and self._takes_panels:
                    ties = self._ties(known, account, chain, step, own)
                if ties is None or step != done[chain]:
                    continue
                done[chain] += 1
                if ties or (self._conditions and is_own and self._takes_panels):
                    parts = self._tallies(known, account, degree, ties, bool(follow))
                    records.append(SampleRecord(len(done) + chain, step, "", degree, parts))
        self.log.extend(records)
        self._ask(known, own, needs)
        return records

    def _tallies(
        self, known: Known, account: str, degree: int, ties: list[Tie], is_follow: bool
    ) -> list[Any]:
        profile = known.profile(account) or Profile(account)
        tallies = (
            each.tally(known, profile, degree, ties) if each.from_follows == is_follow else {}
            for each in self._measures
        )
        return [{name: float(f"{part:.10g}") for name, part in each.items()} for each in tallies]

    def _ties(
        self, known: Known, account: str, chain: int, step: int, needs: Needs
    ) -> list[Tie] | None:
        panel = self._sampler.panel(known, chain, step, needs)
        if panel and self._sampler.method.feed_conditions:
            panel = self._thinned(panel, chain, step)
        profiles = panel and panel.profiles(known, needs)
        if panel is None or profiles is None:
            return None
        everyone = self._sampler.population.everyone
        ties = [
            self._tie(known, account, panel, place, other, needs)
            for place, other in enumerate(profiles)
            if not everyone.list_refusal(other)
        ]
        return None if None in ties else list(filter(None, ties))

    def _thinned(self, panel: Panel, chain: int, step: int) -> Panel:
        """Each neighbour's feed has to be read."""
        draw = Stream(self._sampler.method.seed or 0, "feeds of ties").draws(chain, step)[0]
        places = evenly_spaced(range(len(panel.seen)), _FEEDS_IN_A_PANEL, draw)
        return Panel(
            [panel.seen[each] for each in places],
            panel.stands_for * len(panel.seen) / len(places),
            lambda place, other: panel.listing(places[place], other),
        )

    def _tie(
        self, known: Known, account: str, panel: Panel, place: int, other: Profile, needs: Needs
    ) -> Tie | None:
        sampler, tie = self._sampler, Tie(other, panel.stands_for, inside=panel.stands_for)
        if (is_inside := sampler.feeds.meets(known, other, needs)) is None:
            return None
        if not is_inside:
            # Ties count as they do in degrees, so one that leaves has half the weight of the rest.
            tie = Tie(other, panel.stands_for * (1 if sampler.by_degree else 0.5), leaves=True)
        elif not sampler.by_degree:
            part = _part_of_tie(known.profile(account) or Profile(account), other)
            tie = tie._replace(stands_for=panel.stands_for * part)
        may_list = self._lists_neighbours and not sampler.population.list_refusal(other)
        if not (may_list and (chance := panel.listing(place, other))):
            return tie
        entered = enter(known, account, other.id, needs)
        if isinstance(entered, Unreadable):
            return tie
        return None if entered is None else tie._replace(listed=1 / chance, degree=len(entered))

    def _ask(self, known: Known, own: Needs, needs: Needs) -> None:
        theirs = {each for each in (*needs.lists, *needs.profiles) if known.profile(each) is None}
        profiles, costs = len(set(own.profiles) - theirs), self._sampler.costs
        without, within = (look_up_charge(len(theirs) + n, 0, costs) for n in (0, profiles))
        self._asked = {
            "profiles": profiles,
            "look_ups": 0 if costs.profiles_with_lists else within.requests - without.requests,
            "lists": sorted(set(own.lists) - set(needs.lists)),
        }
        needs.profiles += own.profiles
        needs.lists += own.lists
        needs.others += own.others

    def _count_last_round(self, known: Known) -> None:
        asked, cost, costs = self._asked, self.cost, self._sampler.costs
        pages = sum(list_charge(known, each, costs).requests for each in asked["lists"])
        self.cost = TieCost(
            profiles=cost.profiles + asked["profiles"] * (not costs.profiles_with_lists),
            lists=cost.lists + len(asked["lists"]),
            requests=cost.requests + asked["look_ups"] + pages,
        )

    def state(self) -> dict[str, Any]:
        lengths = list(self.log.lengths)
        return {"lengths": lengths, "cost": self.cost.model_dump(), "asked": self._asked}

    def load(self, state: dict[str, Any]) -> None:
        self.log.lengths, self.cost = list(state["lengths"]), TieCost(**state["cost"])
        self._asked = state["asked"]


def describe_ties(method: Method, cost: TieCost) -> Iterator[str]:
    """The sentences that all measures of ties share."""
    if any(each.startswith(("homophily:", "assortativity")) for each in method.measure):
        yield (
            f"A coefficient's interval reaches {QUANTILE} linearised standard errors to each side "
            "after Fisher's transformation, and is widened for kinds of tie that were too rare to "
            "be sampled."
        )
    if method.population.includes_hubs and method.where:
        if "reciprocity" in method.measure:
            yield "Reciprocity was estimated from the population's follows and its mean degree."
        if not any(each.startswith(("homophily:", "assortativity")) for each in method.measure):
            return
    elif method.population.includes_hubs:
        if any(each.startswith(("homophily:", "reciprocity")) for each in method.measure):
            yield (
                "Reciprocity and homophily were estimated from the sample of follows, which "
                "includes those of hubs. So as not to count a mutual tie twice, we gave half of it "
                "to each end, or all of it to the end with fewer follows if a list was too long "
                "to read."
            )
        if "assortativity" not in method.measure:
            return
    yield (
        "To estimate totals over ties, we read the profiles of an equal-probability subsample of "
        "each sampled account's neighbours, and weighted each by the number of ties that it stood "
        "for and by the account's sampling weight. Ties to unreadable accounts were left out."
    )
    if not SAMPLERS[method.sampler].by_degree:
        yield (
            "So as not to count a tie twice, we gave the sampled account the fraction c' / (c + "
            "c') of it, where c and c' are the followers plus follows of that account and of its "
            f"neighbour, each taken as at least {_SMALL_COUNT}."
        )
    yield str(cost)


def _part_of_tie(own: Profile, other: Profile) -> float:
    """A tie's parts at its two ends add up to 1.

    A uniform sample seldom has a large account, and sees little of its list. So most of a tie
    counts at its smaller end.
    """
    near, far = (max(each.count or 0, _SMALL_COUNT) for each in (own, other))
    return far / (near + far)
