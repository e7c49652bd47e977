"""The difference between two estimates from one sample (Zou and Donner, 2008)."""

import math

from edgewalk.estimators.diagnostics.intervals import Blocks, Interval, Quantity, Sums


def standardised(quantity: Quantity, blocks: Blocks) -> Sums | None:
    """Its influence, scaled to a standard error of 1."""
    influence = quantity.influence
    if influence is None or not influence.any():
        return None
    influence = influence / abs(influence).max()
    error = blocks.standard_error(influence)
    return influence / error if error else None


def correlation(first: Sums | None, second: Sums | None, blocks: Blocks) -> float:
    """Of two estimates, from their ``standardised`` influences."""
    error = None if first is None or second is None else blocks.standard_error(first - second)
    return 0.0 if error is None else max(1 - error**2 / 2, -1.0)


def difference(first: Interval, second: Interval, correlation: float) -> Interval:
    """Each end combines the two margins that lead to it, so a lopsided interval stays so."""
    if first.value is None or second.value is None:
        return Interval()
    one, other = first.value, second.value

    def end(own: float | None, opposite: float | None, sign: int) -> float | None:
        if own is None or opposite is None:
            return None
        a, b = abs(own - one), abs(opposite - other)
        return one - other + sign * math.sqrt(max(a**2 + b**2 - 2 * correlation * a * b, 0))

    return Interval(one - other, end(first.low, second.high, -1), end(first.high, second.low, 1))
