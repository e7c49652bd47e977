"""How estimates are put into words and figures, the same way on a terminal and on a page."""

from collections.abc import Sequence

from edgewalk.accounts import HUB
from edgewalk.estimators.results import Check, Estimate, Estimates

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

_MOST_DECIMALS = 8
_EXPLANATIONS = {
    "deactivated": "has been deactivated by its owner",
    "gone": "was not found (check its spelling)",
    "hidden": "shows no neighbours: it hides them, or has none",
    HUB: "is a hub, with more followers and follows than --max-degree allows",
    "malformed": "is not a handle, profile URL or id of this source",
    "protected": "is protected, so its neighbours cannot be listed",
    "remote": "is on a server that was not named with --server",
    "suspended": "is suspended",
    NO_NEIGHBOURS: "has no neighbours to walk to",
}


def explain(name: str, reason: str) -> str:
    return f"{name!r} {_EXPLANATIONS.get(reason, f'cannot be read ({reason})')}"


def checks_text(checks: Sequence[Check]) -> str:
    """Each limit of convergence beside the worst value found. Empty if there are none."""
    groups: dict[str, list[str]] = {"Passed": [], "Not passed": []}
    for each in checks:
        groups["Passed" if each.passed else "Not passed"].append(str(each))
    return " ".join(f"{name}: {'; '.join(texts)}." for name, texts in groups.items() if texts)


def header(found: Estimates) -> tuple[str, ...]:
    """Of a table of estimates. A directory has no chains to diagnose."""
    return ("estimate", "95% interval", *(() if found.directory else ("ESS", "R-hat")))


def cells(estimate: Estimate, found: Estimates) -> list[str]:
    """One for each column of the ``header``."""
    ess = "-" if estimate.ess is None else f"{estimate.ess:,.0f}"
    rhat = "-" if estimate.rhat is None else f"{estimate.rhat:.2f}"
    return [figure(estimate), interval(estimate), ess, rhat][: len(header(found))]


def sample_text(found: Estimates, chains: int) -> str:
    if draw := found.directory:
        return (
            f"{draw.accounts:,} accounts in {draw.blocks:,} blocks, {draw.listed:,} of them listed"
        )
    return f"{chains} chain{'s' * (chains != 1)} of {found.steps:,} steps"


def unreadable_text(found: Estimates) -> str:
    shares = ", ".join(f"{reason} {share:.1%}" for reason, share in found.unreadable.items())
    subject = (
        "Accounts that were unreadable"
        if found.directory
        else "Steps that met an unreadable account"
    )
    return f"{subject}: {shares or 'none'}."


def stated(estimate: Estimate) -> str:
    """The value and its interval, for use in a sentence."""
    if estimate.is_lower_bound:
        return figure(estimate)
    return f"{figure(estimate)} ({interval(estimate)})"


def figure(estimate: Estimate) -> str:
    return "at least " * estimate.is_lower_bound + number(estimate.value, estimate)


def interval(estimate: Estimate) -> str:
    if estimate.is_lower_bound:
        return "no upper limit"
    if estimate.low is None and estimate.high is None:
        return "-"
    if estimate.high is None:
        return f"at least {number(estimate.low, estimate)}"
    return f"{number(estimate.low, estimate)} to {number(estimate.high, estimate)}"


def number(value: float | None, estimate: Estimate) -> str:
    """With the decimals that the estimate calls for. Four digits may be a year, so get no comma."""
    if value is None:
        return "-"
    return f"{value:{',' if abs(value) >= 10_000 else ''}.{_decimals(estimate, value)}f}"


def _decimals(estimate: Estimate, shown: float) -> int:
    """The dashboard's ``formatterFor`` has the same rule."""
    value = shown if estimate.value is None else estimate.value
    width = max((estimate.high or 0) - (estimate.low or 0), 0)
    if 0 < value < 1:
        # Two figures of its distance from 0 or 1, and more only if the interval's ends need them.
        decimals = max(_first_place(min(value, 1 - value)) + 1, _first_place(width or 1))
    else:
        decimals = _first_place(width or abs(value) / 10 or 1) + 1
    return min(max(decimals, 0), _MOST_DECIMALS)


def _first_place(value: float) -> int:
    """The decimal place of its first significant figure, once it is rounded to two."""
    return -int(f"{value:.1e}".partition("e")[2])
