"""Which of the accounts drawn are listed. A profile is cheap, and a list is not."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from edgewalk.accounts import Profile
from edgewalk.charges import list_cost
from edgewalk.config.costs import Costs
from edgewalk.estimators.samplers.base import Use
from edgewalk.estimators.samplers.directory.layouts import DirectoryLayout, drawing_cost

# For each use: the requests for lists as a multiple of those for blocks and their profiles, and
# the multiple of the mean count that is added to each count, which evens the chances out.
SPENDING = {Use.DEGREES: (0.15, 0.3), Use.EDGES: (0.6, 3.0), Use.LISTS: (3.0, 3.0)}
_USUAL_COUNT = 50  # Stands in for the first blocks' counts, if they are few.


def count_of(profile: Profile) -> int:
    """Where a source shows none, all accounts look alike."""
    return 1 if profile.count is None else profile.count


class ListingRule(NamedTuple):
    """The chance is ``rate * (count + offset) / sqrt(cost)``. Any such rule is unbiased."""

    rate: float = 0.0
    offset: float = 0.0

    @classmethod
    def fitted(
        cls, use: Use, counts: Sequence[int], layout: DirectoryLayout, costs: Costs
    ) -> "ListingRule":
        """To the counts of the first blocks."""
        if use == Use.PROFILES:
            return cls()
        (multiple, offset_multiple), counts = SPENDING[use], [*counts, _USUAL_COUNT]
        offset = offset_multiple * statistics.fmean(counts)
        at_rate_1 = statistics.fmean(
            (count + offset) * math.sqrt(list_cost(count, costs)) if count else 0
            for count in counts
        )
        drawing = drawing_cost(layout, costs)
        return cls(multiple * drawing / at_rate_1, offset)

    def chance(self, count: int, costs: Costs, effort: float) -> float:
        """A count of 0 needs no list to show that there are no ties."""
        if not count:
            return 1.0
        chance = effort * self.rate * (count + self.offset) / math.sqrt(list_cost(count, costs))
        return min(float(f"{chance:.3g}"), 1.0)
