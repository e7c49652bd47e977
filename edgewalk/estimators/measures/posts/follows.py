"""Whom an account follows, by the cheapest read that tells."""

from collections.abc import Sequence

from edgewalk.accounts import DIRECTED_COUNTS, FOLLOWED, Known, Needs, Profile, Unreadable
from edgewalk.config.costs import Costs
from edgewalk.estimators.samplers.base import Visit
from edgewalk.estimators.samplers.directory.follows import FollowList, follows_of
from edgewalk.reads.followed import FOLLOWED_PAGES, FOLLOWED_TESTS
from edgewalk.reads.follows import RelationshipsQuery


def follows_count(profile: Profile, costs: Costs) -> int:
    count = profile.attributes.get(DIRECTED_COUNTS["follows"])
    return count if isinstance(count, int) else follows_of(profile, costs)


def listed_follows(known: Known, visit: Visit) -> list[str] | None:
    """Of an account whose lists the sampler has read."""
    ties = known.directions(visit.account).items() if visit.is_listed else None
    return None if ties is None else sorted(other for other, way in ties if way & FOLLOWED)


def paged_follows(known: Known, profile: Profile, costs: Costs, needs: Needs) -> FollowList | None:
    follows = FollowList(profile.id, follows_count(profile, costs), kind=FOLLOWED_PAGES)
    return follows if follows.read(known, costs, needs) else None


def followed_among(
    known: Known, account: str, others: Sequence[str], costs: Costs, needs: Needs
) -> set[str] | Unreadable | None:
    size = costs.relationship_batch
    batches = (tuple(others[first : first + size]) for first in range(0, len(others), size))
    asked = [needs.ask(known, FOLLOWED_TESTS, RelationshipsQuery(account, b)) for b in batches]
    if None in asked:
        return None
    answers = list(filter(None, asked))
    if reason := next((each.unreadable for each in answers if each.unreadable), None):
        return Unreadable(reason)
    return {other for each in answers for other in each.followed}
