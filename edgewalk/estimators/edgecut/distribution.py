"""The mean and the distribution of edgecut weights, from noisy values of sampled edges.

An edge's value is an unbiased estimate of its meeting chance. Nothing here knows how the edges
were drawn.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.intervals import (
    QUANTILE,
    STEPS_PER_TRIAL,
    Blocks,
    Interval,
    Sums,
    wilson,
)
from edgewalk.estimators.results import CdfPoint

Vector = NDArray[np.float64]

_THOUSANDTHS = [*range(0, 500, 50), *range(500, 900, 25), *range(900, 1000, 10), 995, 999, 1000]
CDF_WEIGHTS = np.array(_THOUSANDTHS) / 1000

_MISSED_CHANCE = 0.25
_NOISE_LEFT = 1.0


class EdgeValues(NamedTuple):
    """Arrays with one entry for each sampled edge. No value is clipped."""

    chances: Vector
    """From all of the edge's walks."""
    importance: Vector
    """In proportion to one over the edge's chance of being sampled."""
    rough: Vector
    """From its first pair of walks alone."""
    refined: Vector
    """If it got further walks, one over the chance of that. If not, 0."""
    blocks: Blocks
    sums: Callable[[Vector], Sums]
    """Adds up one number for each edge into those blocks."""


def greatest_chance(rho: float, *, count_roots: bool) -> float:
    """Walks that take no step cannot meet: either one of them, or both if roots count."""
    return 1 - rho**2 if count_roots else (1 - rho) ** 2


def mean_chance(edges: EdgeValues) -> Interval:
    """The mean meeting chance, with an interval on the scale of logarithms.

    A few light edges make most of the mean, so a sample that lacks them has both a low mean and a
    low variance. The upper end therefore allows for one more (Fay and Feuer, 1997).
    """
    shares = edges.importance / edges.importance.sum()
    mean = float(shares @ edges.chances)
    error = edges.blocks.standard_error(edges.sums(shares * (edges.chances - mean)))
    value = min(max(mean, 0.0), 1.0)
    if error is None:
        return Interval(value)
    # Light edges are the likeliest to be sampled, and so have the least importance.
    missed = _MISSED_CHANCE / float(np.mean(1 / shares))
    low = value * math.exp(-QUANTILE * error / value) if value else 0.0
    raised = value + missed
    high = math.log(raised) + QUANTILE * math.hypot(error, missed) / raised
    return Interval(value, low, math.exp(min(high, 0)))


def complement(interval: Interval) -> Interval:
    """From meeting chance to weight, or back."""
    value, high, low = (None if each is None else 1 - each for each in interval)
    return Interval(value, low, high)


def weight_cdf(edges: EdgeValues, greatest: float) -> list[CdfPoint]:
    """No edge's meeting chance can be above ``greatest``."""
    possible = CDF_WEIGHTS[(1 - greatest - 1e-9 <= CDF_WEIGHTS) & (CDF_WEIGHTS < 1)]
    found = [_share_above(edges, 1 - weight) for weight in possible.tolist()]
    zeros = [(0.0, 0.0, 0.0)] * (len(CDF_WEIGHTS) - len(possible) - 1)
    shares, low, high = np.array([*zeros, *found, (1, 1, 1)]).T
    shares = (np.maximum.accumulate(shares) + np.minimum.accumulate(shares[::-1])[::-1]) / 2
    low = np.minimum(np.maximum.accumulate(low), shares)
    high = np.maximum(np.minimum.accumulate(high[::-1])[::-1], shares)
    return [
        CdfPoint(weight=weight, share=share, low=least, high=most)
        for weight, share, least, most in np.round([CDF_WEIGHTS, shares, low, high], 6).T.tolist()
    ]


def _share_above(edges: EdgeValues, chance: float) -> tuple[float, float, float]:
    """The share of edges with at least this meeting chance, and its bounds.

    Every edge's rough value gives a first answer, which the refined edges correct. What further
    walks changed is also the measure of how much the noise that is left could still change.
    """
    shares = edges.importance / edges.importance.sum()
    rough, fine = (each >= chance - 1e-9 for each in (edges.rough, edges.chances))
    scores = rough + edges.refined * (fine - rough.astype(np.float64))
    share = min(max(float(shares @ scores), 0.0), 1.0)
    cautious = 1 / float(shares @ shares) / STEPS_PER_TRIAL
    trials = edges.blocks.trials_worth(edges.sums(shares * scores), edges.sums(shares), cautious)
    left = _NOISE_LEFT * (share - float(shares @ rough))
    _, low, high = wilson(share, trials)
    return share, max((low or 0) + min(left, 0), 0), min((high or 0) + max(left, 0), 1)
