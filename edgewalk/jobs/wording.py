"""How estimates are put into words and figures, the same way on a terminal and on a page."""

import math

from edgewalk.accounts import HUB
from edgewalk.estimators.results import Estimate

ESTIMATE_HEADER = ("estimate", "95% interval", "ESS", "R-hat")
ENDINGS = {
    "budget": "its budget is spent",
    "cost": "--max-cost is reached",
    "time": "--max-time is reached",
    "steps": "it has taken its steps",
    "precision": "the precision is reached",
    "exhausted": "it has read all that it can reach",
    "not_cached": "the next account is not in the cache",
}
NO_NEIGHBOURS = "no neighbours"

_EXPLANATIONS = {
    "gone": "was not found (check its spelling)",
    "hidden": "shows no neighbours: it hides them, or has none",
    HUB: "is a hub, with more followers and follows than --max-degree allows",
    "malformed": "is not a handle, profile URL or id of this source",
    "protected": "is protected, so its neighbours cannot be listed",
    "remote": "is on a server that was not named with --server",
    NO_NEIGHBOURS: "has no neighbours to walk to",
}


def explain(name: str, reason: str) -> str:
    return f"{name!r} {_EXPLANATIONS.get(reason, f'cannot be read ({reason})')}"


def cells(estimate: Estimate) -> list[str]:
    """One for each of ``ESTIMATE_HEADER``."""
    return [
        number(estimate.value, estimate),
        interval(estimate),
        "-" if estimate.ess is None else f"{estimate.ess:,.0f}",
        "-" if estimate.rhat is None else f"{estimate.rhat:.2f}",
    ]


def interval(estimate: Estimate) -> str:
    if estimate.low is None and estimate.high is None:
        return "-"
    if estimate.high is None:
        return f"at least {number(estimate.low, estimate)}"
    return f"{number(estimate.low, estimate)} to {number(estimate.high, estimate)}"


def number(value: float | None, estimate: Estimate) -> str:
    """With as many decimals as the interval's width calls for."""
    if value is None:
        return "-"
    width = (estimate.high or 0) - (estimate.low or 0)
    scale = width if width > 0 else abs(value) / 10 or 1
    return f"{value:,.{min(max(1 - math.floor(math.log10(scale)), 0), 6)}f}"
