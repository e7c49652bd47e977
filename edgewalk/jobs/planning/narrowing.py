"""How many times a pilot's sample it takes to bring an interval within a precision."""

import math
from typing import NamedTuple

import numpy as np

from edgewalk.estimators.diagnostics.convergence import diagnose
from edgewalk.estimators.diagnostics.intervals import QUANTILE
from edgewalk.estimators.edgecut.distribution import MISSED_CHANCE
from edgewalk.estimators.measures.registry import measures_of
from edgewalk.estimators.results import Estimate
from edgewalk.estimators.samplers.registry import SAMPLERS
from edgewalk.estimators.samplers.walk import MISSED_DRAWS, finishes_edges
from edgewalk.estimators.summary import caption_of
from edgewalk.jobs.planning.pilot import Pilot

FEWEST_STEPS = 8
"""Shorter chains show neither the spread of degrees nor how slowly they mix."""

# Fitted to seeded jobs. benchmarks/plan.py checks them on other seeds and networks.
_NEARBY_STEPS, _USUAL_STEPS_PER_DRAW = 3, 4
_SLOWING = 1.25  # Longer walks find slower regions than a pilot does.
_USUAL_DEGREE_VARIANCE, _WORTH_OF_THE_SPREAD = 3.4, 400
_UNSEEN_VARIANCE = 1.2
_MEETINGS_IN_A_CLUMP = 4
# A directory's even spread cancels more of its changing density as the blocks draw closer.
_POWER_FOR_SIZE = 0.75
# Of one edge's meeting chance, relative to the mean. A walk's edges come in runs.
_DIRECTORY_EDGE_VARIANCE, _WALK_EDGE_VARIANCE, _WORTH_OF_THE_USUAL = 6, 60, 10
_EDGES_IN_A_RUN = 4
_LEAST_EDGE_LAG, _EDGE_LAG_SHARE = 2, 1 / 8


class _Reach(NamedTuple):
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


def narrowing(pilot: Pilot, name: str, precision: float) -> float:
    """Of the sample after burn-in. It is 0 where the pilot cannot tell."""
    found, method = pilot.estimates, pilot.method
    estimate = found.estimates.get(name, Estimate())
    if name == "mean_degree" and not found.directory:
        return _reach_of_degree(pilot).growth(precision)
    if name == "population_size" and not found.directory:
        return _samples_for_size(pilot, precision) / _kept_samples(pilot)
    value, low, high = estimate.value, estimate.low, estimate.high
    if value is None or low is None or high is None or low == high:
        return 0.0
    if name == "mean_edgecut" or name.startswith("meeting_chance"):
        radius = precision * max(value, 1e-4)
        if name == "mean_edgecut":
            value, low, high = 1 - value, 1 - high, 1 - low
        if finishes_edges(method) or low <= 0:
            return share_growth(value, (high - low) / 2, radius) * _share_weighed(pilot)
        reach = _reach_of_chance(pilot, value, low, high)
        return reach.growth(radius / value) * _share_weighed(pilot)
    if name.startswith("share:") or caption_of(name, measures_of(method, {})).is_share:
        growth = share_growth(value, (high - low) / 2, precision)
    elif name.startswith("mean:") or low <= 0:
        growth = ((high - low) / 2 / (precision * (abs(value) or high - low))) ** 2
    else:
        growth = _Reach(math.log(high / low) / 2).growth(precision)
    if found.directory and name == "population_size":
        growth **= _POWER_FOR_SIZE
    if found.directory and name.startswith(("population_size", "no_ties", "share:", "mean:")):
        # What profiles tell is exact once every block is read.
        share_seen = found.directory.blocks / found.directory.of_blocks
        return growth / (1 - share_seen + share_seen * growth)
    return growth


def share_growth(share: float, radius: float, wanted_radius: float) -> float:
    return _pull(share, radius) / _pull(share, wanted_radius)


def _pull(share: float, radius: float) -> float:
    """The squared quantile over the trials, at which Wilson's interval has this radius."""
    squared = min(radius, 0.49) ** 2
    leading, middle = 0.25 - squared, share * (1 - share) - 2 * squared
    return (math.sqrt(middle**2 + 4 * leading * squared) - middle) / (2 * leading)


