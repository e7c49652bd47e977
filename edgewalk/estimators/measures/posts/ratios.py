"""A ratio of two totals over accounts, of which a few accounts make a large part."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.intervals import Interval, Quantity, every, influence_of
from edgewalk.estimators.diagnostics.tails import Parts
from edgewalk.estimators.samplers.sample import Sample

_MOST_TIMES, _TRIMMING = 4, 1.4


class Allowance(NamedTuple):
    """For prolific accounts that a sample lacks, given its effective number n of accounts."""

    unseen: float = 0.5
    """They may hold this much of the total, over the root of n."""
    least_share: float = 0.0
    """Their own share is from 0 to four times the rest's, or to this if it is more."""
    trials_each: float = 1
    """Until the share has been seen to vary, an account is worth so many independent trials."""


def share_of_total(
    sample: Sample,
    above: NDArray[Any],
    below: NDArray[Any],
    allowance: Allowance,
    weights: NDArray[Any] | None = None,
) -> Quantity:
    """``above`` is each account's part of its ``below``. Any ``weights`` replace the sample's."""
    weights = sample.weights if weights is None else weights
    tops, bottoms = weights * above, weights * below
    if bottoms.sum() <= 0:
        return Quantity(Interval())
    totals = sample.blocks.sums(tops), sample.blocks.sums(bottoms)
    accounts = float(bottoms.sum() ** 2 / np.square(bottoms).sum())
    value, low, high = interval = sample.blocks.share(*totals, allowance.trials_each * accounts)
    if value is not None and low is not None and high is not None and low < high:
        unseen = allowance.unseen / math.sqrt(accounts)
        theirs = min(max(_MOST_TIMES * value, allowance.least_share), 1)
        down = math.hypot(value - low, unseen * value)
        up = math.hypot(high - value, unseen * (theirs - value))
        interval = Interval(value, max(value - down, 0.0), min(value + up, 1.0))
    draws = every(((tops - (value or 0) * bottoms) / bottoms.mean()).round(9))
    return Quantity(interval, draws, influence=influence_of(*totals))


def trimmed_share(
    sample: Sample, above: NDArray[Any], below: NDArray[Any], allowance: Allowance
) -> Quantity:
    """With no account swamping the rest (Ionides, 2008). Its interval holds the plain ratio too."""
    parts = sample.weights * below
    most = _TRIMMING * (parts.sum() - parts) / math.sqrt(np.count_nonzero(parts) or 1)
    allowed = np.divide(most, below, out=np.full(parts.shape, np.inf), where=below > 0)
    weights = np.minimum(sample.weights, np.maximum(allowed, sample.least_weight))
    found = share_of_total(sample, above, below, allowance, weights)
    value, low, high = found.interval
    if low is None or high is None or low == high:
        return found
    plain = float((sample.weights * above).sum() / parts.sum())
    return found._replace(interval=Interval(value, min(low, plain), max(high, plain)))


def mean_over_total(sample: Sample, above: NDArray[Any], below: NDArray[Any]) -> Quantity:
    tops, bottoms = sample.weights * above, sample.weights * below
    if bottoms.sum() <= 0:
        return Quantity(Interval())
    totals = sample.blocks.sums(tops), sample.blocks.sums(bottoms)
    value, low, high = sample.blocks.mean(*totals)
    errors = (tops - (value or 0) * bottoms) / bottoms.sum()
    return Quantity(
        Interval(value, low and max(low, 0.0), high),
        every((errors * errors.size).round(9)),
        influence=influence_of(*totals),
        parts=Parts(errors[bottoms > 0]),
    )
