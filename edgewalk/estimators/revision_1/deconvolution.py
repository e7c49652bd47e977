"""The distribution of weights, from a few pairs of walks on each edge.

An edge's count of disjoint pairs is binomial in its weight, so the counts are a mixture of
binomials. Giving further pairs only to edges whose first pair met leaves that likelihood as it is.
"""

from functools import cached_property
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.edgecut.distribution import CDF_WEIGHTS
from edgewalk.estimators.results import CdfPoint

Vector = NDArray[np.float64]

# For the estimate, the edges between two reported weights lie at the middle. For the band they
# may lie at either end.
_MIDDLES = (CDF_WEIGHTS[:-1] + CDF_WEIGHTS[1:]) / 2
_CONCENTRATIONS = 2.0 ** np.arange(-1, 8, 0.5)
_ITERATIONS = 20
_SLACK = 3.84  # chi-squared with one degree of freedom, at 95%
_LEAST_VARIANCE = 0.5
_FIRM = 30.0


class Mixture:
    """The edges, grouped by outcome.

    Outcome 0 is a first pair that stayed apart, and 1 a first pair that met with no more drawn.
    There is another for each count of meetings among each number of further pairs.
    """

    def __init__(
        self, pairs: NDArray[Any], disjoint: NDArray[Any], importance: Vector, floor: float = 0.0
    ) -> None:
        """No edge can weigh less than ``floor``."""
        self._is_possible = floor - 1e-9 <= CDF_WEIGHTS
        self._lowest = max(int(self._is_possible.argmax()) - 1, 0)
        met = pairs - disjoint
        total = importance.sum()
        plans = np.bincount(pairs[met > 0] - 1, importance[met > 0], 1) / total
        self._met_share = float(plans.sum())
        plans = plans / self._met_share if self._met_share else np.ones(1)
        self._plans = plans
        # Outcomes that were possible but never seen are evidence too, so each gets its row.
        rows = [(1, 0, 1.0)]
        offsets = np.zeros(len(plans), np.int64)
        for further in sorted({0, *np.flatnonzero(plans).tolist()}):
            offsets[further] = len(rows)
            rows += [
                (further - count, 1 + count, plans[further] * comb(further, count))
                for count in range(further + 1)
            ]
        self._apart, self._met, self._ways = np.array(rows, np.float64).T[:, :, None]
        self._outcomes = np.where(met > 0, offsets[pairs - 1] + met - 1, 0)
        self._shares = np.bincount(self._outcomes, importance, len(rows)) / total
        self._edges = float(total**2 / (importance**2).sum())

    def _chances(self, weights: Vector) -> Vector:
        """Of each outcome, for an edge of each weight."""
        chances: Vector = self._ways * weights**self._apart * (1 - weights) ** self._met
        return chances

    @cached_property
    def _masses(self) -> Vector:
        """The share of edges between each two reported weights.

        EM would in the end give a few spikes, so it starts from beta distributions with the right
        mean, averaged by how well they fit, and is stopped early.
        """
        from scipy.special import betainc

        chances = self._chances(_MIDDLES)
        met = min(max(self._met_share, 1e-4), 1 - 1e-4)
        sizes = _CONCENTRATIONS[:, None]
        starts = np.diff(betainc(sizes * (1 - met), sizes * met, CDF_WEIGHTS)) + 1e-7
        starts[:, : self._lowest] = 0
        starts /= starts.sum(axis=1, keepdims=True)
        fits = self._edges * np.log(np.maximum(starts @ chances.T, 1e-300)) @ self._shares
        fits -= np.log(_CONCENTRATIONS / 6) ** 2 / 4
        masses: Vector = np.exp(fits - fits.max()) @ starts
        for _ in range(_ITERATIONS):
            masses *= (self._shares / np.maximum(chances @ masses, 1e-300)) @ chances
        return masses

    def edge_weights(self) -> Vector:
        """Each edge's expected weight, given its own counts and the distribution of all."""
        joint = self._chances(_MIDDLES) * self._masses
        means: Vector = joint @ _MIDDLES / np.maximum(joint.sum(axis=1), 1e-300)
        return means[self._outcomes]

    def cdf(self, trials: float) -> list[CdfPoint]:
        """``trials`` is how many independent edges these correlated ones are worth."""
        shares = np.clip([0, *np.cumsum(self._masses)[:-1], 1], 0, 1)
        fit = _Fit(self._misfit(min(trials, self._edges))[:, self._lowest :])
        places, inner = np.arange(self._lowest, len(shares)), range(len(shares) - 1)
        low = np.maximum.accumulate([1 - fit.most(places >= place) for place in inner] + [1])
        high = np.minimum.accumulate([1] + [fit.most(places <= place) for place in inner[::-1]])
        low, high = np.minimum(low, shares), np.maximum(high[::-1] * self._is_possible, shares)
        columns = [CDF_WEIGHTS, shares, low, high]
        return [
            CdfPoint(weight=weight, share=share, low=least, high=most)
            for weight, share, least, most in np.round(columns, 6).T.tolist()
        ]

    def _misfit(self, trials: float) -> Vector:
        """Times a distribution over the reported weights, its residuals in standard errors."""
        # Counts of meetings closer than their own noise are pooled, which keeps cells from being
        # too empty for a chi-squared.
        further = (self._apart + self._met - 1).ravel().astype(np.int64)
        angles = np.arcsin(np.sqrt(np.maximum(self._met.ravel() - 1, 0) / np.maximum(further, 1)))
        changes = (np.diff(np.floor(2 * np.sqrt(further) * angles)) != 0) | (np.diff(further) != 0)
        firsts = np.union1d(np.flatnonzero(changes) + 1, [1])
        residuals = self._chances(CDF_WEIGHTS) - self._shares[:, None]
        met = self._met_share
        # The 2 makes the bound for no meetings at all about three, as a Poisson count has it.
        level = trials * residuals[:1] / np.sqrt(trials * met * (1 - met) + 2)
        if not met:
            return np.array(level)
        expected = np.add.reduceat(self._chances(_MIDDLES) @ self._masses, firsts)[:, None]
        shape = np.add.reduceat(residuals, firsts) + expected / met * residuals[0]
        # Meetings come in clumps along a chain. Only some are followed up, which thins the clumps.
        clumps = 1 + self._plans[further[firsts], None] * (self._edges / trials - 1)
        worth = self._edges / clumps
        return np.vstack([level, worth * shape / np.sqrt(worth * expected + _LEAST_VARIANCE)])


