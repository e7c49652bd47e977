"""A generated network with Bluesky's shape: mostly tiny accounts, and a few huge ones."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.errors import InputError
from edgewalk.graph.network import Direction
from edgewalk.graph.rehearsal.blocks import Numbers, Values, fit_blocks, rank_follows, read_ranks
from edgewalk.graph.rehearsal.hashing import Hash
from edgewalk.graph.rehearsal.layout import COMMUNITIES, shuffle
from edgewalk.graph.rehearsal.network import GeneratedNetwork

_FEWEST_ACCOUNTS, _MOST_ACCOUNTS = 2_000, 200_000_000
_OPTED_OUT_SHARE = 0.04


class BlueskyShapedNetwork(GeneratedNetwork):
    """A ``PagedNetwork`` with Bluesky's counts. Every account has a profile and can be read.

    Counts are raised to the power ``spread``. On average, ``mutual_share`` of the lesser of an
    account's two counts is mutual. ``followers``, ``follows`` and ``list_slice`` are oldest first.

    >>> network = BlueskyShapedNetwork(20_000)
    >>> fan = network.newest_first(network.official, "followers", 0, 1)[0]
    >>> network.has_follow(fan, network.official), network.has_follow(network.official, fan)
    (True, False)
    """

    def __init__(
        self,
        accounts: int = 30_000_000,
        seed: int = 0,
        *,
        spread: float = 1.0,
        mutual_share: float = 0.6,
    ) -> None:
        if accounts % COMMUNITIES or not _FEWEST_ACCOUNTS <= accounts <= _MOST_ACCOUNTS:
            raise InputError(
                f"This network has a multiple of {COMMUNITIES} accounts, from "
                f"{_FEWEST_ACCOUNTS:,} to {_MOST_ACCOUNTS:,}, not {accounts:,}."
            )
        if not (0.8 <= spread <= 1.1 and 0.1 <= mutual_share <= 0.65):
            raise InputError(
                "This network takes spread from 0.8 to 1.1 and mutual_share from 0.1 to 0.65, "
                f"not {spread} and {mutual_share}."
            )
        super().__init__(accounts, seed)
        self.blocks = fit_blocks(accounts, seed, spread, mutual_share)
        random = np.random.default_rng(Hash(seed, "bluesky numbers").bits(0))
        self._to_position, self._to_account = shuffle(accounts, random)
        self._dormancy, self._opting_out = Hash(seed, "dormant"), Hash(seed, "opted out")
        self.official = self.account_at(0, 0)
        """The account that most others follow."""

    def newest_first(self, account: int, direction: Direction, start: int, stop: int) -> Numbers:
        """Part of a list, in the order in which Bluesky gives it."""
        length = self.list_length(account, direction)
        return self.list_slice(account, direction, max(length - stop, 0), length - start)[::-1]

    def has_follow(self, follower: int, followed: int) -> bool:
        return rank_follows(self.blocks, self.overall_rank(follower), self.overall_rank(followed))

    def is_dormant(self, account: int) -> bool:
        return bool(self._dormancy.of(account) < self._dormant_chance(self.overall_rank(account)))

    def are_dormant(self, accounts: Numbers) -> NDArray[np.bool_]:
        chances: Values = self._dormant_chance(self.overall_ranks(accounts))
        return self._dormancy.of_each(accounts) < chances

    def has_opted_out(self, account: int) -> bool:
        return self._opting_out.of(account) < _OPTED_OUT_SHARE

    def attributes(self, account: int) -> dict[str, Any]:
        """As in ``rehearsal``, but half never posted: mostly the dormant and the small."""
        attributes = super().attributes(account)
        share_above = self.overall_rank(account) / self.account_count
        silent_chance = 0.78 if self.is_dormant(account) else 0.45 * share_above
        posts = 1 + int(attributes["posts"] * (1 - share_above) ** 4)
        attributes["posts"] = 0 if self._state_draw.of(account) < silent_chance else posts
        return attributes

    def post_counts(self, accounts: Numbers) -> Numbers:
        """The attribute ``posts`` of each."""
        ranks = self.overall_ranks(accounts)
        share_above = ranks / self.account_count
        lots = (self._attribute_draw.bits_of_each(accounts) >> np.uint64(16)) % 2**16 / 2**16
        usual = np.floor(300 * lots**2 * (self._ranks / (ranks // COMMUNITIES + 1)) ** 0.5)
        silent_chances = np.where(self.are_dormant(accounts), 0.78, 0.45 * share_above)
        has_posted = self._state_draw.of_each(accounts) >= silent_chances
        counts: Numbers = (1 + (usual * (1 - share_above) ** 4).astype(np.int64)) * has_posted
        return counts

    def overall_rank(self, account: int) -> int:
        """From 0, roughly in order of followers."""
        community, rank = divmod(self._position(account), self._ranks)
        return rank * COMMUNITIES + community

    def overall_ranks(self, accounts: Numbers) -> Numbers:
        positions = self.positions(accounts)
        return positions % self._ranks * COMMUNITIES + positions // self._ranks

    def with_overall_ranks(self, ranks: Numbers) -> Numbers:
        return self.accounts_at(ranks % COMMUNITIES, ranks // COMMUNITIES)

    _accounts_of = with_overall_ranks

    def _dormant_chance(self, rank: int | Numbers) -> Any:
        return 0.95 * (rank / self.account_count) ** 0.73

    def _read(self, account: int, view: int, start: int, out: Numbers) -> tuple[int, int, int]:
        return read_ranks(self.blocks, self.overall_rank(account), view, start, out)


def second_network() -> BlueskyShapedNetwork:
    """One of another size and shape, on which nothing is tuned."""
    return BlueskyShapedNetwork(36_000_000, seed=7, spread=1.03, mutual_share=0.45)
