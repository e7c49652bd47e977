"""From a pilot to the cost of a precision: first the steps that it takes, then what they cost.

A job ends once it has passed its checks and each interval is narrow enough.
"""

from collections.abc import Iterator
from typing import NamedTuple

from edgewalk.estimators.results import Estimate
from edgewalk.jobs.planning.narrowing import FEWEST_STEPS, narrowing
from edgewalk.jobs.planning.pilot import Pilot
from edgewalk.jobs.planning.spending import spending

CONVERGENCE = "convergence"
_STEPS = "steps a chain"

_LEAST_GROWTH = 1.1  # A job looks at its intervals each time that it has grown by so much.
_BURN_IN_STEPS, _BURN_IN_SHARE = 20, 0.1
# Fitted to seeded jobs. benchmarks/plan.py checks them on other seeds and networks.
_SLOWING = 1.2
# The factors by which real steps may differ: for an interval, and for a check.
_DIRECTORY_MARGINS, _WALK_MARGINS = (1.5, 1.5), (3.0, 2.0)
_MARGIN_IF_UNMEASURED, _PRICE_MARGIN = 5, 1.1
_MOST_SAMPLES_FOR_AN_EDGE = 8


class Forecast(NamedTuple):
    requests: float
    users: float
    steps: float
    """For each chain."""
    limited_by: str | None
    """The estimate that takes longest, or ``convergence``. None once the job is done."""
    low: float
    high: float
    """The range of ``requests``."""


def forecast(pilot: Pilot, precision: float) -> Forecast | None:
    """The whole job, its pilot included. None if the pilot took no step."""
    found = pilot.estimates
    if not found.steps:
        return None
    if pilot.reached and precision == pilot.precision:
        requests, users = spending(pilot, 1)
        return Forecast(requests, users, found.steps, None, requests, requests)
    steps = {name: _steps(pilot, narrowing(pilot, name, precision)) for name in pilot.wanted}
    for_intervals, for_checks = max(steps.values()), max(_steps_to_pass(pilot))
    steps[CONVERGENCE] = for_checks
    limited_by = max(steps, key=steps.__getitem__)
    least = max((each.limit for each in found.checks if each.title == _STEPS), default=0)
    if precision <= pilot.precision or not found.converged:
        least = max(least, found.steps * _LEAST_GROWTH)
    wide, narrow = _DIRECTORY_MARGINS if found.directory else _WALK_MARGINS
    low, middle, high = (
        max(for_intervals * wide**side, for_checks * narrow**side, least) for side in (-1, 0, 1)
    )
    if unmeasured(pilot):
        high = max(high, middle * _MARGIN_IF_UNMEASURED)
    low, high = (spending(pilot, each / found.steps)[0] for each in (low, high))
    requests, users = spending(pilot, middle / found.steps)
    return Forecast(requests, users, middle, limited_by, low / _PRICE_MARGIN, high * _PRICE_MARGIN)


def unmeasured(pilot: Pilot) -> list[str]:
    """The estimates that have no interval yet, and for which nothing else stands in."""
    found = {name: pilot.estimates.estimates.get(name, Estimate()) for name in pilot.wanted}
    if not pilot.estimates.directory and pilot.estimates.steps >= FEWEST_STEPS:
        found.pop("mean_degree", None)
    return [name for name, each in found.items() if each.low is None or each.high is None]


def _steps(pilot: Pilot, growth: float) -> float:
    """Those that leave so many times the pilot's sample after burn-in."""
    found = pilot.estimates
    kept = growth * (found.steps - found.burn_in)
    if found.directory:
        return kept
    return max(kept / (1 - _BURN_IN_SHARE), kept + min(kept / 3, _BURN_IN_STEPS))


def _steps_to_pass(pilot: Pilot) -> Iterator[float]:
    """For each of the job's checks."""
    found = pilot.estimates
    for check in found.checks:
        growth = check.limit / max(check.worst, 1)
        match check.title:
            case "R-hat":  # Its square, less 1, falls with the steps.
                growth = max(check.worst**2 - 1, 0) / max(check.limit**2 - 1, 1e-6)
            case "edges" if not found.directory:
                samples = found.steps * (pilot.method.chains or 1)
                growth = min(growth, check.limit * _MOST_SAMPLES_FOR_AN_EDGE / samples)
            case "samples a tie":  # It lapses once the chains have found more accounts.
                continue
        is_of_mixing = check.of is not None and not check.passed
        yield (
            check.limit if check.title == _STEPS else _steps(pilot, growth * _SLOWING**is_of_mixing)
        )
