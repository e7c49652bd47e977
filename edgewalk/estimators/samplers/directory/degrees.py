"""The distribution of degrees, from the counts of all accounts and the lists of a few.

A count nearly tells a degree, so each share is predicted from the counts and corrected by the
listed accounts' errors. A poor prediction costs only precision.
"""

import math

import numpy as np

from edgewalk.estimators.diagnostics.curves import Curve, place_of, read_off
from edgewalk.estimators.diagnostics.intervals import QUANTILE, Quantity, Sums, influence_of
from edgewalk.estimators.samplers.directory.rows import LEAST_LISTS, DrawnRows

_RATIOS = 32


class DegreeCurve(Curve):
    """The ``shares`` of accounts with at most each of the degrees in ``values``."""

    def __init__(self, sample: DrawnRows) -> None:
        self._sample, listed, known = sample, sample.with_lists, sample.whole.with_lists
        self._weights = listed.weights * sample.has_lists_enough
        """Too few lists would correct wildly, so the prediction then stands alone."""
        has_ties = known.counts > 0
        levels = (np.arange(_RATIOS) + 0.5) / _RATIOS
        ratios = np.quantile(known.degrees[has_ties] / known.counts[has_ties], levels)
        counts, self._kinds = np.unique(sample.counts[0], return_inverse=True)
        self._listed_kinds = counts.searchsorted(listed.counts[0])
        self._guesses = np.rint(np.outer(counts, ratios)).astype(np.int64)
        """For each distinct count, equally likely degrees."""
        unexplained = np.bincount(self._kinds, sample.weights[0])
        np.subtract.at(unexplained, self._listed_kinds, self._weights[0])
        degrees = np.concatenate([self._guesses.ravel(), listed.degrees[0]])
        weights = np.concatenate([np.repeat(unexplained / _RATIOS, _RATIOS), self._weights[0]])
        self.values, places = np.unique(degrees, return_inverse=True)
        # Corrections can be negative, and sorting makes the shares rise again.
        self.shares = np.sort(np.bincount(places, weights).cumsum() / sample.weights.sum())

    def quantile(self, level: float) -> Quantity:
        value = int(self.values[place_of(self.shares, level)])
        (_, under), (influence, over) = (self._margin(each, level) for each in (value - 1, value))
        return read_off(self, level, under, over)._replace(influence=-influence)

    def _margin(self, degree: int, level: float) -> tuple[Sums, float | None]:
        """The influence on the share up to ``degree``, and its margin if it were ``level``."""
        sample, listed, size = self._sample, self._sample.with_lists, self._sample.weights.sum()
        by_kind = (self._guesses <= degree).mean(axis=1)
        predicted = by_kind[self._kinds]
        totals = sample.blocks.sums(sample.weights * predicted)
        errors = self._weights * ((listed.degrees <= degree) - by_kind[self._listed_kinds])
        correction = influence_of(listed.blocks.sums(errors), listed.weight_sums)
        influence = influence_of(totals, sample.weight_sums) + correction
        seen = listed.blocks.standard_error(correction)
        if seen is None or not sample.whole.has_lists_enough:
            return influence, None
        # Few lists may show no error at all, so take at least what the prediction expects.
        chances = sample.noted("chance")
        chances[chances == 0] = 1  # A hub, which is never listed.
        stands_for = 1 / chances - 1 if sample.has_lists_enough else size / LEAST_LISTS
        expected = float(
            (sample.weights**2 * stands_for * predicted * (1 - predicted)).sum() / size**2
        )
        trials = sample.blocks.trials_worth(totals, sample.weight_sums, sample.trials)
        of_drawing = 0.0 if sample.is_exact else level * (1 - level) / trials
        return influence, QUANTILE * math.sqrt(of_drawing + max(seen**2, expected))
