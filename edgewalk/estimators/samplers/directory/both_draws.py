"""Accounts from the directory and targets of their follows, as one sample (Vardi, 1985).

An account with f followers counts a = 1 / (1 + f / c) through the first draw, and the rest through
the second. Any c will do, and the best is about the number of follows that a target stands for.
The second draw is scaled to agree with the first where the two overlap, so that the luck of
drawing a few long lists drops out.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.intervals import Sums
from edgewalk.estimators.samplers.directory.rows import DirectoryBlocks, SampleRows

_CLUSTERING = 4  # So many targets are worth one, since those of a list are alike.


class _ScaledBlocks(DirectoryBlocks):
    """Its sums have the same total, and each also holds its block's pull on the scale."""

    def __init__(
        self, places: NDArray[Any], is_target: NDArray[Any], pull: Sums, unseen: float
    ) -> None:
        super().__init__(places, pull.size)
        self._is_target, self._pull, self._unseen = is_target, pull, unseen

    def sums(self, draws: NDArray[Any]) -> Sums:
        second = super().sums(draws * self._is_target)
        first = super().sums(draws * ~self._is_target)
        sums: Sums = _steadied(first, self._unseen) + second + second.sum() * self._pull
        return sums


def _steadied(sums: Sums, unseen: float) -> Sums:
    """The first draw's chance runs out with the directory, and the second's does not."""
    steadied: Sums = sums.mean() + math.sqrt(unseen) * (sums - sums.mean())
    return steadied


class BothDraws(SampleRows):
    """Weighted to the number of accounts in the first draw."""

    def __init__(
        self, like: SampleRows, rows: NDArray[Any], weights: NDArray[Any], pull: Sums, unseen: float
    ) -> None:
        order = np.argsort(rows)
        self.pull, self._unseen = pull, unseen
        super().__init__(like.history, like.visits, rows[order])
        self.weights = weights[order][None]

    @classmethod
    def of(cls, accounts: SampleRows, targets: SampleRows) -> "BothDraws":
        unseen, stands_for = 1 - accounts.visits.share_seen, targets.weights[0]
        balance = _CLUSTERING * (stands_for @ stands_for) / stands_for.sum() / unseen
        followers, of_targets = (each.noted("followers") for each in (accounts, targets))
        first, second = 1 / (1 + followers / balance), stands_for / (1 + of_targets / balance)
        seen, reached = accounts.blocks.sums(first * followers), targets.blocks.sums(second)
        scale = seen.sum() / reached.sum()
        pull = _steadied(seen, unseen) / (seen.sum() or 1) - reached / reached.sum()
        rows = np.append(accounts.rows, targets.rows)
        return cls(accounts, rows, np.append(first, second * scale / balance), pull, unseen)

    def _blocks(self, places: NDArray[Any]) -> DirectoryBlocks:
        return _ScaledBlocks(places, self.noted("follower") > 0, self.pull, self._unseen)
