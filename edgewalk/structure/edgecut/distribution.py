"""How a run's weights are spread, gathered as they go by."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.errors import InputError
from edgewalk.structure.edgecut.chunks import Chunk, EdgecutPlan, weigh_on_threads
from edgewalk.structure.edgecut.ranking import kendall_tau
from edgewalk.structure.edgecut.sampling import ChunkTotals

COLUMNS = ("weight", "low", "high")

_QUANTILES = {"min": 0.0, "p10": 0.1, "median": 0.5, "p90": 0.9, "max": 1.0}
_EDGES_WEIGHED_TWICE = 500
_MOST_TALLIES = 16

Tally = tuple[NDArray[np.float64], NDArray[np.int64]]


class Gathering:
    """What is kept of the rows: a tally of their weights, and a few hundred in full."""

    def __init__(self, plan: EdgecutPlan, resumed: int) -> None:
        self.plan, self.resumed = plan, resumed
        self.totals = [ChunkTotals(plan.chunk_size(level)) for level in plan.levels]
        self._tallies: list[list[Tally]] = [[] for _ in plan.levels]
        count = min(plan.row_count, _EDGES_WEIGHED_TWICE)
        self._watched = np.random.default_rng(plan.seed).choice(plan.row_count, count, False)
        self._watched_weights = np.empty((len(plan.levels), count))

    def add(self, start: int, weights: NDArray[np.float64]) -> None:
        """The rows from ``start`` on, at each level."""
        is_here = (start <= self._watched) & (self._watched < start + weights.shape[1])
        self._watched_weights[:, is_here] = weights[:, self._watched[is_here] - start]
        for level, own in enumerate(weights):
            self._tallies[level].append(np.unique(own, return_counts=True))
            if len(self._tallies[level]) > _MOST_TALLIES:
                self.tally(level)
            if self.plan.sample:
                self.totals[level].add(own)

    def tally(self, level: int) -> Tally:
        parts = self._tallies[level]
        if len(parts) != 1:
            weights, counts = map(np.concatenate, zip(([], []), *parts, strict=True))
            weights, places = np.unique(weights, return_inverse=True)
            parts[:] = [(weights, np.bincount(places, counts).astype(np.int64))]
        return parts[0]

    def order_agreement(self, threads: int) -> list[float | None]:
        """For each level, Kendall's tau with a second run, to about 0.05."""
        firsts, rows = self._watched_weights, self._watched.tolist()
        chunks = [Chunk(level, at, at + 1) for level in range(len(firsts)) for at in rows]
        again = weigh_on_threads(dataclasses.replace(self.plan, repeat=1), chunks, threads)
        seconds = np.reshape([results[0, 0] for _, results in again], firsts.shape)
        return list(map(kendall_tau, firsts, seconds))


class EdgecutDistribution:
    """How the weights are spread, over all of a graph's edges or a ``sample`` of so many.

    ``resumed`` counts the weights that came from a checkpoint.
    """

    def __init__(self, gathered: Gathering) -> None:
        self._gathered, self._plan, self.resumed = gathered, gathered.plan, gathered.resumed
        self.rhos, self.seed, self.sample = self._plan.rhos, self._plan.seed, self._plan.sample

    def tally(self, rho: float | None = None) -> Tally:
        """Each weight that occurs at one of ``rhos``, ascending, and how many edges have it."""
        if rho is not None and rho not in self.rhos:
            raise InputError(f"These weights are for rho in {self.rhos}, not {rho}.")
        return self._gathered.tally(0 if rho is None else self.rhos.index(rho))

    def summary(self) -> dict[str, Any]:
        """The settings, and the spread of the weights at each rho, ready for JSON.

        From a sample, each rho also has the mean's 95% interval, and the ``cdf`` with its own.
        """
        settings = self._plan.levels[0]
        return {
            "nodes": len(self._plan.spans),
            "edges": self._plan.edge_count,
            "sample": self.sample,
            "epsilon": settings.epsilon,
            "delta": settings.delta,
            "absolute": settings.absolute,
            "stopping": "ebgstop" if settings.ebgstop else "sequence",
            "count_endpoints": settings.count_endpoints,
            "seed": self.seed,
            "resumed": self.resumed,
            "weights": [self._spread(rho) for rho in self.rhos],
        }

    def _spread(self, rho: float) -> dict[str, Any]:
        spread = {"rho": rho, "column": column_name("weight", rho, self.rhos)}
        weights, counts = self.tally(rho)
        if not len(weights):
            return spread | dict.fromkeys(["mean", *_QUANTILES])
        ranks, reached = np.array(list(_QUANTILES.values())) * (counts.sum() - 1), counts.cumsum()
        below, above = (
            weights[reached.searchsorted(end(ranks), "right")] for end in (np.floor, np.ceil)
        )
        quantiles = (below + (above - below) * (ranks % 1)).tolist()
        spread["mean"] = float(np.average(weights, weights=counts))
        spread |= dict(zip(_QUANTILES, quantiles, strict=True))
        if self.sample:
            totals = self._gathered.totals[self.rhos.index(rho)]
            spread["mean_low"], spread["mean_high"] = totals.mean_interval()
            spread["cdf"] = totals.cdf()
        return spread


def column_name(column: str, rho: float, rhos: tuple[float, ...]) -> str:
    return column if rho == rhos[0] else f"{column}_{rho}"
