"""The accounts drawn from a directory, with variances taken between its blocks."""

import math
from collections.abc import Iterator, Mapping, Set
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.intervals import (
    QUANTILE,
    Blocks,
    Interval,
    Quantity,
    Sums,
    influence_of,
)
from edgewalk.estimators.history import Column, History
from edgewalk.estimators.samplers.base import Sample

UNLISTED = -1
"""The degree of an account whose list was not read."""
_LEAST_BLOCKS = 8
LEAST_LISTS = 5
# Three times an Edgeworth expansion's, since a sample that misses a tail understates its skew.
_SKEW_FACTOR = 2.4


class DirectoryBlocks(Blocks):
    """The blocks that were visited, in the directory's order, as one chain."""

    def __init__(self, places: NDArray[Any], count: int, share_seen: float = 0.0) -> None:
        """``places`` has the block of each value that is to be summed."""
        self.shape, self._of_step, self._share_seen = (1, count), places, share_seen

    def sums(self, draws: NDArray[Any]) -> Sums:
        return np.bincount(self._of_step, draws.ravel(), self.shape[1]).astype(np.float64)[None]

    def standard_error(self, influence: Sums) -> float | None:
        """From differences between neighbouring blocks, since an even spread cancels any trend."""
        count = influence.size
        if self._share_seen == 1:
            return 0.0
        if count < _LEAST_BLOCKS:
            return None
        squares = float(np.square(np.diff(influence)).sum())
        return math.sqrt((1 - self._share_seen) * squares * count / (2 * count - 2))

    def share(self, totals: Sums, weights: Sums, cautious: float) -> Interval:
        interval = super().share(totals, weights, cautious)
        return Interval(*[interval.value] * 3) if self._share_seen == 1 else interval


class Visits(NamedTuple):
    """A run of visits to distinct blocks. A second visit to a block replaces the first."""

    first: int
    blocks: NDArray[np.int64]
    block_count: int
    """In the whole directory."""

    @property
    def share_seen(self) -> float:
        return len(self.blocks) / self.block_count

    def places(self, visits: NDArray[Any]) -> Any:
        """The rank of each visit's block, in the directory's order."""
        return np.argsort(np.argsort(self.blocks))[visits - self.first]


class _Rows(Sample):
    """Some rows of the history. Even a census leaves chance in the rows that were listed."""

    def __init__(
        self, history: History, visits: Visits, rows: NDArray[Any], share_seen: float = 0.0
    ) -> None:
        self.history, self.steps = history, range(history.common_length)
        self.visits, self.rows, self._share_seen = visits, rows, share_seen
        self.degrees, self.counts = (
            self.window(history.degrees),
            self.window(history.noted["count"]),
        )
        self.weights = np.ones(self.degrees.shape)
        places = visits.places(self.window(history.noted["visit"])[0])
        self.blocks = DirectoryBlocks(places, len(visits.blocks), share_seen)

    def window(self, column: Column) -> NDArray[Any]:
        return column.window(0, self.steps.stop)[:, self.rows]

    @property
    def kept_steps(self) -> NDArray[Any]:
        return self.rows

    @property
    def is_exact(self) -> bool:
        return self._share_seen == 1

    def for_skew(self, interval: Interval, influence: Sums) -> Interval:
        """A group's few accounts often miss its largest, and then also seem to vary little.

        The end on the side of the tail moves out in proportion to the estimate's skewness.
        """
        (value, low, high), size = interval, np.linalg.norm(influence)
        if self._whole is None or value is None or low is None or high is None or not size:
            return interval
        stretch = float(((influence / size) ** 3).sum()) * _SKEW_FACTOR
        low, high = low + (value - low) * min(stretch, 0), high + (high - value) * max(stretch, 0)
        return Interval(value, low, high)

    def within(self, is_member: NDArray[np.bool_]) -> Self:
        """Only the group's own rows."""
        part = copy(self)
        for cached in ("weight_sums", "trials", "with_lists", "lists_read"):
            vars(part).pop(cached, None)
        _Rows.__init__(part, self.history, self.visits, self.rows[is_member[0]], self._share_seen)
        part._whole, part.weights = self, self.weights[is_member][None]
        return part


