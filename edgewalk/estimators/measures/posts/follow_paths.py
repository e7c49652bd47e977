"""Paths u to v to w of follows from one account u, and those in which u also follows w."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from edgewalk.accounts import Known, Needs, Profile, Unreadable
from edgewalk.estimators.measures.posts.follows import (
    followed_among,
    follows_count,
    listed_follows,
    paged_follows,
)
from edgewalk.estimators.samplers.base import Sampler, Visit
from edgewalk.estimators.samplers.directory.follows import pages_of
from edgewalk.estimators.samplers.steps import evenly_spaced, profiles_of
from edgewalk.estimators.streams import SPAN, Stream

_RATE, _MORE_IF_LISTED = 0.02, 4
_PANEL, _CHOSEN = 25, 3
_MOST_EFFORT_AT_ONE_VISIT = 4096


class Paths(NamedTuple):
    """Unbiased estimates for one account."""

    paths: float = 0.0
    closed: float = 0.0
    is_partial: bool = False


class FollowPaths:
    def __init__(self, sampler: Sampler) -> None:
        self._sampler, self._costs = sampler, sampler.costs
        self._draws = Stream(sampler.method.seed or 0, "paths of follows").draws

    def at(self, known: Known, visit: Visit, needs: Needs) -> Paths | None:
        """The profiles of a panel of its follows count the paths, and a few of them are read."""
        profile, costs = known.profile(visit.account) or Profile(visit.account), self._costs
        if not (count := follows_count(profile, costs)):
            return Paths()
        cheapness = _MORE_IF_LISTED if visit.is_listed else 1 / math.sqrt(pages_of(count, costs))
        wanted = _RATE * visit.effort * cheapness * count / self._sampler.feed_rule.usual_follows
        draws = self._draws(*visit.key)
        if draws[0] >= wanted * SPAN:
            return Paths(is_partial=True)
        follows, unread = listed_follows(known, visit), 1.0
        if follows is None:
            if (paged := paged_follows(known, profile, costs, needs)) is None:
                return None
            follows = list(dict.fromkeys(paged.entries))
            unread = paged.length / max(len(paged.entries), 1)
        if not follows:
            return Paths()
        effort = math.ceil(min(math.sqrt(wanted), _MOST_EFFORT_AT_ONE_VISIT))
        seen = evenly_spaced(follows, _PANEL * effort, draws[1])
        if (panel := profiles_of(known, seen, needs)) is None:
            return None
        counts = [0 if each.unreadable else follows_count(each, costs) for each in panel]
        paths, closed, is_known = float(sum(counts)), 0.0, True
        is_partial = wanted < 1 or len(seen) < len(follows)
        for place, chance in _by_size(counts, _CHOSEN * effort**2, draws[2]):
            key = (*visit.key, 1 + place)
            found = self._through(known, visit.account, follows, panel[place], effort, key, needs)
            is_known &= found is not None
            is_partial |= chance < 1 or bool(found and found.is_partial)
            paths += (found.paths - counts[place]) / chance if found else 0
            closed += found.closed * unread / chance if found else 0
        weight = unread * len(follows) / len(seen) / min(wanted, 1)
        is_partial |= sum(map(bool, counts)) > _CHOSEN * effort**2
        return Paths(paths * weight, closed * weight, is_partial) if is_known else None

    def _through(
        self,
        known: Known,
        first: str,
        follows: Sequence[str],
        middle: Profile,
        requests: int,
        key: Sequence[int],
        needs: Needs,
    ) -> Paths | None:
        """A short list is read. Of a long one, the source is asked about some of u's follows."""
        costs, others = self._costs, [each for each in follows if each != middle.id]
        count, batch = follows_count(middle, costs), costs.relationship_batch
        if batch == 1 or pages_of(count, costs) <= requests:
            if (paged := paged_follows(known, middle, costs, needs)) is None:
                return None
            onward, unread = set(paged.entries), paged.length / max(len(paged.entries), 1)
            paths = len(onward - {first, middle.id})
            return Paths(unread * paths, unread * len(onward.intersection(others)))
        tested = evenly_spaced(others, requests * batch - 1, self._draws(*key)[0]) if others else []
        found = followed_among(known, middle.id, [first, *tested], costs, needs)
        if found is None or isinstance(found, Unreadable):
            return None if found is None else Paths()
        closed = len(found - {first}) * len(others) / max(len(tested), 1)
        return Paths(count - (first in found), closed, len(tested) < len(others))


def _by_size(counts: Sequence[int], wanted: int, draw: int) -> Iterator[tuple[int, float]]:
    """A systematic sample of places, each with its chance, which goes with the count's root."""
    sizes = [math.sqrt(each) for each in counts]
    rate = math.inf if sum(map(bool, sizes)) <= wanted else wanted / sum(sizes)
    reached = draw / SPAN
    for place, size in enumerate(sizes):
        chance = min(rate * size, 1.0) if size else 0.0
        if chance == 1 or int(reached + chance) > int(reached):
            yield place, chance
        reached += chance % 1
