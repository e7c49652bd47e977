"""The mean of a number that accounts have."""

import math

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.intervals import Interval, Quantity, every, influence_of
from edgewalk.estimators.results import Caption
from edgewalk.estimators.samplers.sample import Sample


def mean_caption(name: str) -> Caption:
    meaning = "Over the accounts that have a value."
    return Caption(title=f"Mean {name}", plain_title=f"Average {name}", meaning=meaning)


def mean_of(sample: Sample, values: NDArray[np.float64], *, is_share: bool = False) -> Quantity:
    has_value = ~np.isnan(values)
    present = sample.weights * has_value
    weights = sample.blocks.sums(present)
    totals = sample.blocks.sums(sample.weights * np.where(has_value, values, 0))
    interval, note = sample.blocks.mean(totals, weights), None
    mean, low, high = interval
    influence = influence_of(totals, weights)
    filled = np.where(has_value, values, mean or 0)
    if is_share:
        interval = sample.blocks.share(totals, weights, sample.trials)
    elif mean is not None and low is not None and high is not None:
        spread = math.sqrt(np.average((filled - mean) ** 2, weights=present))
        margin = spread * sample.missed_share(filled, present)
        interval = sample.for_skew(Interval(mean, low - margin, high + margin), influence)
    if sample.weights[~has_value].any():
        share = weights.sum() / sample.weight_sums.sum()
        note = f"Over the {share:.0%} of accounts that have a value."
    draws = every(sample.series(filled, sample.weights, mean or 0))
    if is_share or mean is None:
        return Quantity(interval, draws, note, influence)
    parts = sample.parts_of_mean(filled, present)._replace(is_signed=bool((filled < 0).any()))
    return Quantity(interval, draws, note, influence, parts=parts)
