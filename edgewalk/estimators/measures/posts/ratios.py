"""A ratio of two totals over accounts, of which a few accounts make a large part."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.intervals import Interval, Quantity, every, influence_of
from edgewalk.estimators.diagnostics.tails import Parts
from edgewalk.estimators.samplers.sample import Sample

UNSEEN = 1.0


def share_of_total(sample: Sample, above: NDArray[Any], below: NDArray[Any]) -> Quantity:
    """``above`` is each account's part of its ``below``."""
    tops, bottoms = sample.weights * above, sample.weights * below
    if bottoms.sum() <= 0:
        return Quantity(Interval())
    totals = sample.blocks.sums(tops), sample.blocks.sums(bottoms)
    accounts = float(bottoms.sum() ** 2 / np.square(bottoms).sum())
    value, low, high = interval = sample.blocks.share(*totals, accounts)
    if value is not None and low is not None and high is not None and low < high:
        unseen = UNSEEN / accounts
        interval = Interval(
            value,
            max(value - np.hypot(value - low, unseen * value), 0.0),
            min(value + np.hypot(high - value, unseen * (1 - value)), 1.0),
        )
    draws = every(((tops - (value or 0) * bottoms) / bottoms.mean()).round(9))
    return Quantity(interval, draws, influence=influence_of(*totals))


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
