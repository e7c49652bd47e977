"""What walks need, and spend, in going on from a pilot. An account is paid for only once."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from edgewalk.estimators.diagnostics.convergence import diagnose
from edgewalk.estimators.diagnostics.intervals import QUANTILE
from edgewalk.estimators.diagnostics.narrowing import Reach
from edgewalk.estimators.results import Check
from edgewalk.estimators.samplers.forecast import Forecast, Repeats
from edgewalk.estimators.samplers.walk_sample import MISSED_DRAWS

_FEWEST_STEPS = 8  # Shorter chains show neither the spread of degrees nor how slowly they mix.
_STEPS_FOR_A_FAIR_PLAN = 20
_BURN_IN_STEPS, _BURN_IN_SHARE = 20, 0.1
_NEARBY_STEPS, _USUAL_STEPS_PER_DRAW = 3, 4
_SLOWING, _SLOWING_OF_CHECKS = 1.25, 1.2  # Longer walks find slower regions than a pilot does.
_USUAL_DEGREE_VARIANCE, _WORTH_OF_THE_SPREAD = 3.4, 400
_UNSEEN_VARIANCE = 1.2
_MEETINGS_IN_A_CLUMP = 4
_MOST_SAMPLES_FOR_AN_EDGE = 8
_LEAST_REPEATS = 20
_EARLY_SHARE = 0.5


class WalkForecast(Forecast):
    margins = (3.0, 2.0)

    def steps(self, growth: float) -> float:
        kept = super().steps(growth)
        return max(kept / (1 - _BURN_IN_SHARE), kept + min(kept / 3, _BURN_IN_STEPS))

    def steps_to_pass(self, check: Check) -> float:
        growth = check.limit / max(check.worst, 1)
        match check.code:
            case "steps":
                return check.limit
            case "samples_per_tie":  # It lapses once the chains have found more accounts.
                return 0.0
            case "rhat":  # Its square, less 1, falls with the steps.
                growth = max(check.worst**2 - 1, 0) / max(check.limit**2 - 1, 1e-6)
            case "edges":
                samples = self.found.steps * self.sample.history.chain_count
                growth = min(growth, check.limit * _MOST_SAMPLES_FOR_AN_EDGE / samples)
        is_of_mixing = check.of is not None and not check.passed
        return self.steps(growth * _SLOWING_OF_CHECKS**is_of_mixing)

    def foresees(self, name: str) -> bool:
        return name == "mean_degree" and self.found.steps >= _FEWEST_STEPS

    def for_degree(self, precision: float, usual: float) -> float:
        """A few rare accounts decide a short walk's interval, if it has one at all.

        The spread of degrees gives a rougher figure that varies less, so both count.
        """
        estimate, sample = self.found.estimates["mean_degree"], self.sample
        seen = expected = self._reach_from_spread()
        if estimate.value and estimate.low and estimate.high:
            missed = sample.missed_share(sample.degrees, sample.weights)
            error = math.log(estimate.value / estimate.low) - missed
            seen = Reach(error, missed, math.log(estimate.high / estimate.value) - error)

        def blend(own: float, other: float) -> float:
            trust = self._kept / (self._kept + _WORTH_OF_THE_SPREAD)
            return _UNSEEN_VARIANCE * (trust * own + (1 - trust) * other)

        error = math.sqrt(blend(seen.error**2, expected.error**2))
        return Reach(error, *map(blend, seen[1:], expected[1:])).growth(precision)

    def for_size(self, precision: float, usual: float) -> float:
        """The size rests on meetings of chains, which grow with the square of the samples.

        A pilot has too few of them, so their chance is taken from the repeats in its lists.
        """
        draws, distinct, _ = self.repeats
        chance = max(draws - distinct, 1) / (draws**2 / 2)
        clump = _MEETINGS_IN_A_CLUMP * self._steps_per_draw
        return math.sqrt(2 * clump / chance) * QUANTILE / precision / self._kept

    def spending(self, growth: float) -> tuple[float, float]:
        spent = self.rounds[-1]
        # The first steps differ: they are at small accounts, and spend little on edges.
        earlier = next(
            each
            for each in reversed(self.rounds)
            if each.samples <= spent.samples * _EARLY_SHARE and each.lists < spent.lists
        )
        distinct = _discovery_curve(self.repeats)
        draws = _inverse(distinct, spent.lists)
        per_sample = (draws - _inverse(distinct, earlier.lists)) / (spent.samples - earlier.samples)
        lists = distinct(draws + per_sample * spent.samples * (growth - 1))
        more = max(lists - spent.lists, 0) / (spent.lists - earlier.lists)
        return (
            spent.requests + more * (spent.requests - earlier.requests),
            spent.users + more * (spent.users - earlier.users),
        )

    def shortage(self, *, reached: bool) -> str | None:
        if not (steps := self.found.steps):
            return "ended before its first step"
        return f"took only {steps} steps a chain" if steps < _STEPS_FOR_A_FAIR_PLAN else None

    def _reach_from_spread(self) -> Reach:
        bins = [
            (each.share, math.sqrt(each.min_degree * each.max_degree))
            for each in self.found.degree_distribution
        ]
        mean, steps = sum(map(math.prod, bins)), self._steps_per_draw
        # Metropolis-Hastings averages degrees, and the other walks their reciprocals.
        power = -1 if self.sample.by_degree else 2
        spread = max(sum(share * (degree / mean) ** power for share, degree in bins) - 1, 0)
        draws = self._kept / steps
        missed = MISSED_DRAWS / draws
        if not self.sample.by_degree:
            return Reach(QUANTILE * math.sqrt(spread / draws), missed, missed * (1 + spread))
        # The neighbours' counts take out the luck of one step, and nearly all of it where degrees
        # differ little. They cannot take out what the steps have in common.
        uneven = (spread / (1 + spread)) ** 2
        variance = _USUAL_DEGREE_VARIANCE * uneven * (uneven + steps - 1) / steps
        return Reach(QUANTILE * math.sqrt(variance / draws), *[missed * (1 + spread)] * 2)

    @cached_property
    def _steps_per_draw(self) -> float:
        """How many steps are worth one independent draw, by the chains' degrees.

        Chains that are too short for an ESS still show the correlations of nearby steps.
        """
        found = self.found
        if found.steps < _FEWEST_STEPS:
            return _USUAL_STEPS_PER_DRAW
        trace = np.array(found.traces["degree"])
        degrees = trace[:, trace.shape[1] * found.burn_in // found.steps :]
        logs = np.log(degrees) - np.log(degrees).mean()
        lags = range(1, min(_NEARBY_STEPS + 1, logs.shape[1]))
        shared = sum((logs[:, lag:] * logs[:, :-lag]).mean() for lag in lags)
        nearby = 1 + 2 * max(shared, 0) / max(logs.var(), 1e-9)
        return math.pow(max(nearby, self._kept / (diagnose(degrees).ess or math.inf)), _SLOWING)

    @property
    def _kept(self) -> int:
        return (self.found.steps - self.found.burn_in) * self.sample.history.chain_count


def _discovery_curve(repeats: Repeats) -> Callable[[float], float]:
    """How many distinct accounts so many draws meet, if their chances have a gamma distribution.

    The curve passes through the draws from the pilot's lists, which are several times as many as
    its walks made. Its slope there is the share of draws that were seen once (Good and Turing).
    """
    from scipy.optimize import brentq

    draws, distinct, seen_once = repeats
    if draws - distinct < _LEAST_REPEATS:
        return lambda count: count
    log_slope = math.log(max(seen_once, 0.5) / draws)

    def curve(count: float, shape: float) -> float:
        scale = draws / math.expm1(-log_slope / (shape + 1))
        return -scale / shape * math.expm1(-shape * math.log1p(count / scale))

    def misfit(shape: float) -> float:
        return curve(draws, shape or 1e-9) - distinct

    lowest, highest = -0.9, 50.0
    shape = lowest if misfit(lowest) >= 0 else highest
    if misfit(lowest) < 0 < misfit(highest):
        shape = brentq(misfit, lowest, highest)
    return lambda count: curve(count, shape or 1e-9)


def _inverse(distinct: Callable[[float], float], accounts: int) -> float:
    """The draws that it takes to meet so many accounts, or very many if no number would."""
    draws = float(accounts)
    while distinct(draws) < accounts and draws < 1e9:
        draws *= 1.01
    return draws
