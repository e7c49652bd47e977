"""How estimates are put into words and figures, the same way on a terminal and on a page."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

from edgewalk.accounts import HUB
from edgewalk.estimators.results import Check, Difference, Estimate, Estimates
from edgewalk.estimators.samplers.base import Units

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
TOP_FEW = 10
"""How many of the most followed a terminal or a notebook shows."""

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


def header(units: Units) -> tuple[str, ...]:
    """Of a table of estimates."""
    return ("estimate", "95% interval", *(("ESS", "R-hat") if units.diagnostics else ()))


def cells(estimate: Estimate, units: Units) -> list[str]:
    """One for each column of the ``header``."""
    ess = "-" if estimate.ess is None else f"{estimate.ess:,.0f}"
    rhat = "-" if estimate.rhat is None else f"{estimate.rhat:.2f}"
    return [figure(estimate), interval(estimate), ess, rhat][: len(header(units))]


def row_notes(estimates: Mapping[str, Estimate]) -> dict[str, str]:
    """By name. A note that all the shares of an attribute have goes with the first of them."""
    first: dict[tuple[str, str], str] = {}
    for name, each in estimates.items():
        if each.note:
            first.setdefault((name.partition("=")[0], each.note), name)
    return {name: note for (_, note), name in first.items()}


def sample_text(found: Estimates, summary: str) -> str:
    """``summary`` is that of the sampler's ``Units``."""
    return summary + f", {found.edges_weighed:,} edges weighed" * bool(found.edges_weighed)


class FollowedTable(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    note: str


def followed_table(found: Estimates, most: int | None = None) -> FollowedTable:
    rows = []
    for rank, each in enumerate(found.most_followed[:most], 1):
        name = "(opted out)" if each.account is None else each.handle or each.account
        share = figure(each.share), interval(each.share)
        rows.append([str(rank), name, f"{each.followers:,}", *share])
    note = (
        "Followers are the profile's own count, and the share is that of all accounts that follow "
        "it. The list can miss an account, most likely near its end."
    )
    if len(rows) < (count := len(found.most_followed)):
        note += f" All {count} are in the report, and in the result's most_followed."
    return FollowedTable(["rank", "account", "followers", "share", "95% interval"], rows, note)


class GroupTable(NamedTuple):
    estimate: str | None
    """None for the groups' shares."""
    header: list[str]
    """It and each row start with the group."""
    rows: list[list[str]]
    notes: list[str]


def group_tables(found: Estimates, by: str, names: Iterable[str]) -> Iterator[GroupTable]:
    """The groups' shares, then each estimate with its differences from the largest group."""
    groups = found.groups
    if not groups:
        return
    rows = [
        [name, figure(each.share), interval(each.share), f"{each.accounts:,}"]
        for name, each in groups.items()
    ]
    notes = [f"{name}: {each.note}" for name, each in groups.items() if each.note]
    yield GroupTable(None, [by, "share", "95% interval", "accounts sampled"], rows, notes)
    base = max(groups, key=lambda name: (not groups[name].is_too_small, groups[name].share.value))
    gaps = {(each.estimate, each.first): each for each in differences_from(base, found.differences)}
    for key in names:
        own = {name: each.estimates[key] for name, each in groups.items() if key in each.estimates}
        rows = [
            [name, figure(each), interval(each), *difference_cells(gaps.get((key, name)))]
            for name, each in own.items()
        ]
        notes = group_notes(found, key)
        if rows:
            header = [by, "estimate", "95% interval", f"minus {base}", "95% interval"]
            yield GroupTable(key, header, rows, notes)


def group_notes(found: Estimates, key: str) -> list[str]:
    """The note of one estimate, and what any group's note adds to it."""
    usual = found.estimates[key].note or ""
    own = {name: each.estimates.get(key, Estimate()).note for name, each in found.groups.items()}
    notes = [f"{name}: {note}" for name, note in own.items() if note and note not in usual]
    return [f"Overall: {usual}"] * bool(usual) + notes


def differences_from(base: str, differences: Iterable[Difference]) -> Iterator[Difference]:
    for each in differences:
        if each.second == base:
            yield each
        elif each.first == base:
            low, high = (None if end is None else 0 - end for end in (each.high, each.low))
            turned = {"first": each.second, "second": base, "low": low, "high": high}
            yield each.model_copy(update=turned | {"value": 0 - each.value})


class _Gap(Protocol):
    @property
    def value(self) -> float | None: ...
    @property
    def low(self) -> float | None: ...
    @property
    def high(self) -> float | None: ...


def difference_cells(gap: _Gap | None) -> list[str]:
    """Its value and its interval, with their signs."""
    if gap is None:
        return ["", ""]
    parts = gap.value, gap.low, gap.high
    # Its distance from 0 is often far less than its error, so only the interval sets decimals.
    middle, *ends = [each for each in parts if each is not None] or [0.0]
    reach = 2 * max((abs(end - middle) for end in ends), default=0) or abs(middle) / 10 or 1
    is_whole = _is_whole(Estimate(value=gap.value, low=gap.low, high=gap.high))
    places = 0 if is_whole else min(max(_first_place(reach) + 1, 0), _MOST_DECIMALS)
    value, low, high = (None if each is None else f"{each:+z,.{places}f}" for each in parts)
    return [value or "-", _between(low, high)]


def unreadable_text(found: Estimates, units: Units) -> str:
    shares = ", ".join(f"{reason} {share:.1%}" for reason, share in found.unreadable.items())
    return f"{units.unreadable}: {shares or 'none'}."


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
    ends = estimate.low, estimate.high
    return _between(*(None if end is None else number(end, estimate) for end in ends))


def _between(low: str | None, high: str | None) -> str:
    if low and high:
        return f"{low} to {high}"
    return f"at least {low}" if low else f"at most {high}" if high else "-"


def number(value: float | None, estimate: Estimate) -> str:
    """With the decimals that the estimate calls for. Four digits may be a year, so get no comma."""
    if value is None:
        return "-"
    return f"{value:{',' if abs(value) >= 10_000 else ''}.{_decimals(estimate, value)}f}"


def _decimals(estimate: Estimate, shown: float) -> int:
    if _is_whole(estimate) and float(shown).is_integer():
        return 0
    value = shown if estimate.value is None else estimate.value
    width = 0 if estimate.low is None or estimate.high is None else estimate.high - estimate.low
    if 0 < value < 1:
        # Two figures of its distance from 0 or 1, and more only if the interval's ends need them.
        decimals = max(_first_place(min(value, 1 - value)) + 1, _first_place(width or 1))
    else:
        decimals = _first_place(width or abs(value) / 10 or 1) + 1
    return min(max(decimals, 0), _MOST_DECIMALS)


def _is_whole(estimate: Estimate) -> bool:
    """As the quantiles of a count are."""
    return all((each or 0) % 1 == 0 for each in (estimate.value, estimate.low, estimate.high))


def _first_place(value: float) -> int:
    """The decimal place of its first significant figure, once it is rounded to two."""
    return -int(f"{value:.1e}".partition("e")[2])
