"""What measures of ties share. Each is a function of totals over the ties of sampled accounts."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgewalk.accounts import Known, Profile
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.intervals import QUANTILE, Interval, Quantity, every
from edgewalk.estimators.history import TieEntries
from edgewalk.estimators.measures.base import Evidence, Measure
from edgewalk.estimators.samplers.base import FollowUse, Use
from edgewalk.estimators.samplers.sample import Sample

TIES = "ties"
"""The name of the total that counts the ties themselves."""
_AMONG_READABLE = (
    "Over ties between readable accounts. Those to hubs and other unreadable accounts are left "
    "out, and with them it could be quite different."
)
_ALMOST_ONE = 1 - 1e-12


class Tie(NamedTuple):
    """From a sampled account to a neighbour whose profile shows it to be readable."""

    other: Profile
    stands_for: float
    """How many ties."""
    listed: float = 0.0
    """One over the chance that the neighbour was listed, or 0 if it was not."""
    degree: int = 0
    """The neighbour's, if it was listed."""
    is_mutual: bool = False
    """For a follow that was drawn. Otherwise the sampled account's own lists tell."""
    inside: float = 0.0
    """How many of the account's ties to others who meet the conditions it stands for."""
    leaves: bool = False
    """Whether the neighbour fails the conditions. Only the other ties count in both orders."""


class Totals:
    """Each sample's part in a measure's totals, times its sampling weight."""

    def __init__(self, sample: Sample, entries: TieEntries) -> None:
        self.sample, self.names = sample, entries.names
        kept, steps = sample.kept_steps, np.asarray(entries.steps)
        columns = np.minimum(np.searchsorted(kept, steps), kept.size - 1)
        places = np.asarray(entries.chains, np.int64) * kept.size + columns
        # In one order, however the work was cut into rounds, so that sums come out the same.
        order = np.flatnonzero(kept[columns] == steps)
        order = order[np.argsort(places[order], kind="stable")]
        self._places, self._codes = places[order], np.asarray(entries.codes)[order]
        self._amounts = np.asarray(entries.amounts)[order] * sample.weights.ravel()[self._places]

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.combined(np.array([each == name for each in self.names], float))

    def combined(self, factors: NDArray[Any]) -> NDArray[Any]:
        """Each sample's sum of all its parts, with a factor for each of the ``names``."""
        weights = self.sample.weights
        parts = np.bincount(self._places, self._amounts * factors[self._codes], weights.size)
        return parts.reshape(weights.shape)

    def overall(self) -> NDArray[Any]:
        """The total under each of the ``names``."""
        return np.bincount(self._codes, self._amounts, len(self.names))

    @property
    def effective_accounts(self) -> float:
        """Kish's number: how many samples with equal parts in the ties would be worth as much."""
        ties = self[TIES]
        return float(ties.sum() ** 2 / np.square(ties).sum())

    def share(self, name: str) -> Quantity:
        parts, ties, blocks = self[name], self[TIES], self.sample.blocks
        interval = blocks.share(blocks.sums(parts), blocks.sums(ties), self.effective_accounts)
        return Quantity(interval, _draws((parts - (interval.value or 0) * ties) / ties.sum()))

    def coefficient(
        self, value: float, influence: NDArray[Any], unseen: tuple[float, float]
    ) -> Quantity:
        """One from -1 to 1. ``unseen`` is how far down and up ties of other kinds could move it."""
        value, blocks = min(max(value, -1.0), 1.0), self.sample.blocks
        error = blocks.standard_error(blocks.sums(influence))
        if error is None:
            return Quantity(Interval(value), _draws(influence))
        inside = value * _ALMOST_ONE
        middle, margin = math.atanh(inside), QUANTILE * error / (1 - inside**2)
        below, above = (
            math.hypot(math.tanh(middle + each) - value, further)
            for each, further in zip((-margin, margin), unseen, strict=True)
        )
        interval = Interval(value, max(value - below, -1.0), min(value + above, 1.0))
        return Quantity(interval, _draws(influence))


def _draws(influence: NDArray[Any]) -> Callable[[int], NDArray[Any]]:
    # Rounding error must not pass for variation where every account is alike.
    return every((influence * influence.size).round(9))


class TieMeasure(Measure):
    lists_neighbours: ClassVar[bool] = False
    """Whether it needs some neighbours' lists, besides their profiles."""
    needs_only_counts: ClassVar[bool] = False
    """Whether profiles tell enough of the ties that accounts outside ``--where`` have made."""
    no_ties_note: ClassVar[str] = "No tie between readable accounts has been seen yet."

    def __init__(self, method: Method, key: str) -> None:
        super().__init__(method, key)
        needs_lists = self.lists_neighbours or (method.where and not self.needs_only_counts)
        self.from_follows = method.population.includes_hubs and not needs_lists
        """Whether its ties are a sample of follows, which has those of hubs too."""
        if self.from_follows:
            self.use, self.follow_use = Use.PROFILES, FollowUse.TARGETS | FollowUse.RETURNS

    @property
    def names(self) -> Sequence[str]:
        """Of its estimates."""
        return list(self.captions)

    @property
    def under_conditions(self) -> str:
        return "It is over the ties of the population's accounts, whoever is at the other end."

    @abstractmethod
    def tally(
        self, known: Known, own: Profile, degree: int, ties: Sequence[Tie]
    ) -> Mapping[str, float]:
        """One account's parts in the totals, ``TIES`` among them."""

    @abstractmethod
    def quantities(self, totals: Totals) -> Sequence[Quantity]:
        """One for each of its ``names``. Called once there is a tie."""

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        assert evidence.ties is not None
        sample = evidence.accounts.follows if self.from_follows else evidence.accounts
        totals = Totals(sample, evidence.ties.entries[self.key]) if sample.degrees.size else None
        if totals is None or not totals[TIES].any():
            yield from ((name, Quantity(Interval(), note=self.no_ties_note)) for name in self.names)
            return
        is_partial = sample.has_met_unreadable and not self.from_follows
        for place, each in enumerate(self.quantities(totals)):
            notes = filter(None, [each.note, _AMONG_READABLE * (is_partial and not place)])
            yield self.names[place], each._replace(note=" ".join(notes) or None)
