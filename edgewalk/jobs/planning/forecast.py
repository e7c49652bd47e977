"""From a pilot to the cost of a precision: first the steps that it takes, then what they cost.

An interval narrows with the root of the steps, and a job must also converge. Steps cost less and
less as the walks return to accounts that they have read.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from edgewalk.estimators.diagnostics.convergence import diagnose
from edgewalk.estimators.diagnostics.intervals import QUANTILE
from edgewalk.estimators.diagnostics.verdict import least_steps
from edgewalk.estimators.results import Estimate
from edgewalk.estimators.samplers.registry import SAMPLERS
from edgewalk.jobs.planning.pilot import Pilot, Repeats

CONVERGENCE = "convergence"

# Fitted to seeded jobs. benchmarks/plan.py checks them on other seeds.
# What jobs usually have by the time that they converge:
_STEPS_TO_CONVERGE = 45
_SAMPLES_TO_CONVERGE = 280
_ESS_TO_CONVERGE = 130
# Longer walks find slower regions, so they need a little more than a pilot's variance suggests.
_SLOWING = 1.05
_MISSED_CORRELATION = 4
_EDGE_LAG = 16  # The steps by which finished edges trail the chains.
_MOST_DOUBT = 4
_FEW_SAMPLES = 130
_UNEXPLORED_SHARE = 0.8
_DOUBT_IF_UNEXPLORED, _DOUBT_IF_EXPLORED = 3, 1.5
_MEETINGS_IN_A_CLUMP = 4
_LEAST_GROWTH = 1.1
_BURN_IN_STEPS, _BURN_IN_SHARE = 20, 0.1
_SHARES = ("share:", "average_clustering", "transitivity")
_LEAST_REPEATS = 20
_EARLY_SHARE = 0.5


class Forecast(NamedTuple):
    requests: float
    users: float
    steps: float
    """For each chain."""
    limited_by: str | None
    """The estimate that takes longest, or ``convergence``. None once the job is done."""


def forecast(pilot: Pilot, precision: float) -> Forecast | None:
    """The whole job, its pilot included. None if the pilot took no step."""
    found = pilot.estimates
    if not found.steps:
        return None
    if pilot.reached and precision == pilot.precision:
        return Forecast(*_price(pilot, 1), found.steps, None)
    steps = {name: _steps_to_narrow(pilot, name, precision) for name in found.estimates}
    steps[CONVERGENCE] = _steps_to_converge(pilot)
    limited_by = max(steps, key=steps.__getitem__)
    growth = steps[limited_by] / found.steps
    if precision <= pilot.precision:
        growth = max(growth, _LEAST_GROWTH)
    return Forecast(*_price(pilot, growth), growth * found.steps, limited_by)


def unmeasured(pilot: Pilot) -> list[str]:
    """The estimates that have no interval yet, of which a forecast knows little."""
    found = pilot.estimates.estimates
    return [name for name, each in found.items() if each.low is None or each.high is None]


def _steps_to_narrow(pilot: Pilot, name: str, precision: float) -> float:
    found = pilot.estimates
    kept = found.steps - found.burn_in
    growth = _narrowing(name, found.estimates[name], precision)
    if name == "mean_degree":
        wanted = kept * _growth_for_degree(growth, pilot, precision)
    elif name == "mean_edgecut":
        wanted = max(kept - _EDGE_LAG, kept / 4) * growth + _EDGE_LAG
    elif name == "population_size":
        wanted = _samples_for_size(pilot, precision) / (pilot.method.chains or 1)
    else:
        wanted = kept * growth
    return max(wanted / (1 - _BURN_IN_SHARE), wanted + min(wanted / 3, _BURN_IN_STEPS))


def _narrowing(name: str, estimate: Estimate, precision: float) -> float:
    """How many times the samples it takes to bring this interval within the precision."""
    value, low, high = estimate.value, estimate.low, estimate.high
    if value is None or low is None or high is None or low == high:
        return 0.0
    if name == "mean_edgecut" or name.startswith(_SHARES):
        radius = precision * (max(value, precision) if name == "mean_edgecut" else 1)
        return _pull(value, (high - low) / 2) / _pull(value, radius)
    if name.startswith("mean:") or low <= 0:
        return ((high - low) / 2 / (precision * (abs(value) or high - low))) ** 2
    return (math.log(high / low) / 2 / math.asinh(precision)) ** 2


def _pull(share: float, radius: float) -> float:
    """The squared quantile over the trials, at which Wilson's interval has this radius."""
    squared = min(radius, 0.49) ** 2
    leading, middle = 0.25 - squared, share * (1 - share) - 2 * squared
    return (math.sqrt(middle**2 + 4 * leading * squared) - middle) / (2 * leading)


