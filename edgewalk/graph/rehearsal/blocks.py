"""The block model from which every tie of ``rehearsal:bluesky`` follows.

Accounts are ranked by followers, and the ranks are cut into blocks of alike accounts: one to a
block at the top, then ever more. All ties between two blocks are of one kind, and their number is
fitted to the blocks' counts. A block deals its ends of each kind out to its seats in turn, so a
count is one division, and either end of a tie can work out the other. Two blocks have at most as
many ties as the least common multiple of their sizes, so no tie is repeated.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgewalk.graph.rehearsal.hashing import Hash
from edgewalk.graph.rehearsal.layout import COMMUNITIES
from edgewalk.graph.rehearsal.ties import FOLLOWED, FOLLOWER, MUTUAL, community_shift, mix
from edgewalk.runtime import kernel

Numbers = NDArray[np.int64]
Values = NDArray[np.float64]

KINDS = (FOLLOWED, MUTUAL, FOLLOWER)

# The share of accounts with at least each count, fitted to Smith et al., A Blue Start (2025).
_FOLLOWERS = {
    0.5: 1.0, 1: 0.67, 2: 0.532, 3: 0.46, 5: 0.374, 10: 0.27, 30: 0.143, 100: 0.0636, 300: 0.0269,
    1e3: 9.2e-3, 3e3: 2.8e-3, 1e4: 5.8e-4, 3e4: 1.13e-4, 1e5: 2.1e-5, 3e5: 2.8e-6, 1.4e6: 5e-8,
}  # fmt: skip
_FOLLOWS = {
    0.5: 1.0, 1: 0.957, 2: 0.714, 3: 0.612, 5: 0.517, 10: 0.397, 30: 0.22, 100: 0.0977, 300: 0.035,
    1e3: 8.2e-3, 3e3: 1.9e-3, 1e4: 3.9e-4, 3e4: 6.1e-5, 1e5: 5.6e-6, 2e5: 4.9e-7, 3.3e5: 2e-8,
}  # fmt: skip
_SHARE_FOLLOWING_THE_OFFICIAL = 0.663
_BLOCK_GROWTH = 0.02
_SHARE_OF_MUTUAL_IN_CIRCLES, _LARGEST_REACH = 0.8, 40
_FITTING_ROUNDS = 60
_PRIME = 2_654_435_761
"""Above any list's length, so that it permutes the numbers below that."""


class RankBlocks(NamedTuple):
    """Runs of accounts with consecutive ranks, and the ties that each run has with each other."""

    starts: Numbers
    sizes: Numbers
    reaches: Numbers
    """A circle of friends is a ring of 3r accounts, each tied to the nearest r on either side."""
    kinds: NDArray[np.int8]
    """By block, then the other block, as are ``ties`` and ``offsets``."""
    ties: Numbers
    offsets: Numbers
    """How many ends of that kind the block has dealt before those of these ties."""
    partners: Numbers
    """Each block's order of dealing, in which popular blocks tend to come first."""
    ends: Numbers
    """By place in ``KINDS``, then as ``partners``: the ends dealt so far."""


