"""What a directory job needs, and spends, in going on from a pilot."""

import math

from edgewalk.estimators.results import DirectoryDraw
from edgewalk.estimators.samplers.directory.rows import SampleRows
from edgewalk.estimators.samplers.forecast import Forecast

# An even spread cancels more of a directory's changing density as the blocks draw closer.
_POWER_FOR_SIZE = 0.75
_BLOCKS_FOR_A_FAIR_PLAN = 30


class DirectoryForecast(Forecast):
    margins = (1.5, 1.5)

    @property
    def _draw(self) -> DirectoryDraw:
        return self.found.directory or DirectoryDraw()

    def for_degree(self, precision: float, usual: float) -> float:
        """Where every count is the same multiple of the degree, profiles tell it."""
        listed = self.sample.with_lists
        assert isinstance(listed, SampleRows)
        ratios = listed.degrees[listed.counts > 0] / listed.counts[listed.counts > 0]
        return self.for_profiles(usual) if ratios.size > 1 and not ratios.std() else usual

    def for_size(self, precision: float, usual: float) -> float:
        return self.for_profiles(usual**_POWER_FOR_SIZE)

    def for_profiles(self, usual: float) -> float:
        """What profiles tell is exact once every block is read."""
        share_seen = self._draw.blocks / self._draw.of_blocks
        return usual and usual / (1 - share_seen + share_seen * usual)

    def spending(self, growth: float) -> tuple[float, float]:
        """Its extent is found once. Pages and profiles run out with the blocks, and lists later."""
        spent, share_seen = self.rounds[-1], self._draw.blocks / self._draw.of_blocks
        laying_out = max(each.requests for each in self.rounds if not each.users)
        drawing, listing = min(growth, 1 / share_seen) - 1, growth - 1
        if 0 < (listed := spent.lists * share_seen / max(self._draw.accounts, 1)) < 1:
            listing = -math.expm1(growth * math.log1p(-listed)) / listed - 1
        requests, users = spent.listing
        return (
            spent.requests
            + drawing * (spent.requests - laying_out - requests)
            + listing * requests,
            spent.users + drawing * (spent.users - users) + listing * users,
        )

    def shortage(self, *, reached: bool) -> str | None:
        if not self.found.steps:
            return "ended before its first block of accounts"
        is_fair = reached or self._draw.blocks >= _BLOCKS_FOR_A_FAIR_PLAN
        return None if is_fair else f"read only {self._draw.blocks} blocks of accounts"
