"""True values of the rehearsal network, from accounts drawn directly and not by a crawl.

The draws are stratified by band of popularity, within which accounts differ little.
"""

import random
from collections.abc import Callable
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edgewalk.errors import InputError
from edgewalk.graph.rehearsal.layout import COMMUNITIES
from edgewalk.graph.rehearsal.network import Edges, RehearsalNetwork

_LOWEST_CAP = 100
# A readable account with this many neighbours is all but surely joined to the main component.
_WELL_CONNECTED = 20


class TrueValue(NamedTuple):
    value: float
    error: float
    """The standard error. It falls with the square root of ``samples``."""


class RehearsalTruth:
    """What a crawl with this hub cap should find. Each value is worked out when first used.

    The accounts described are those that are readable and reachable from the network's starts.
    With ``population="directory"`` they are all the readable ones, reachable or not.
    A degree counts unreadable neighbours too; an edge counts only if both ends are readable.

    >>> truth = RehearsalTruth(RehearsalNetwork(), max_degree=5000, samples=2000)
    >>> truth.mean_degree.value > 100
    True
    """

    def __init__(
        self,
        network: RehearsalNetwork,
        *,
        max_degree: int = 5000,
        edges: Edges = "union",
        samples: int = 40_000,
        seed: int = 0,
        population: Literal["walk", "directory"] = "walk",
    ) -> None:
        if max_degree < _LOWEST_CAP:
            raise InputError(
                f"Below a hub cap of {_LOWEST_CAP} the rehearsal network falls apart, and has no "
                f"true values. Use a higher cap than {max_degree}."
            )
        self._network, self._max_degree, self._edges, self._seed = network, max_degree, edges, seed
        bands = network.layout.bands
        tied = bands["size"].sum()
        if isolated := network.account_count // COMMUNITIES - tied:
            bands = np.append(bands, np.array([(tied, isolated, 0, 0)], bands.dtype))
        # Half of the draws go by accounts, and half by the ends of edges under the cap.
        ends = bands["size"] * np.where(bands["popularity"] < max_degree, bands["popularity"], 0)
        shares = (bands["size"] / bands["size"].sum() + ends / ends.sum()) / 2
        self._draws = 2 + (samples * shares).astype(np.int64)
        self._bands = np.repeat(np.arange(len(bands)), self._draws)
        self._weights = (COMMUNITIES * bands["size"] / self._draws)[self._bands]
        generator = np.random.default_rng(seed)
        ranks = bands["start"][self._bands] + generator.integers(bands["size"][self._bands])
        communities = generator.integers(COMMUNITIES, size=len(ranks))
        self._accounts = list(map(network.account_at, communities.tolist(), ranks.tolist()))
        is_counted = self._is_readable if population == "directory" else self._is_reachable
        self._counted = list(map(is_counted, self._accounts))

    @cached_property
    def population(self) -> TrueValue:
        share, total = self._ratio(self._counted, 1), self._network.account_count
        return TrueValue(share.value * total, share.error * total)

    @cached_property
    def mean_degree(self) -> TrueValue:
        return self.mean(self._degree)

    def mean(self, function: Callable[[int], float]) -> TrueValue:
        """The mean of a function of an account's number."""
        return self._ratio(self._each(function), self._counted)

    def attribute_mean(self, name: str) -> TrueValue:
        return self.mean(lambda account: self._network.attributes(account)[name])

    def attribute_share(self, name: str, value: object) -> TrueValue:
        return self.mean(lambda account: self._network.attributes(account)[name] == value)

    def mean_edgecut(self, rho: float = 0.2, *, walks: int = 2) -> TrueValue:
        """From one edge of each account drawn, and ``walks`` walks from each of its ends."""
        if not 0 < rho <= 1 or walks < 1:
            raise InputError("rho must be above 0 and at most 1, and walks at least 1.")
        generator = random.Random(self._seed)
        edge_counts, weights = np.zeros((2, len(self._accounts)))
        for place in np.flatnonzero(self._counted).tolist():
            account = self._accounts[place]
            if not self._degree(account):
                continue
            other = self._random_neighbour(account, generator)
            if self._is_readable(other):
                here = [self._reached(account, other, rho, generator) for _ in range(walks)]
                there = [self._reached(other, account, rho, generator) for _ in range(walks)]
                apart = sum(first.isdisjoint(second) for first in here for second in there)
                edge_counts[place], weights[place] = self._degree(account), apart / walks**2
        return self._ratio(edge_counts * weights, edge_counts)

    def _each(self, function: Callable[[int], float]) -> list[float]:
        drawn = zip(self._accounts, self._counted, strict=True)
        return [function(account) if counted else 0 for account, counted in drawn]

    def _ratio(self, above: ArrayLike, below: ArrayLike) -> TrueValue:
        """The ratio of two totals over all accounts, with its linearised standard error."""
        top, bottom = self._weights * np.asarray(above), self._weights * np.asarray(below)
        value = top.sum() / bottom.sum()
        residuals = top - value * bottom
        residuals -= (np.bincount(self._bands, residuals) / self._draws)[self._bands]
        variance = np.bincount(self._bands, residuals**2) @ (self._draws / (self._draws - 1))
        return TrueValue(float(value), float(variance**0.5 / bottom.sum()))

    def _degree(self, account: int) -> int:
        return self._network.list_length(account, self._edges)

    def _is_readable(self, account: int) -> bool:
        network = self._network
        return not network.unreadable(account) and sum(network.counts(account)) <= self._max_degree

    def _is_reachable(self, account: int) -> bool:
        seen, waiting = {account}, [account]
        while waiting:
            current = waiting.pop()
            if not self._is_readable(current):
                continue
            if self._degree(current) >= _WELL_CONNECTED:
                return True
            neighbours = self._network.neighbours(current, self._edges).tolist()
            waiting += [each for each in neighbours if each not in seen]
            seen.update(neighbours)
        return False

    def _random_neighbour(self, account: int, generator: random.Random) -> int:
        place = generator.randrange(self._degree(account))
        return int(self._network.list_slice(account, self._edges, place, place + 1)[0])

    def _reached(self, root: int, other: int, rho: float, generator: random.Random) -> set[int]:
        """The accounts that a walk steps onto, with the edge from root to other removed."""
        reached: set[int] = set()
        current = root
        if self._degree(root) == 1:
            return reached
        while generator.random() >= rho and self._is_readable(current):
            step = self._random_neighbour(current, generator)
            while {current, step} == {root, other}:
                step = self._random_neighbour(current, generator)
            reached.add(current := step)
        return reached