class _Fit:
    """The distributions whose chi-squared is within ``_SLACK`` of the best. None need be smooth."""

    def __init__(self, misfit: Vector) -> None:
        self._firm = _FIRM * float(np.abs(misfit).max())
        misfit = np.linalg.qr(misfit).R
        # Two heavy rows hold the total at 1, and a chosen share at a chosen value.
        self._system = np.vstack([misfit, np.full((2, misfit.shape[1]), self._firm)])
        self._best, self._least = self._solve(1.0)

    def _solve(self, share: float) -> tuple[Vector, float]:
        from scipy.optimize import nnls

        wanted = np.zeros(len(self._system))
        wanted[-2:] = self._firm, self._firm * share
        masses, distance = nnls(self._system, wanted, maxiter=100 * len(CDF_WEIGHTS))
        return masses, float(distance) ** 2

    def most(self, inside: NDArray[np.bool_]) -> float:
        """The largest share of edges that can have these weights."""
        from scipy.optimize import brentq

        if inside.all() or not inside.any():
            return float(inside.all())
        self._system[-1] = self._firm * inside
        best = min(float(self._best @ inside), 1.0)

        def excess(share: float) -> float:
            if share <= best:
                return -1.0
            return float(np.sqrt(max(self._solve(share)[1] - self._least, 0) / _SLACK) - 1)

        return 1.0 if excess(1.0) <= 0 else float(brentq(excess, best, 1, xtol=1e-5, rtol=2e-3))
