"""Newman's (2003) coefficient: the correlation of the degrees at a tie's two ends.

A neighbour's degree takes its list, which is costly. So it is guessed from the neighbour's profile,
and the few neighbours whose lists are read correct the guesses without bias.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

from edgewalk.accounts import Known, Profile
from edgewalk.estimators.diagnostics.intervals import Interval, Quantity
from edgewalk.estimators.measures.ties.base import TIES, Tie, TieMeasure, Totals
from edgewalk.estimators.results import Caption, Estimates

_MOMENTS = ("mean", "square", "product")
_LEAST_RELATIVE_VARIANCE = 1e-8
_UNSEEN_ACCOUNTS, _UNSEEN_LARGE_ACCOUNTS = 3, 6
_FEW_LARGE_ACCOUNTS = 50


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
        count = first = second = 0.0
        for other, stands_for, listed, far_degree, *_ in ties:
            guess = _guessed_degree(other, own, degree)
            count += stands_for
            first += stands_for * (guess + listed * (far_degree - guess))
            second += stands_for * (guess**2 + listed * (far_degree**2 - guess**2))
        moments = (count * degree + first) / 2, (count * degree**2 + second) / 2, degree * first
        return {TIES: count, **dict(zip(_MOMENTS, moments, strict=True))}

    def quantities(self, totals: Totals) -> Sequence[Quantity]:
        ties = totals[TIES]
        parts = [totals[name] / ties.sum() for name in _MOMENTS]
        mean, square, product = (float(each.sum()) for each in parts)
        variance = square - mean**2
        if variance <= _LEAST_RELATIVE_VARIANCE * abs(square):
            return [Quantity(Interval(), note="The degrees seen do not vary, so it has no value.")]
        value = (product - mean**2) / variance
        of_mean, of_square, of_product = (each - each.sum() * ties / ties.sum() for each in parts)
        influence = (of_product - value * of_square - 2 * mean * (1 - value) * of_mean) / variance
        # Ties between two large accounts are seldom drawn, and each would raise it a long way.
        spreads = parts[1] - 2 * mean * parts[0] + mean**2 * ties / ties.sum()
        large = variance**2 / float((spreads**2).sum())
        unseen = _UNSEEN_ACCOUNTS / totals.effective_accounts, _UNSEEN_LARGE_ACCOUNTS / large
        found = totals.coefficient(value, influence, unseen)
        if large < _FEW_LARGE_ACCOUNTS:
            note = "It rests on a few large accounts, and is more often too low than too high."
            found = found._replace(note=note)
        return [found]

    def describe(self, found: Estimates) -> Iterator[str]:
        yield (
            "Degree assortativity is the weighted correlation of the degrees at a tie's two ends, "
            "taken in both orders (Newman, 2003), where a degree includes unreadable neighbours. "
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
