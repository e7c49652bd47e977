"""From an account's attributes to its community."""

import math
import numbers
import statistics
from bisect import bisect_left
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

Value = str | int | float | None

BINS = 6
_MOST_PLAIN_NUMBERS = 12
_LEAST_SHARE_ALIKE = 0.03
_LARGEST_NUMBER = 1e300


@dataclass(frozen=True)
class Labelling:
    """Accounts that agree on all of these attributes are one community."""

    attributes: Sequence[str]
    bins: Mapping[str, Sequence[float]] = field(default_factory=dict)

    def label(self, attributes: Mapping[str, object]) -> Hashable:
        return tuple(
            binned(plain(attributes.get(name)), self.bins.get(name)) for name in self.attributes
        )


def plain(value: object) -> Value:
    """Text, a number, or None for every way of saying that there is no value."""
    if value is None or isinstance(value, str):
        return value or None
    if isinstance(value, numbers.Real):
        if value != value or abs(value) > _LARGEST_NUMBER:  # type: ignore[operator]
            return None
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return str(value)


def binned(value: Value, ends: Sequence[float] | None) -> Value:
    if ends is None or value is None or isinstance(value, str):
        return value
    return bisect_left(ends, value)


def bin_ends(values: Iterable[Value]) -> list[float] | None:
    """For bins that hold equal numbers of these values. None for text, or for a few numbers."""
    present = [value for value in values if value is not None]
    ordered = sorted(value for value in present if not isinstance(value, str))
    if len(ordered) < len(present) or len(set(ordered)) <= _MOST_PLAIN_NUMBERS:
        return None
    places = (math.ceil(len(ordered) * part / BINS) - 1 for part in range(1, BINS))
    return sorted({float(ordered[place]) for place in places})


def named_labelling(name: str, neighbourhoods: Sequence[Sequence[Value]]) -> Labelling:
    """For an attribute that the user chose, given its values among some accounts' neighbours.

    Whole numbers are often codes for groups, which bins would jumble. They are taken for a
    quantity only if a typical value is shared by hardly anyone in the same neighbourhood.
    """
    present = [[value for value in each if value is not None] for each in neighbourhoods]
    values = [value for each in present for value in each]
    ends = bin_ends(values)
    if ends is None:
        return Labelling([name])
    shares_alike = [
        (count - 1) / (len(each) - 1)
        for each in present
        if len(each) > 1
        for count in Counter(each).values()
        for _ in range(count)
    ]
    are_whole = all(float(value).is_integer() for value in values)
    are_codes = are_whole and statistics.median(shares_alike or [1]) >= _LEAST_SHARE_ALIKE
    return Labelling([name], {} if are_codes else {name: ends})