class DirectorySample(_Rows):
    """Every readable account of the blocks visited. Each stands for as many others as the next."""

    def __init__(self, history: History, visits: Visits) -> None:
        length, labels = history.common_length, history.refusals.labels
        visit_of = history.noted["visit"].window(0, length)[0]
        self.drawn = np.arange(
            *np.searchsorted(visit_of, [visits.first, visits.first + len(visits.blocks)])
        )
        """Unreadable accounts too."""
        refusals = history.refusals.window(0, length)[0, self.drawn]
        counts = zip(labels, np.bincount(refusals).tolist(), strict=False)
        self.unreadable = dict(sorted((why, n / len(refusals)) for why, n in counts if why and n))
        is_readable = np.array([why is None for why in labels], bool)[refusals]
        super().__init__(history, visits, self.drawn[is_readable], visits.share_seen)

    @cached_property
    def with_lists(self) -> _Rows:
        """Weighted by one over their chances, and then to the number known to have ties."""
        listed = _Rows(self.history, self.visits, self.rows[self.degrees[0] != UNLISTED])
        listed.weights /= listed.window(self.history.noted["chance"])
        has_ties = listed.counts > 0
        if has_ties.any():
            listed.weights[has_ties] *= (self.counts > 0).sum() / listed.weights[has_ties].sum()
        listed._whole = self._whole and self._whole.with_lists
        return listed

    @cached_property
    def lists_read(self) -> int:
        return int((self.with_lists.counts > 0).sum())

    @property
    def is_census(self) -> bool:
        return self.visits.share_seen == 1 and self.with_lists.rows.size == self.rows.size

    @property
    def has_lists_enough(self) -> bool:
        """To say how degrees go with counts."""
        return self.lists_read >= LEAST_LISTS or self.with_lists.rows.size == self.rows.size

    def mean_degree(self) -> Quantity:
        """The mean count of all accounts, times the ratio of degree to count among those listed."""
        if self.is_census:
            return Quantity(Interval(*[float(self.degrees.mean())] * 3))
        if not self.whole.with_lists.degrees.any():
            return Quantity(Interval())
        if not self.counts.any():
            return Quantity(Interval(0.0, 0.0, 0.0))
        count, count_error = _ratio(self, self.counts, 1)
        ratio, ratio_error, of_lists = self._degree_per_count()
        if count_error is None or ratio_error is None or self.whole.lists_read < LEAST_LISTS:
            return Quantity(Interval(count * ratio))
        interval = _around(count * ratio, math.hypot(count_error, ratio_error))
        influence = _influence(self, self.counts, 1) + of_lists
        return Quantity(self.for_skew(interval, influence), influence=influence)

    def _degree_per_count(self) -> tuple[float, float | None, Sums | float]:
        """With its relative error and its influence."""
        own, everyone = self.with_lists, self.whole.with_lists
        ratio, error = _ratio(everyone, everyone.degrees, everyone.counts)
        if own is everyone or error is None:
            return ratio, error, 0.0
        spread = error * math.sqrt(_worth(everyone))
        if not (self.has_lists_enough and own.degrees.any()):
            # The group is taken to differ from the rest by as much as one account does.
            return ratio, math.hypot(error, spread), 0.0
        ratio, error = _ratio(own, own.degrees, own.counts)
        # A group's few lists can agree by chance, so take them to vary as much as the rest.
        error = max(error or 0, spread / math.sqrt(_worth(own)))
        return ratio, error, _influence(own, own.degrees, own.counts)

    def size(self) -> Interval:
        sizes, seen = self.weight_sums, self.rows.size
        error = self.blocks.standard_error((sizes - sizes.mean()) / seen)
        value = seen / self.visits.share_seen
        return Interval(value) if error is None else _around(value, error)

    def share_with_no_ties(self) -> Quantity:
        sums = self.blocks.sums(self.counts == 0), self.weight_sums
        return Quantity(self.blocks.share(*sums, self.trials), influence=influence_of(*sums))

    def total_of_ties(self, ties: NDArray[Any]) -> tuple[Sums, float]:
        """The total of a listed account's number that goes with its count, such as its ties.

        Before it come the blocks' parts, which add up to 1. Their variance is that of the total
        over another one, taken with the listed accounts' weights.
        """
        listed = self.with_lists

        def parts(sample: _Rows, values: Any) -> Sums:
            sums = sample.blocks.sums(sample.weights * values)
            return sums / float(sums.sum() or 1)

        shares = parts(listed, ties) - parts(listed, listed.counts) + parts(self, self.counts)
        shares += parts(listed, listed.counts > 0) - parts(self, self.counts > 0)
        return shares, float(self.counts.sum() * _ratio(listed, ties, listed.counts)[0])

    def block_of(self, row: int) -> int:
        visit = self.history.noted["visit"].at(0, row)
        return int(self.visits.blocks[visit - self.visits.first])

    def table(
        self, columns: Mapping[str, Column], from_lists: Set[str], thin: int
    ) -> Iterator[dict[str, Any]]:
        """A block is a ``chain``. What takes a list is weighted by ``list_weight``."""
        history, listed = self.history, self.with_lists
        list_weights = dict(zip(listed.rows.tolist(), listed.weights[0].tolist(), strict=True))
        for row in self.rows[::thin].tolist():
            cells = {name: column.at(0, row) for name, column in columns.items()}
            yield {
                "chain": self.block_of(row),
                "step": row,
                "account": history.accounts.at(0, row),
                "degree": history.degrees.at(0, row) if row in list_weights else None,
                "weight": 1.0,
                "list_weight": list_weights.get(row, 0.0),
                "profile_count": history.noted["count"].at(0, row),
                **(cells if row in list_weights else cells | dict.fromkeys(from_lists)),
            }


def _ratio(sample: _Rows, above: NDArray[Any], below: Any) -> tuple[float, float | None]:
    """Of two weighted totals, with its relative standard error."""
    tops, bottoms = (sample.blocks.sums(sample.weights * each) for each in (above, below))
    error = sample.blocks.standard_error(_influence(sample, above, below))
    return float(tops.sum() / bottoms.sum()), error


def _influence(sample: _Rows, above: NDArray[Any], below: Any) -> Sums:
    """On the logarithm of that ratio."""
    tops, bottoms = (sample.blocks.sums(sample.weights * each) for each in (above, below))
    influence: Sums = tops / tops.sum() - bottoms / bottoms.sum()
    return influence


def _worth(listed: _Rows) -> float:
    """How many equally telling lists these are worth, for the ratio of degree to count."""
    parts = listed.weights * listed.counts
    return float(parts.sum() ** 2 / np.square(parts).sum())


def _around(value: float, relative_error: float) -> Interval:
    margin = math.exp(QUANTILE * relative_error)
    return Interval(value, value / margin, value * margin)
