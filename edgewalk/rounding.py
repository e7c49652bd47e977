"""How every display writes a figure. Nothing that is not 0 is rounded to 0, or loses its sign."""

from decimal import Decimal
from typing import NamedTuple, Protocol

_MOST_DECIMALS = 8
_LEAST_WRITTEN_OUT, _MOST_WRITTEN_OUT = 1e-6, 1e15
_LEAST_WITH_COMMA = 10_000  # Four digits may be a year.
UNKNOWN = "-"


class Ranged(Protocol):
    """A value with its interval."""

    @property
    def value(self) -> float | None: ...
    @property
    def low(self) -> float | None: ...
    @property
    def high(self) -> float | None: ...


class Span(NamedTuple):
    value: float | None
    low: float | None = None
    high: float | None = None


class Figures(NamedTuple):
    value: str
    interval: str

    def __str__(self) -> str:
        return self.value if self.interval == UNKNOWN else f"{self.value} ({self.interval})"


def is_lower_bound(estimate: Ranged) -> bool:
    return estimate.high is None and estimate.low is not None and estimate.value == estimate.low


def figures(estimate: Ranged, *, as_percent: bool = False) -> Figures:
    """A percentage has the same digits as its share."""
    parts = _written(estimate, _decimals(estimate))
    value, low, high = (each and _percent(each) for each in parts) if as_percent else parts
    if is_lower_bound(estimate):
        return Figures(f"at least {value}", "no upper limit")
    return Figures(value or UNKNOWN, _between(low, high))


def figure(estimate: Ranged) -> str:
    return figures(estimate).value


def interval(estimate: Ranged) -> str:
    return figures(estimate).interval


def stated(estimate: Ranged) -> str:
    """The value and its interval, for use in a sentence."""
    return figure(estimate) if is_lower_bound(estimate) else str(figures(estimate))


def difference_figures(difference: Ranged) -> Figures:
    """With their signs. It is often far nearer to 0 than its error, so only that sets decimals."""
    middle, *ends = _known(difference) or [0.0]
    reach = 2 * max((abs(end - middle) for end in ends), default=0) or abs(middle) / 10 or 1
    places = 0 if _is_whole(difference) else _first_place(reach) + 1
    value, low, high = _written(difference, places, "+")
    return Figures(value or UNKNOWN, _between(low, high))


def number(value: float | None, beside: Ranged) -> str:
    """With the decimals of the estimate that it stands beside."""
    if value is None:
        return UNKNOWN
    return fixed(value, _decimals(beside) or (_decimals(Span(value)) if _is_whole(beside) else 0))


def fixed(value: float, places: int, sign: str = "") -> str:
    """With that many decimals or, if they would all be 0, with its first two figures."""
    places = _usable(places)
    if value == 0:
        return f"{0:.{places}f}"
    if round(value, places) == 0:
        places = _first_place(value) + 1
    if places >= _MOST_DECIMALS and abs(value) < _LEAST_WRITTEN_OUT:
        return f"{value:{sign}.1e}"
    if abs(value) >= _MOST_WRITTEN_OUT:
        return f"{value:{sign}.5e}"
    return f"{value:{sign}{',' * (abs(value) >= _LEAST_WITH_COMMA)}.{places}f}"


def percent(share: float, places: int = 1) -> str:
    return _percent(fixed(share, places + 2))


def dollars(amount: float) -> str:
    return f"${amount:,.2f}" if amount >= 1 else f"${fixed(amount, 2)}"


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3_600)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds / 60:.0f} minutes" if seconds >= 120 else f"{seconds:.1f} seconds"


def _written(ranged: Ranged, places: int, sign: str = "") -> list[str | None]:
    """One rule rounds all three and never swaps two numbers, so the ends still hold the value."""
    value, low, high = ranged.value, ranged.low, ranged.high
    holds_zero = low is not None and high is not None and low <= 0 <= high
    if value and holds_zero and round(value, _usable(places)) == 0:
        value = 0  # Further figures would be noise, and the interval says that it has no sign.
    return [None if each is None else fixed(each, places, sign) for each in (value, low, high)]


def _between(low: str | None, high: str | None) -> str:
    if low and high:
        return f"{low} to {high}"
    return f"at least {low}" if low else f"at most {high}" if high else UNKNOWN


def _percent(share: str) -> str:
    return f"{Decimal(share.replace(',', '')).scaleb(2):{'.1e' if 'e' in share else ',f'}}%"


def _decimals(estimate: Ranged) -> int:
    if _is_whole(estimate):
        return 0
    value = _known(estimate)[0]
    width = 0 if estimate.low is None or estimate.high is None else estimate.high - estimate.low
    if 0 < value < 1:
        # Two figures of its distance from 0 or 1, and more only if the interval's ends need them.
        return max(_first_place(min(value, 1 - value)) + 1, _first_place(width or 1))
    return _usable(_first_place(width or abs(value) / 10 or 1) + 1)


def _usable(places: int) -> int:
    return min(max(places, 0), _MOST_DECIMALS)


def _known(ranged: Ranged) -> list[float]:
    return [each for each in (ranged.value, ranged.low, ranged.high) if each is not None]


def _is_whole(ranged: Ranged) -> bool:
    """As the quantiles of a count are."""
    return all(each % 1 == 0 for each in _known(ranged))


def _first_place(value: float) -> int:
    """The decimal place of its first significant figure, once it is rounded to two."""
    return -int(f"{value:.1e}".partition("e")[2])
