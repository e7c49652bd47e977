"""Finding the most followed accounts, which are in many of the lists of follows that are read."""

import heapq
from collections import Counter
from collections.abc import Iterable

MOST_FOLLOWED = 100
_MOST_ENTRIES = 500_000
_LEAST_SEEN, _MARGIN = 2, 2


class Sightings:
    def __init__(self) -> None:
        self._counts, self._entries = Counter[str](), 0

    @property
    def is_full(self) -> bool:
        """More would take memory, and find nothing new."""
        return self._entries >= _MOST_ENTRIES

    def add(self, entries: Iterable[str]) -> None:
        distinct = list(dict.fromkeys(entries))
        self._counts.update(distinct)
        self._entries += len(distinct)

    def candidates(self) -> list[str]:
        """Those seen often enough that only chance may keep them from the top."""
        top = heapq.nlargest(MOST_FOLLOWED, self._counts.values())
        least = max(min(top, default=0) // _MARGIN, _LEAST_SEEN)
        return [account for account, count in self._counts.items() if count >= least]
