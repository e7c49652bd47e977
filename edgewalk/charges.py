"""What reads cost at a source's published prices, with no cache, retry or short page."""

import math
from typing import NamedTuple

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.config.costs import Costs


class Charge(NamedTuple):
    requests: int = 0
    users: int = 0
    """List entries and profiles returned, which is what X bills."""


def profile_charge(known: Known, needs: Needs, costs: Costs) -> Charge:
    """For the profiles that these needs, which are not read yet, will look up."""
    if costs.profiles_with_lists:
        return Charge()
    count = sum(known.profile(each) is None for each in {*needs.lists, *needs.profiles})
    return Charge(math.ceil(count / costs.profile_batch), count)


def list_charge(known: Known, account: str, costs: Costs) -> Charge:
    """For the lists of an account that has been read."""
    neighbours, profile = known.neighbours(account), known.profile(account)
    if neighbours is None or isinstance(neighbours, Unreadable):
        return Charge()
    lengths = [len(neighbours)]
    if costs.lists == 2:
        counts = (profile.followers, profile.follows) if profile else (None, None)
        lengths = [len(neighbours) if each is None else each for each in counts]
    return Charge(sum(max(math.ceil(each / costs.page_size), 1) for each in lengths), sum(lengths))
