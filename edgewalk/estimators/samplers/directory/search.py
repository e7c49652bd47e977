"""Looking for dense stretches of a relay, such as a spam server's, ahead of the blocks visited.

Where few ids are in use, a stretch that is too short for any block to have met can hold many
accounts. A page shows how dense a range is for a fraction of a block's cost, and is needed anyway
when the block's turn comes. So this is double sampling for stratification (Neyman, 1938): pages are
read further along the order of visits, and the dense blocks among them are visited early, with
smaller weights.
"""

import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.samplers.directory.blocks import BlockLayout, Pages
from edgewalk.estimators.samplers.directory.layouts import DirectoryLayout, density_of

PAGES_PER_BLOCK = 8
DENSE = 2
"""Times the usual density."""
_UNSEEN_SHARE, _MOST_PAGES = 1 / 80, 1024
_EVEN_WITHIN = 1.25


def pages_to_search(layout: DirectoryLayout, first_sizes: Sequence[int]) -> int:
    """So many that a stretch between them could hold only a small share of all accounts.

    Blocks of unequal sizes already show such stretches in their variance, and need no search.
    """
    if (
        not isinstance(layout, BlockLayout)
        or len(first_sizes) < 4
        or density_of(layout) * DENSE >= 1
    ):
        return 0
    low, _, high = statistics.quantiles(first_sizes)
    if high >= _EVEN_WITHIN * low:
        return 0
    wanted = 1 << int(1 / density_of(layout) / _UNSEEN_SHARE).bit_length()
    return min(wanted, _MOST_PAGES, layout.block_count // layout.blocks_in_range)


class Search:
    """A block's turn is its place in the layout's own order. Dense ones come before their turn."""

    def __init__(self, wanted: int = 0, done: int = 0, dense: Sequence[int] = ()) -> None:
        self.wanted, self.done, self._dense = wanted, done, list(dense)
        self._turns = self._ordered()

    def state(self) -> list[Any]:
        return [self.wanted, self.done, list(self._dense)]

    def look_ahead(self, visits: int, layout: DirectoryLayout, seed: int, pages: Pages) -> None:
        """Read what settles the order of so many visits, or raise ``UnreadError``."""
        turns = range(self.done, min(PAGES_PER_BLOCK * visits, self.wanted))
        if turns and isinstance(layout, BlockLayout):
            densities = layout.densities([layout.block_at(each, seed) for each in turns], pages)
            found = zip(turns, densities, strict=True)
            self._dense += [turn for turn, density in found if density > DENSE * density_of(layout)]
            self.done, self._turns = turns.stop, self._ordered()

    def _ordered(self) -> list[int]:
        early = {turn: turn // PAGES_PER_BLOCK for turn in self._dense}
        return sorted(range(self.wanted), key=lambda turn: early.get(turn, turn))

    def settled(self, visits: int) -> int:
        """Of so many visits, those whose blocks are known."""
        return visits if self.done == self.wanted else min(visits, self.done // PAGES_PER_BLOCK)

    def turn_of(self, visit: int) -> int:
        return self._turns[visit] if visit < self.wanted else visit

    def is_dense(self, visit: int) -> bool:
        return visit < self.wanted and self._turns[visit] in self._dense

    def searched(self, visits: int) -> int:
        """The turns whose dense blocks are all among so many visits."""
        if visits >= self.wanted:
            return visits
        waiting = set(self._dense).intersection(self._turns[visits:])
        return min([PAGES_PER_BLOCK * self._in_turn(visits), self.done, *waiting])

    def _in_turn(self, visits: int) -> int:
        """The turns whose blocks are all among them."""
        return min(self._turns[visits:])

    def weights(self, visits: int) -> NDArray[np.float64] | None:
        """Of each visit's block, unless all are equal. They are 1 on average over the directory."""
        if not self._dense or visits >= self.wanted:
            return None
        in_turn = max(self._in_turn(visits), 1)
        searched = max(self.searched(visits), in_turn)
        return visits / np.where(np.isin(self._turns[:visits], self._dense), searched, in_turn)
