"""How many times a pilot's sample it takes to bring an interval within a precision."""

import math
from typing import NamedTuple

from edgewalk.estimators.results import Estimate


class Reach(NamedTuple):
    """How far an interval reaches from its value, in logarithms."""

    error: float
    """To each side. It falls with the root of the sample."""
    below: float = 0.0
    above: float = 0.0
    """Allowances for what a sample may have missed, which fall with the sample itself."""

    def growth(self, precision: float) -> float:
        def is_wider(log_growth: float) -> bool:
            growth = math.exp(log_growth)
            error = self.error / math.sqrt(growth)
            high, low = error + self.above / growth, -error - self.below / growth
            return high > math.log(2 * precision + math.exp(low))

        least, most = -20.0, 40.0
        while most - least > 1e-6:
            middle = (least + most) / 2
            least, most = (middle, most) if is_wider(middle) else (least, middle)
        return math.exp(most)


def usual_growth(
    found: Estimate, precision: float, *, is_share: bool, is_linear: bool = False
) -> float:
    """From the width of its interval, by default on a log scale. It is 0 if it has none."""
    value, low, high = found.value, found.low, found.high
    if value is None or low is None or high is None or low == high:
        return 0.0
    if is_share:
        return share_growth(value, (high - low) / 2, precision)
    if is_linear or low <= 0:
        return ((high - low) / 2 / (precision * (abs(value) or high - low))) ** 2
    return Reach(math.log(high / low) / 2).growth(precision)


def share_growth(share: float, radius: float, wanted_radius: float) -> float:
    return _pull(share, radius) / _pull(share, wanted_radius)


def _pull(share: float, radius: float) -> float:
    """The squared quantile over the trials, at which Wilson's interval has this radius."""
    squared = min(radius, 0.49) ** 2
    leading, middle = 0.25 - squared, share * (1 - share) - 2 * squared
    return (math.sqrt(middle**2 + 4 * leading * squared) - middle) / (2 * leading)