def _growth_for_degree(growth: float, pilot: Pilot, precision: float) -> float:
    """A few rare accounts decide a short pilot's interval, where samples are weighted by degree.

    The spread of degrees and the ESS give a rougher figure that varies less, so both count.
    """
    estimate, is_uniform = (
        pilot.estimates.estimates["mean_degree"],
        not SAMPLERS[pilot.method.sampler].by_degree,
    )
    bins = [
        (each.share, math.sqrt(each.min_degree * each.max_degree))
        for each in pilot.estimates.degree_distribution
    ]
    mean = sum(share * degree for share, degree in bins)
    # Metropolis-Hastings averages degrees, and the other walks their reciprocals.
    power = 2 if is_uniform else -1
    spread = max(sum(share * (degree / mean) ** power for share, degree in bins) - 1, 0)
    # Where degrees differ little, the neighbours' counts take out nearly all of the variance.
    variance = spread if is_uniform else spread**3 / (1 + spread) ** 2
    expected = variance / _effective_size(pilot, estimate) * (QUANTILE / precision) ** 2
    if estimate.low is None:
        growth = expected
    if is_uniform:
        return growth
    growth = math.sqrt(growth * min(max(expected, growth / _MOST_DOUBT), growth * _MOST_DOUBT))
    growth *= _doubt_of_few_samples(pilot)
    return max(growth, math.pow(growth, _SLOWING)) * _hidden_correlation(pilot, estimate)


def _doubt_of_few_samples(pilot: Pilot) -> float:
    """Few samples miss the accounts that matter most, less so if their lists often overlap."""
    draws, _, seen_once = pilot.repeats
    most = _DOUBT_IF_UNEXPLORED if seen_once > _UNEXPLORED_SHARE * draws else _DOUBT_IF_EXPLORED
    return min(1 + (_FEW_SAMPLES / _kept_samples(pilot)) ** 2, most)


def _samples_for_size(pilot: Pilot, precision: float) -> float:
    """The size rests on meetings of chains, which grow with the square of the samples.

    A pilot has too few of them, so their chance is taken from the repeats in its lists.
    """
    draws, distinct, _ = pilot.repeats
    chance = max(draws - distinct, 1) / (draws**2 / 2)
    size = _effective_size(pilot, _of_the_walk(pilot))
    clump = _MEETINGS_IN_A_CLUMP * _kept_samples(pilot) / size
    return math.sqrt(2 * clump / chance) * QUANTILE / precision


def _of_the_walk(pilot: Pilot) -> Estimate:
    """The ESS of the chains' degrees, which every walk is judged by, whatever it measures."""
    found = pilot.estimates
    degrees = np.array(found.traces.get("degree", [[]]))
    return Estimate(ess=diagnose(degrees[:, degrees.shape[1] * found.burn_in // found.steps :]).ess)


def _effective_size(pilot: Pilot, estimate: Estimate) -> float:
    """Very short chains can seem to be worth more than their samples."""
    return min(estimate.ess or math.inf, _kept_samples(pilot))


def _kept_samples(pilot: Pilot) -> int:
    return (pilot.estimates.steps - pilot.estimates.burn_in) * (pilot.method.chains or 1)


def _hidden_correlation(pilot: Pilot, estimate: Estimate) -> float:
    """The fewer independent draws that a chain is worth, the more correlation it has missed."""
    size = _effective_size(pilot, estimate)
    steps_per_draw, draws = _kept_samples(pilot) / size, size / (pilot.method.chains or 1)
    return 1 + _MISSED_CORRELATION * (1 - 1 / steps_per_draw) / max(draws, 3)


def _steps_to_converge(pilot: Pilot) -> float:
    found = pilot.estimates
    chains = pilot.method.chains or 1
    steps = [_STEPS_TO_CONVERGE, least_steps(chains), _SAMPLES_TO_CONVERGE / chains]
    for name, estimate in ({"mean_degree": _of_the_walk(pilot)} | found.estimates).items():
        # Edges are weighed well behind the chains, so a pilot's ESS for them says little.
        if name != "mean_edgecut" and estimate.ess:
            growth = _ESS_TO_CONVERGE / _effective_size(pilot, estimate)
            steps.append(found.steps * growth * _hidden_correlation(pilot, estimate))
    if found.converged:
        return min(max(steps), found.steps)
    return max(*steps, found.steps * _LEAST_GROWTH)


def _price(pilot: Pilot, growth: float) -> tuple[float, float]:
    """The requests and users of a job with this many times the pilot's steps."""
    spent = pilot.rounds[-1]
    if growth < 1:
        then = next(each for each in pilot.rounds if each.samples >= growth * spent.samples)
        return then.requests, then.users
    # The first steps are unlike the rest: they are at small accounts, and weigh no edges.
    earlier = next(
        each
        for each in reversed(pilot.rounds)
        if each.samples <= spent.samples * _EARLY_SHARE and each.lists < spent.lists
    )
    distinct = _discovery_curve(pilot.repeats)
    draws = _inverse(distinct, spent.lists)
    per_sample = (draws - _inverse(distinct, earlier.lists)) / (spent.samples - earlier.samples)
    lists = distinct(draws + per_sample * spent.samples * (growth - 1))
    more = max(lists - spent.lists, 0) / (spent.lists - earlier.lists)
    return (
        spent.requests + more * (spent.requests - earlier.requests),
        spent.users + more * (spent.users - earlier.users),
    )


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
