"""An attribute or a user's function: its mean if it is a number, and the shares of its values."""

import math
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.accounts import COUNTS, FOLLOWED, FOLLOWER, Attribute, Known, Needs, Profile
from edgewalk.config.keywords import parse_keywords
from edgewalk.config.method import Method
from edgewalk.errors import InputError
from edgewalk.estimators.diagnostics.intervals import Interval, Quantity, influence_of
from edgewalk.estimators.measures.base import Evidence, ObservingMeasure
from edgewalk.estimators.measures.means import mean_caption, mean_of
from edgewalk.estimators.results import Caption, Estimate, Estimates, Notice
from edgewalk.estimators.samplers.base import FollowUse, Use, Visit
from edgewalk.estimators.samplers.forecast import Forecast
from edgewalk.estimators.samplers.sample import Sample

_MOST_VALUES = 50
_MOST_NUMERIC_VALUES = 20
_COMMONEST_VALUES = 10
_LARGEST_NUMBER = 1e100


@dataclass(frozen=True, slots=True)
class Account:
    """What your own function is given. It may return a number, a bool, text or None.

    The function must give the same answer whenever it is given the same account.

    >>> def is_popular(account):
    ...     return account.degree > 100
    """

    id: str
    """As the source has it."""
    neighbours: Sequence[str]
    """The ids in its merged list, unreadable accounts included."""
    followers: int | None
    """The count on its profile."""
    follows: int | None
    """Likewise."""
    attributes: Mapping[str, Attribute]
    """The profile's, or its row in the table of nodes."""
    followed_by: frozenset[str] = frozenset()
    """The ids of the accounts that follow it, even with ``edges="mutual"``."""
    following: frozenset[str] = frozenset()
    """The ids of those that it follows. On an undirected graph, both hold every neighbour."""

    @property
    def degree(self) -> int:
        """How many neighbours it has."""
        return len(self.neighbours)


Functions = Mapping[str, Callable[[Account], object]]


def absent_functions(names: Sequence[str]) -> Functions:
    """Stand-ins for a job's functions, which are code and so are not stored."""

    def refuse(_: Account) -> None:
        raise InputError(
            f"This job measures your own functions ({', '.join(names)}). Continue it from Python, "
            "and pass them again."
        )

    return dict.fromkeys(names, refuse)


class AttributeObserver(ObservingMeasure):
    """It notes the attribute that it names, in a column that all such measures share."""

    takes_name = True
    use = Use.PROFILES

    def __init__(self, method: Method, key: str, *, takes_degree: bool = False) -> None:
        super().__init__(method, key)
        self.is_degree = takes_degree and self.heading == "degree"
        self.is_count = self.heading in COUNTS
        self.column = "degree" if self.is_degree else f"attribute:{self.heading}"
        if self.is_degree:
            self.use = Use.DEGREES

    @property
    def columns(self) -> Mapping[str, str]:
        return {} if self.is_degree else {self.column: self.heading}

    def observe(self, known: Known, visit: Visit, needs: Needs) -> Attribute:
        profile = known.profile(visit.account) or Profile(visit.account)
        return _plain(self._value(known, profile, visit), self.heading)

    def _value(self, known: Known, profile: Profile, visit: Visit) -> object:
        return profile.value(self.heading)

    def numbers_in(self, sample: Sample) -> NDArray[np.float64] | None:
        """Each account's value, or NaN where it has none. None if any value is text."""
        codes, labels = sample.observed(self.column), sample.history.observed[self.column].labels
        seen = np.unique(codes[sample.weights > 0]).tolist()
        numbers = numbers_of(labels, [code for code in seen if labels[code] is not None])
        return None if numbers is None else numbers[codes]