def fit_blocks(accounts: int, seed: int, spread: float, mutual_share: float) -> RankBlocks:
    bounds = [0]
    while (start := bounds[-1]) < accounts:
        size = max(int(start * _BLOCK_GROWTH), 1)
        # A rank's last digit is its community, which only whole tens can keep to.
        size += -(start + size) % COMMUNITIES * (size > 3 * COMMUNITIES)
        bounds.append(accounts if start + 1.5 * size > accounts else start + size)
    starts, sizes = np.array(bounds[:-1]), np.diff(bounds)
    followers, follows = _counts(sizes, seed, spread)
    lots = _uniform(seed, "mutual", 2, len(sizes))
    mutual = np.floor(np.minimum(followers, follows) * mutual_share * (0.5 + lots[0]) + lots[1])
    reaches = np.minimum(mutual * _SHARE_OF_MUTUAL_IN_CIRCLES / 2 + lots[1] / 2, _LARGEST_REACH)
    reaches = np.minimum(reaches, sizes // (3 * COMMUNITIES)).astype(np.int64)

    # The official account is block 0. It is the only follow of most who have just one.
    chances = (follows > mutual) * np.maximum(follows, 1) ** -0.11
    chances *= _SHARE_FOLLOWING_THE_OFFICIAL * accounts / (chances @ sizes)
    official = np.round(np.minimum(chances, 0.97) * sizes)
    outgoing, incoming = (follows - mutual) * sizes - official, (followers - mutual) * sizes
    kinds, ties = _fit_ties(sizes, outgoing, incoming, (mutual - 2 * reaches) * sizes, seed)
    kinds[:, 0], kinds[0], ties[:, 0], ties[0] = FOLLOWED, FOLLOWER, official, official

    lateness = np.log(starts + 1) + 1.5 * _logistic(seed, "order", *kinds.shape)
    lateness[:, 0] = -np.inf
    partners = np.argsort(lateness, kind="stable")
    ends, offsets = np.zeros((len(KINDS), *kinds.shape), np.int64), np.zeros_like(ties)
    for place, kind in enumerate(KINDS):
        ends[place] = np.take_along_axis(ties * (kinds == kind), partners, 1).cumsum(1)
        offsets += (np.take_along_axis(ends[place], partners.argsort(), 1) - ties) * (kinds == kind)
    return RankBlocks(starts, sizes, reaches, kinds, ties, offsets, partners, ends)


def _counts(sizes: Numbers, seed: int, spread: float) -> tuple[Values, Values]:
    """Each block's followers and follows. Their ranks are correlated, but for celebrities."""

    def in_order(shares_above: dict[float, float], order: Numbers) -> Values:
        shares = (sizes[order].cumsum() - sizes[order] / 2)[order.argsort()] / sizes.sum()
        counts, knots = np.log(list(shares_above.items())[::-1]).T
        quantiles: Values = np.exp(spread * np.interp(np.log(shares), knots, counts))
        return quantiles.clip(max=int(sizes.sum()) / 8)

    followers = in_order(_FOLLOWERS, np.arange(len(sizes)))
    shares = (sizes.cumsum() - sizes / 2) / sizes.sum()
    celebrity_chance = np.interp(np.log10(followers), [2.5, 4, 5.5, 6], [0, 0.3, 0.8, 1])
    shares[_uniform(seed, "celebrity", len(sizes)) < celebrity_chance] = 0.03
    scores = np.log(shares / (1 - shares)) + 0.5 * _logistic(seed, "follows", len(sizes))
    follows = np.floor(in_order(_FOLLOWS, np.argsort(scores, kind="stable")))
    followers = np.floor(followers)
    followers[0] = follows[0] = 0
    return followers, follows


def _fit_ties(
    sizes: Numbers, outgoing: Values, incoming: Values, mutual: Values, seed: int
) -> tuple[NDArray[np.int8], Numbers]:
    """Iterative proportional fitting to each block's number of ends of each kind."""
    taste = (incoming / sizes + 1) ** (0.08 * _logistic(seed, "taste", len(sizes), 1))
    one_way = np.outer(outgoing, incoming) * taste
    one_way *= (outgoing / np.maximum(one_way.sum(1), 1))[:, None]
    both_ways = np.outer(mutual, mutual) / mutual.sum()
    expected = np.triu(one_way + both_ways + one_way.T, 1)
    lots = _uniform(seed, "kind", *expected.shape) * expected
    place = np.triu((lots >= one_way) * 1 + (lots >= one_way + both_ways), 1)
    place += np.tril(2 - place.T, -1)
    expected += expected.T
    one_way, both_ways = expected * (place == 0), expected * (place == 1)
    most = np.lcm.outer(sizes, sizes).astype(float)
    incoming = incoming * outgoing.sum() / incoming.sum()
    for _ in range(_FITTING_ROUNDS):
        one_way = np.minimum(one_way * (incoming / (one_way.sum(0) + 1e-9)), most)
        one_way = np.minimum(one_way * (outgoing / (one_way.sum(1) + 1e-9))[:, None], most)
        factors = np.sqrt(mutual / (both_ways.sum(1) + 1e-9))
        both_ways = np.minimum(both_ways * np.outer(factors, factors), most)
    unit = np.where(np.gcd.outer(sizes, sizes) % COMMUNITIES, 1, COMMUNITIES)
    fitted = (one_way + both_ways + one_way.T) / unit + _uniform(seed, "rounding", *unit.shape)
    ties = np.triu(fitted.astype(np.int64) * unit, 1)
    return np.array(KINDS, np.int8)[place], ties + ties.T


def _uniform(seed: int, name: str, *shape: int) -> Values:
    return Hash(seed, "blocks", name).of_each(np.arange(np.prod(shape))).reshape(shape)


def _logistic(seed: int, name: str, *shape: int) -> Values:
    lots = _uniform(seed, name, *shape)
    return np.log(lots / (1 - lots))


@kernel
def _other_end(blocks: RankBlocks, block: int, other: int, tie: int) -> int:
    """The rank at the far end of the two blocks' tie that has this number at the near end."""
    if blocks.sizes[block] % COMMUNITIES == 0 and blocks.sizes[other] % COMMUNITIES == 0:
        shift = community_shift(min(block, other) << 16 | max(block, other), tie // COMMUNITIES)
        tie += (tie + (shift if block < other else -shift)) % COMMUNITIES - tie % COMMUNITIES
    return int(blocks.starts[other] + (blocks.offsets[other, block] + tie) % blocks.sizes[other])


@kernel
def _friend(blocks: RankBlocks, block: int, seat: int, entry: int) -> int:
    # Friends' seats lie far apart, or a circle's other ties would lead into one other circle.
    reach = blocks.reaches[block]
    stride = blocks.sizes[block] // (3 * reach * COMMUNITIES) * COMMUNITIES
    step = entry - reach + (entry >= reach)
    return int(blocks.starts[block] + (seat + step * stride) % (3 * reach * stride))


@kernel
def _seat(blocks: RankBlocks, rank: int) -> tuple[int, int, int]:
    """An account's block, its seat there, and its number of friends."""
    block = int(np.searchsorted(blocks.starts, rank, "right")) - 1
    seat, size, reach = rank - blocks.starts[block], blocks.sizes[block], blocks.reaches[block]
    has_circle = reach > 0 and seat < size - size % (3 * reach * COMMUNITIES)
    return block, seat, 2 * reach * has_circle


@kernel
def read_ranks(
    blocks: RankBlocks, rank: int, view: int, start: int, out: Numbers
) -> tuple[int, int, int]:
    """Fill ``out`` with ranks in the view's list from ``start``, and count each kind of tie.

    The list is oldest first: ties one way, then friends, then other mutual ties. Every third entry
    keeps its place in that order, and the rest are shuffled.
    """
    block, seat, friends = _seat(blocks, rank)
    size = blocks.sizes[block]
    followed, mutual, followers = (blocks.ends[:, block, -1] - seat + size - 1) // size
    outgoing = followed * (view & FOLLOWED > 0)
    one_way = outgoing + followers * (view & FOLLOWER > 0)
    shuffled = (one_way + friends + mutual) * 2 // 3
    for slot in range(len(out)):
        entry = start + slot
        if entry % 3:
            entry = (entry * 2 // 3 * _PRIME + mix(0, rank)) % shuffled
            entry += entry // 2 + 1
        if entry < outgoing:
            place = 0
        elif entry < one_way:
            place, entry = 2, entry - outgoing
        elif entry < one_way + friends:
            out[slot] = _friend(blocks, block, seat, entry - one_way)
            continue
        else:
            place, entry = 1, entry - one_way - friends
        end = seat + entry * size
        other = blocks.partners[block, np.searchsorted(blocks.ends[place, block], end, "right")]
        out[slot] = _other_end(blocks, block, other, end - blocks.offsets[block, other])
    return followers, friends + mutual, followed


@kernel
def rank_follows(blocks: RankBlocks, follower: int, followed: int) -> bool:
    # The lower rank has the larger block, and so the fewer of the two blocks' ties.
    lower, upper = max(follower, followed), min(follower, followed)
    (block, seat, friends), (other, _, _) = _seat(blocks, lower), _seat(blocks, upper)
    if block == other:
        return upper in [_friend(blocks, block, seat, entry) for entry in range(friends)]
    if blocks.kinds[block, other] == (FOLLOWER if lower == follower else FOLLOWED):
        return False
    size = blocks.sizes[block]
    ties = range((seat - blocks.offsets[block, other]) % size, blocks.ties[block, other], size)
    return upper in [_other_end(blocks, block, other, tie) for tie in ties]
