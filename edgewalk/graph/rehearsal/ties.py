"""Work out one account's ties from the layout."""

import numpy as np
from numpy.typing import NDArray

from edgewalk.graph.rehearsal.layout import COMMUNITIES
from edgewalk.runtime import kernel

# A tie as one end sees it. A view is a sum of the kinds that it lists.
FOLLOWER, MUTUAL, FOLLOWED = 1, 2, 4
VIEWS = {
    "followers": FOLLOWER + MUTUAL,
    "follows": MUTUAL + FOLLOWED,
    "union": FOLLOWER + MUTUAL + FOLLOWED,
    "mutual": MUTUAL,
}
_PERCENT_LEAVING_COMMUNITY = 18


@kernel
def mix(key: int, number: int) -> int:
    value = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(key)
    value = (value ^ value >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ value >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(value >> np.uint64(8)))


@kernel
def community_shift(key: int, place: int) -> int:
    draw = mix(key, place)
    return 1 + draw // 100 % (COMMUNITIES - 1) if draw % 100 < _PERCENT_LEAVING_COMMUNITY else 0


@kernel
def read_ties(
    bands: NDArray[np.void],
    first_bundles: NDArray[np.int64],
    bundles: NDArray[np.void],
    key: int,
    position: int,
    view: int,
    start: int,
    out: NDArray[np.int64],
) -> tuple[int, int, int]:
    """Fill ``out`` with positions in the view's list from ``start``, and count each kind of tie.

    A position is a community times the number of ranks, plus a rank.
    """
    ranks = bands[-1]["start"] + bands[-1]["size"]
    community, rank = divmod(position, ranks)
    own = len(bands) - 1
    while bands[own]["start"] > rank:
        own -= 1
    band = bands[own]
    seat = rank - band["start"]
    followers = mutual = followed = 0
    slot = -start

    # Friends: a circle of neighbouring ranks, with a density of its own.
    first = position - seat % band["circle_size"]
    density = 35 + mix(key + 1, first) % 61
    for other in range(first, min(first + band["circle_size"], position - seat + band["size"])):
        draw = mix(key, min(position, other) << 31 | max(position, other))
        if other == position or draw % 100 >= density:
            continue
        kind = MUTUAL
        if draw // 100 % 10 < 4:
            kind = FOLLOWER if (draw // 100 % 2 == 0) == (other < position) else FOLLOWED
        followers += kind == FOLLOWER
        mutual += kind == MUTUAL
        followed += kind == FOLLOWED
        if kind & view:
            if 0 <= slot < len(out):
                out[slot] = other
            slot += 1

    # More popular accounts: at most one from each bundle.
    for number in range(first_bundles[own, 0], first_bundles[own, own]):
        bundle = bundles[number]
        place = (seat * bundle["factor"] + bundle["offset"] * (community + 1)) % band["size"]
        if place >= bundle["stop"]:
            continue
        kind = FOLLOWED if place < bundle["mutual_start"] else MUTUAL
        kind = FOLLOWER if place >= bundle["mutual_stop"] else kind
        followers += kind == FOLLOWER
        mutual += kind == MUTUAL
        followed += kind == FOLLOWED
        if kind & view:
            if 0 <= slot < len(out):
                theirs = (community + community_shift(bundle["offset"], place)) % COMMUNITIES
                turn = (place + bundle["offset"]) % bundle["slice_size"]
                out[slot] = theirs * ranks + bundle["slice_start"] + turn
            slot += 1

    # Less popular accounts: all that one bundle of each lower band deals to this one.
    for lower in range(own + 1, len(bands)):
        slices = first_bundles[lower, own + 1] - first_bundles[lower, own]
        bundle = bundles[first_bundles[lower, own] + ((seat + 1) * slices - 1) // band["size"]]
        stride, size = bundle["slice_size"], bands[lower]["size"]
        first = (rank - bundle["slice_start"] - bundle["offset"]) % stride
        mutual_start = (bundle["mutual_start"] - first + stride - 1) // stride
        mutual_stop = (bundle["mutual_stop"] - first + stride - 1) // stride
        stop = (bundle["stop"] - first + stride - 1) // stride
        followers += mutual_start
        mutual += mutual_stop - mutual_start
        followed += stop - mutual_stop
        skipped = 0 if view & FOLLOWER else mutual_start
        length = (stop if view & FOLLOWED else mutual_stop) - skipped
        for entry in range(max(0, -slot), min(length, len(out) - slot)):
            place = first + (skipped + entry) * stride
            theirs = (community - community_shift(bundle["offset"], place)) % COMMUNITIES
            their_seat = (place - bundle["offset"] * (theirs + 1)) % size * bundle["inverse"] % size
            out[slot + entry] = theirs * ranks + bands[lower]["start"] + their_seat
        slot += length
    return followers, mutual, followed