class AttributeMeasure(AttributeObserver):
    applies_to_groups = True

    def __init__(self, method: Method, key: str) -> None:
        super().__init__(method, key)
        if self.is_count:
            self.follow_use = FollowUse.TARGETS

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        sample, name = evidence.accounts.with_targets, self.heading
        codes, labels = sample.observed(self.column), sample.history.observed[self.column].labels
        # The whole sample decides which estimates there are, so that each group has the same.
        whole = sample.whole
        totals = np.bincount(
            whole.observed(self.column).ravel(), whole.weights.ravel(), len(labels)
        )
        present = [code for code in np.flatnonzero(totals).tolist() if labels[code] is not None]
        if not present:
            yield f"mean:{name}", Quantity(Interval(), note="No sampled account has a value.")
            return
        numbers = numbers_of(labels, present)
        if numbers is not None:
            is_share = set(numbers[present].tolist()) <= {0, 1}
            yield f"mean:{name}", mean_of(sample, numbers[codes], is_share=is_share)
            if len(present) > _MOST_NUMERIC_VALUES:
                return
        note = None
        if len(present) > _MOST_VALUES:
            note = f"One of the {_COMMONEST_VALUES} commonest of {len(present):,} values seen."
            least = np.partition(totals[present], -_COMMONEST_VALUES)[-_COMMONEST_VALUES]
            present = [code for code in present if totals[code] >= least]
        present.sort(key=lambda code: (-totals[code], text_of(labels[code])))
        shown = present[:_COMMONEST_VALUES] if note else present
        kinds = np.full(len(labels), len(shown))
        kinds[shown] = np.arange(len(shown))
        sums = sample.blocks.sums_by_kind(kinds[codes], sample.weights, len(shown) + 1)
        for code, own in zip(shown, sums, strict=False):
            interval = sample.blocks.share(own, sample.weight_sums, sample.trials)
            draws = _indicator(sample, codes, code, interval.value or 0)
            quantity = Quantity(interval, draws, note, influence_of(own, sample.weight_sums))
            yield f"share:{name}={text_of(labels[code])}", quantity

    def growth(self, forecast: Forecast, name: str, precision: float) -> float:
        return forecast.for_profiles(super().growth(forecast, name, precision))

    def caption(self, name: str) -> Caption | None:
        if name == f"mean:{self.heading}":
            return mean_caption(self.heading)
        if name.startswith(f"share:{self.heading}="):
            return Caption(
                title=f"Share with {name.removeprefix('share:')}", is_share=True, maximum=1
            )
        return None

    def notices(self, evidence: Evidence, found: Mapping[str, Estimate]) -> Iterator[Notice]:
        mean = found.get(f"mean:{self.heading}")
        if mean and mean.value is None:
            text = f"No sampled account has {self.heading!r}."
            yield Notice(code="no_values", text=text, remedy="Check its spelling.")

    def describe(self, found: Estimates) -> Iterator[str]:
        for each in parse_keywords(self.method.keyword):
            if each.name == self.heading:
                yield each.describe(self.method.keyword_in)
        if f"mean:{self.heading}" in found.estimates:
            yield f"The mean of {self.heading} is over the accounts that have a value."
        if any(name.startswith(f"share:{self.heading}=") for name in found.estimates):
            yield f"Shares of {self.heading} are out of all accounts, with a value or without."


class FunctionMeasure(AttributeMeasure):
    use = Use.LISTS

    def __init__(self, method: Method, name: str, function: Callable[[Account], object]) -> None:
        super().__init__(method, f"function:{name}")
        self._function, self.column = function, self.key

    def _value(self, known: Known, profile: Profile, visit: Visit) -> object:
        counts = profile.followers, profile.follows
        ties = known.directions(visit.account).items()
        followed_by, following = (
            frozenset(other for other, tie in ties if tie & way) for way in (FOLLOWER, FOLLOWED)
        )
        facts = *counts, profile.attributes, followed_by, following
        return self._function(Account(visit.account, visit.neighbours, *facts))


def _indicator(
    sample: Sample, codes: NDArray[Any], code: int, share: float
) -> Callable[[int], NDArray[Any]]:
    return lambda stride: sample.series(
        (codes[:, ::stride] == code).astype(np.float64), sample.weights[:, ::stride], share
    )


def numbers_of(labels: list[Any], present: list[int]) -> NDArray[np.float64] | None:
    """Each code's number, with NaN for a missing one. None unless all values are numbers."""
    numbers = np.full(len(labels), np.nan)
    try:
        numbers[present] = [float(labels[code]) for code in present]
    except (ValueError, OverflowError):
        return None
    return numbers if np.all(np.abs(numbers[present]) < _LARGEST_NUMBER) else None


def text_of(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _plain(value: object, name: str) -> Attribute:
    """A value that JSON keeps exactly."""
    if hasattr(value, "item") and getattr(value, "ndim", None) == 0:
        value = value.item()
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else None
    raise InputError(
        f"{name!r} gave a {type(value).__name__}. It must give a number, a bool, text or None."
    )
