"""Newman's (2003) coefficient: the correlation of the degrees at a tie's two ends.

A neighbour's degree takes its list, which is costly. So it is guessed from the neighbour's profile,
and the few neighbours whose lists are read correct the guesses without bias.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgewalk.accounts import Known, Profile
from edgewalk.estimators.diagnostics.intervals import Interval, Quantity
from edgewalk.estimators.measures.ties.base import TIES, Tie, TieMeasure, Totals
from edgewalk.estimators.results import Caption, Estimates

_MOMENTS = ("mean", "square", "product")
_EXCESSES = ("excess mean", "excess square")
"""How far the near end's moments are above those of both ends, where ties leave the population."""
_LEAST_RELATIVE_VARIANCE = 1e-8
_UNSEEN_ACCOUNTS, _UNSEEN_LARGE_ACCOUNTS = 3, 6
_FEW_LARGE_ACCOUNTS = 50


class _End(NamedTuple):
    """The degrees at one end of ties, with each sample's influence."""

    mean: float
    variance: float
    of_mean: NDArray[Any]
    of_variance: NDArray[Any]


def _end(means: NDArray[Any], squares: NDArray[Any], ties: NDArray[Any]) -> _End:
    mean, square = float(means.sum()), float(squares.sum())
    of_mean = means - mean * ties
    return _End(mean, square - mean**2, of_mean, squares - square * ties - 2 * mean * of_mean)


class Assortativity(TieMeasure):
    lists_neighbours = True
    captions: ClassVar = {
        "assortativity": Caption(
            title="Degree assortativity",
            plain_title="Whether the well connected are tied to each other",
            meaning="The correlation, from -1 to 1, of the degrees at the two ends of a tie "
            "between readable accounts. A degree counts unreadable neighbours too.",
            is_share=True,
        )
    }

    @property
    def under_conditions(self) -> str:
        guessed = "The degree of an end outside it is predicted from that account's profile."
        return f"{super().under_conditions} {guessed}"

    def tally(
        self, known: Known, own: Profile, degree: int, ties: Sequence[Tie]
    ) -> Mapping[str, float]:
        sums = np.zeros((2, 3))
        for tie in ties:
            guess = _guessed_degree(tie.other, own, degree)
            first = guess + tie.listed * (tie.degree - guess)
            second = guess**2 + tie.listed * (tie.degree**2 - guess**2)
            sums[int(tie.leaves)] += tie.stands_for * np.array([1, first, second])
        count, first, second = sums.sum(axis=0).tolist()
        moments = (count * degree + first) / 2, (count * degree**2 + second) / 2, degree * first
        parts = {TIES: count, **dict(zip(_MOMENTS, moments, strict=True))}
        count, first, second = sums[1].tolist()
        excesses = (count * degree - first) / 2, (count * degree**2 - second) / 2
        return parts | dict(zip(_EXCESSES, excesses, strict=True)) if count else parts

    def quantities(self, totals: Totals) -> Sequence[Quantity]:
        ties = totals[TIES] / totals[TIES].sum()
        means, squares, products, *excesses = (
            totals[name] / totals[TIES].sum() for name in (*_MOMENTS, *_EXCESSES)
        )
        near, far = (
            _end(means + sign * excesses[0], squares + sign * excesses[1], ties) for sign in (1, -1)
        )
        if min(near.variance, far.variance) <= _LEAST_RELATIVE_VARIANCE * abs(squares.sum()):
            return [Quantity(Interval(), note="The degrees seen do not vary, so it has no value.")]
        variance, mean = math.sqrt(near.variance * far.variance), float(means.sum())
        value = (float(products.sum()) - near.mean * far.mean) / variance
        influence = products - products.sum() * ties - near.mean * far.of_mean
        influence = (influence - far.mean * near.of_mean) / variance
        influence -= value * (near.of_variance / near.variance + far.of_variance / far.variance) / 2
        # Ties between two large accounts are seldom drawn, and each would raise it a long way.
        spreads = squares - 2 * mean * means + mean**2 * ties
        large = float(spreads.sum()) ** 2 / float((spreads**2).sum())
        unseen = _UNSEEN_ACCOUNTS / totals.effective_accounts, _UNSEEN_LARGE_ACCOUNTS / large
        found = totals.coefficient(value, influence, unseen)
        if large < _FEW_LARGE_ACCOUNTS:
            note = "It rests on a few large accounts, and is more often too low than too high."
            found = found._replace(note=note)
        return [found]

    def describe(self, found: Estimates) -> Iterator[str]:
        order = "with the population's own end first" if self.method.where else "in both orders"
        yield (
            "Degree assortativity is the weighted correlation of the degrees at a tie's two ends, "
            f"taken {order} (Newman, 2003), where a degree includes unreadable neighbours. "
            "We predicted a neighbour's degree as f + g - m min(f, g), where f and g are its "
            "counts of followers and follows, and m is the sampled account's number of mutual "
            "ties over the smaller of its own two counts. We read the ties of a random subsample "
            "of neighbours, and corrected the predictions by their errors, each weighted by the "
            "inverse of its probability of selection."
        )


def _guessed_degree(other: Profile, own: Profile, degree: int) -> float:
    """Mutual follows count twice in a profile, and can be no more than the lesser count."""
    if not (own.count and other.count):
        return degree
    near, far = (min(each.followers or 0, each.follows or 0) for each in (own, other))
    if degree <= near and 2 * degree < own.count:  # Only mutual follows are edges.
        return far * degree / near
    return other.count - far * (min(max((own.count - degree) / near, 0), 1) if near else 0.5)
