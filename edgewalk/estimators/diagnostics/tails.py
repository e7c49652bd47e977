"""The shape of a long tail, and how much of it a sample lacks.

A sample that has missed the largest values has both a low mean and a low variance, so nothing in
its standard error shows the loss. The values just below do: they tell the shape of the tail.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_LEAST_FITTED, _ENOUGH_FITTED = 5, 30
_LEAST_SHARE_SEEN = 1e-5
_HIGHEST_SHAPE = 0.99


class Parts(NamedTuple):
    """Each draw's part in the error of a mean, in the mean's units."""

    values: NDArray[Any]
    share_seen: float = 0.0
    """Of the population, or 0 if that is unknown. The tail ends with its largest member."""
    is_capped: bool = False
    """Whether the values have a known greatest, so that their mean steadies whatever the shape."""
    is_signed: bool = False
    """Whether any value is negative. If none is, the interval is not extended below 0."""
    unweighted: NDArray[Any] | None = None
    """The values' own distances from the mean, where bounded weights could pass for a tail."""

    def times(self, factor: float) -> "Parts":
        unweighted = None if self.unweighted is None else factor * self.unweighted
        return self._replace(values=factor * self.values, unweighted=unweighted)

    @property
    def effective_count(self) -> float:
        """How many equal values would give as steady a variance (Satterthwaite, 1946)."""
        squares = np.square(self.values / (np.abs(self.values).max(initial=0) or 1))
        return float(squares.sum() ** 2 / (np.square(squares).sum() or 1))

    @property
    def skewness(self) -> float:
        """That of their total."""
        scaled = self.values / (np.abs(self.values).max(initial=0) or 1)
        return float((scaled**3).sum() / (np.square(scaled).sum() or 1) ** 1.5)


class Tail:
    """A Pareto tail, in which the j-th largest part is in proportion to ``j ** -shape``."""

    def __init__(self, parts: Parts) -> None:
        values, size = np.sort(parts.values)[::-1], len(parts.values)
        # From the median or the mean, whichever is further, since values may crowd at either.
        self._excesses, self._share_seen = values - min(values[size // 2], 0), parts.share_seen
        most = int(np.count_nonzero(self._excesses > 0)) // 2
        fitted = min(3 * math.isqrt(size), size // 10, most)
        self._smoothed = min(math.isqrt(size), most)
        self.shape: float = _shape(self._excesses, fitted) if fitted >= _LEAST_FITTED else 0.0
        if parts.unweighted is not None:
            self.shape = min(self.shape, Tail(Parts(parts.unweighted)).shape)
        self.relative_error = 1 / math.sqrt(fitted) if fitted >= _ENOUGH_FITTED else 0.0
        """Of the shape, or 0 where it is so rough that its upper limit would say nothing."""

    def shortfall(self, shape: float) -> tuple[float, float]:
        """Under this shape: the standard error that the sample lacks, and the total beyond it."""
        if not (count := self._smoothed) or shape <= 0:
            return 0.0, 0.0
        shape, seen = min(shape, _HIGHEST_SHAPE), self._excesses[:count]
        expected = self._excesses[count] * (count / np.arange(1, count + 1)) ** shape
        lacking = np.square(expected).sum() - np.square(seen).sum()
        within_population = 1 - max(self._share_seen, _LEAST_SHARE_SEEN) ** (1 - shape)
        beyond = expected[0] * shape / (1 - shape) * within_population
        return math.sqrt(max(lacking, 0)), float(beyond)


def _shape(excesses: NDArray[Any], count: int) -> float:
    """Hill's estimate (1975), which is sharp, but too high for a tail that thins out or ends.

    Rougher ones show that, so each caps it at a little above itself: Hill's own from fewer of the
    largest values and, given enough, the moment estimate of Dekkers, Einmahl and de Haan (1989).
    """
    logarithms = np.log(excesses[:count] / excesses[count])
    hill, variance = float(logarithms.mean()), float(logarithms.var())
    if not variance:
        return 0.0

    def of_top(top: int, errors: int) -> float:
        return float(logarithms[:top].mean() - logarithms[top]) * (1 + errors / math.sqrt(top))

    if count < _ENOUGH_FITTED:
        return min(hill, of_top(count // 2, 1))
    moments = hill + (1 - hill**2 / variance) / 2
    moments += math.sqrt((1 + max(moments, 0) ** 2) / count)
    return min(hill, moments, of_top(count // 3, 2))
