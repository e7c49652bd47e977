"""What a whole job needs: it ends once it has passed its checks, and each interval is narrow."""

from typing import NamedTuple

from edgewalk.estimators.results import Estimate
from edgewalk.jobs.planning.pilot import Pilot

CONVERGENCE = "convergence"

_LEAST_GROWTH = 1.1  # A job looks at its intervals each time that it has grown by so much.
_MARGIN_IF_UNMEASURED, _PRICE_MARGIN = 5, 1.1


class Needed(NamedTuple):
    requests: float
    users: float
    steps: float
    """For each chain."""
    limited_by: str | None
    """The estimate that takes longest, or ``convergence``. None once the job is done."""
    low: float
    high: float
    """The range of ``requests``."""


def forecast(pilot: Pilot, precision: float) -> Needed | None:
    """The whole job, its pilot included. None if the pilot took no step."""
    own, found = pilot.forecast, pilot.forecast.found
    if not found.steps:
        return None

    def spending(steps: float) -> tuple[float, float]:
        if (growth := steps / found.steps) > 1:
            return own.spending(growth)
        return next(each for each in own.rounds if each.samples >= growth * own.rounds[-1].samples)[
            :2
        ]

    if pilot.reached and precision == pilot.precision:
        requests, users = spending(found.steps)
        return Needed(requests, users, found.steps, None, requests, requests)
    steps = {
        name: own.steps(each.growth(own, name, precision)) for name, each in pilot.wanted.items()
    }
    # A long tail holds back only its own estimate, and the job does not wait for an unwanted one.
    checks = [each for each in found.checks if each.code != "few_values" or each.of in steps]
    for_intervals, for_checks = max(steps.values()), max(map(own.steps_to_pass, checks))
    steps[CONVERGENCE] = for_checks
    least = max((each.limit for each in found.checks if each.code == "steps"), default=0)
    if precision <= pilot.precision or not found.converged:
        least = max(least, found.steps * _LEAST_GROWTH)
    wide, narrow = own.margins
    low, middle, high = (
        max(for_intervals * wide**side, for_checks * narrow**side, least) for side in (-1, 0, 1)
    )
    if unmeasured(pilot):
        high = max(high, middle * _MARGIN_IF_UNMEASURED)
    low, high = spending(low)[0] / _PRICE_MARGIN, spending(high)[0] * _PRICE_MARGIN
    return Needed(*spending(middle), middle, max(steps, key=steps.__getitem__), low, high)


def unmeasured(pilot: Pilot) -> list[str]:
    """The estimates that have no interval yet, and for which nothing else stands in."""
    names = (name for name in pilot.wanted if not pilot.forecast.foresees(name))
    found = {name: pilot.forecast.found.estimates.get(name, Estimate()) for name in names}
    return [name for name, each in found.items() if each.low is None or each.high is None]