def _reach_of_chance(pilot: Pilot, value: float, low: float, high: float) -> _Reach:
    """A few light edges make a pilot's variance, so it leans on the usual one until it has more."""
    edges, error = pilot.estimates.edges_weighed, math.log(value / low)
    usual, above = float(_DIRECTORY_EDGE_VARIANCE), max(math.log(high / value) - error, 0)
    if not pilot.estimates.directory:
        usual = min(_WALK_EDGE_VARIANCE, _EDGES_IN_A_RUN * (1 - value) / value)
        above = MISSED_CHANCE / value / edges
    worth = (QUANTILE / max(error, 1e-9)) ** 2
    variance = (edges + _WORTH_OF_THE_USUAL * usual) / (worth + _WORTH_OF_THE_USUAL)
    return _Reach(QUANTILE * math.sqrt(variance / edges), above=above)


def _share_weighed(pilot: Pilot) -> float:
    """Of a walk's steps after burn-in. The edges of the last few are not finished."""
    found = pilot.estimates
    lag = 0 if found.directory else _LEAST_EDGE_LAG + _EDGE_LAG_SHARE * found.steps
    return max(1 - lag / (found.steps - found.burn_in), 0.25)


def _reach_of_degree(pilot: Pilot) -> _Reach:
    """A few rare accounts decide a short walk's interval, if it has one at all.

    The spread of degrees gives a rougher figure that varies less, so both count.
    """
    estimate, samples = pilot.estimates.estimates["mean_degree"], _kept_samples(pilot)
    seen = expected = _reach_from_spread(pilot)
    if estimate.value and estimate.low and estimate.high:
        error = math.log(estimate.value / estimate.low) - pilot.missed_share
        seen = _Reach(error, pilot.missed_share, math.log(estimate.high / estimate.value) - error)

    def blend(own: float, other: float) -> float:
        trust = samples / (samples + _WORTH_OF_THE_SPREAD)
        return _UNSEEN_VARIANCE * (trust * own + (1 - trust) * other)

    error = math.sqrt(blend(seen.error**2, expected.error**2))
    return _Reach(error, blend(seen.below, expected.below), blend(seen.above, expected.above))


def _reach_from_spread(pilot: Pilot) -> _Reach:
    bins = [
        (each.share, math.sqrt(each.min_degree * each.max_degree))
        for each in pilot.estimates.degree_distribution
    ]
    mean, by_degree = sum(map(math.prod, bins)), SAMPLERS[pilot.method.sampler].by_degree
    # Metropolis-Hastings averages degrees, and the other walks their reciprocals.
    power = -1 if by_degree else 2
    spread = max(sum(share * (degree / mean) ** power for share, degree in bins) - 1, 0)
    steps = _steps_per_draw(pilot)
    draws = _kept_samples(pilot) / steps
    missed = MISSED_DRAWS / draws
    if not by_degree:
        return _Reach(QUANTILE * math.sqrt(spread / draws), missed, missed * (1 + spread))
    # The neighbours' counts take out the luck of one step, and nearly all of it where degrees
    # differ little. They cannot take out what the steps have in common.
    uneven = (spread / (1 + spread)) ** 2
    variance = _USUAL_DEGREE_VARIANCE * uneven * (uneven + steps - 1) / steps
    return _Reach(QUANTILE * math.sqrt(variance / draws), *[missed * (1 + spread)] * 2)


def _samples_for_size(pilot: Pilot, precision: float) -> float:
    """The size rests on meetings of chains, which grow with the square of the samples.

    A pilot has too few of them, so their chance is taken from the repeats in its lists.
    """
    draws, distinct, _ = pilot.repeats
    chance = max(draws - distinct, 1) / (draws**2 / 2)
    clump = _MEETINGS_IN_A_CLUMP * _steps_per_draw(pilot)
    return math.sqrt(2 * clump / chance) * QUANTILE / precision


def _steps_per_draw(pilot: Pilot) -> float:
    """How many steps are worth one independent draw, by the chains' degrees.

    Chains that are too short for an ESS still show the correlations of nearby steps.
    """
    found = pilot.estimates
    if found.steps < FEWEST_STEPS:
        return _USUAL_STEPS_PER_DRAW
    trace = np.array(found.traces["degree"])
    degrees = trace[:, trace.shape[1] * found.burn_in // found.steps :]
    logs = np.log(degrees) - np.log(degrees).mean()
    lags = range(1, min(_NEARBY_STEPS + 1, logs.shape[1]))
    shared = sum((logs[:, lag:] * logs[:, :-lag]).mean() for lag in lags)
    nearby = 1 + 2 * max(shared, 0) / max(logs.var(), 1e-9)
    by_ess = _kept_samples(pilot) / (diagnose(degrees).ess or math.inf)
    return math.pow(max(nearby, by_ess), _SLOWING)


def _kept_samples(pilot: Pilot) -> int:
    return (pilot.estimates.steps - pilot.estimates.burn_in) * (pilot.method.chains or 1)
