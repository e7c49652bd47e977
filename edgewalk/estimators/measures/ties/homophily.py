"""Newman's (2003) coefficient for an attribute: how far above chance ties join equals."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.accounts import Known, Profile, digest_of
from edgewalk.estimators.diagnostics.intervals import Interval, Quantity
from edgewalk.estimators.measures.attributes import text_of
from edgewalk.estimators.measures.ties.base import TIES, Tie, TieMeasure, Totals
from edgewalk.estimators.results import Caption, Estimate, Estimates

_SAME, _END = "same", "="
_EXCESS = "+"
"""Marks half of a value's count at near ends less that at far ends, where the two can differ."""
_MANY_VALUES = 50
_UNSEEN_ACCOUNTS = 1.5


def chance_of_same(name: str, estimates: Mapping[str, Estimate]) -> float | None:
    """For ``same:NAME``, what it would be if ties took no heed of the attribute."""
    kind, _, attribute = name.partition(":")
    coefficient = estimates.get(f"homophily:{attribute}", Estimate()).value
    if kind != _SAME or coefficient is None or abs(coefficient) == 1:
        return None  # At 1 any chance would fit, and at -1 the coefficient may have been clipped.
    return ((estimates[name].value or 0) - coefficient) / (1 - coefficient)


class Homophily(TieMeasure):
    takes_name = True
    no_ties_note = "No tie has been seen whose two ends have a value."

    @property
    def names(self) -> Sequence[str]:
        return [self.key, f"same:{self.heading}"]

    def caption(self, name: str) -> Caption | None:
        among = "Among ties between readable accounts that both have a value"
        alike = f"have the same {self.heading}"
        if self.heading in self.method.defined_attributes:
            alike = f"are both \u201c{self.heading}\u201d or both not"
        captions = (
            Caption(
                title=f"Homophily by {self.heading}",
                meaning=f"{among}: 1 if the ends of every tie {alike}, 0 if that is as common as "
                "by chance, and below 0 if it is rarer.",
                is_share=True,
            ),
            Caption(
                title=f"Ties whose ends {alike}",
                meaning=f"{among}, the share whose two values are equal.",
                is_share=True,
                maximum=1,
            ),
        )
        return dict(zip(self.names, captions, strict=True)).get(name)

    def tally(
        self, known: Known, own: Profile, degree: int, ties: Sequence[Tie]
    ) -> Mapping[str, float]:
        parts, near = defaultdict[str, float](float), self._category(own)
        for tie in ties:
            if near and (far := self._category(tie.other)):
                parts[TIES] += tie.stands_for
                parts[_SAME] += tie.stands_for * (near == far)
                parts[near] += tie.stands_for / 2
                parts[far] += tie.stands_for / 2
                if tie.leaves:
                    parts[_EXCESS + near] += tie.stands_for / 2
                    parts[_EXCESS + far] -= tie.stands_for / 2
        return parts

    def _category(self, profile: Profile) -> str | None:
        """Only equality matters, so a digest is kept, and not a neighbour's own words."""
        value = profile.value(self.heading)
        if value is None or value != value:
            return None
        return digest_of(text_of(value))

    def quantities(self, totals: Totals) -> Sequence[Quantity]:
        ties, same = totals[TIES], totals.share(_SAME)
        count, is_end = ties.sum(), np.char.startswith(totals.names, _END)
        shares = totals.overall() * is_end / count
        if (values := np.count_nonzero(shares)) == 1:
            note = "Every account seen has the same value, so it has no value."
            return Quantity(Interval(), note=note), same
        excess = totals.overall() * np.char.startswith(totals.names, _EXCESS) / count
        observed, expected = same.interval.value or 0, math.fsum(shares**2 - excess**2)
        if excess.any() and _has_one_near_value(totals.names, shares + excess):
            note = "All the population's accounts that were seen have one value, so it has none."
            return Quantity(Interval(), note=note), same
        value = (observed - expected) / (1 - expected)
        of_expected = 2 * (totals.combined(shares - excess) - expected * ties)
        influence = (totals[_SAME] - observed * ties - (1 - value) * of_expected) / count
        unseen = _UNSEEN_ACCOUNTS / totals.effective_accounts / (1 - expected)
        found = totals.coefficient(value, influence / (1 - expected), (unseen, unseen))
        note = f"Each of the {values:,} values seen is a category, however close two of them are."
        return found._replace(note=note if values > _MANY_VALUES else None), same

    def describe(self, found: Estimates) -> Iterator[str]:
        chance = "the squared share of ends with that value"
        if self.method.where:
            chance = "its share at the population's own ends times its share at the other ends"
        yield (
            f"Homophily by {self.heading} is the assortativity coefficient (e - a) / (1 - a) "
            "(Newman, 2003), over the ties whose two ends have a value. Here e is the weighted "
            "share of ties whose ends have the same value, and a is the share that chance would "
            f"give: the sum, over the values, of {chance}."
        )


def _has_one_near_value(names: Sequence[str], parts: NDArray[Any]) -> bool:
    near = Counter[str]()
    for name, part in zip(names, parts.tolist(), strict=True):
        near[name.removeprefix(_EXCESS)] += part
    return math.isclose(max(near.values()), 1)
