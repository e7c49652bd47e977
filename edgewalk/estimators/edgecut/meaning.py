"""What an edgecut weight means, with reference points that follow rho."""

_CLIQUE = 100


def weight_meaning(rho: float, *, count_endpoints: bool = False) -> str:
    """The caption of every display that shows weights."""
    triangle = triangle_weight(rho, count_endpoints=count_endpoints)
    least = "" if count_endpoints else " (the least possible)"
    clique = clique_weight(rho, count_endpoints=count_endpoints)
    return (
        "The chance that short random walks from a tie's two ends never meet once it is cut. "
        f"At rho {rho:g} it is about {triangle:.2g} in a lone triangle{least}, {clique:.2g} in a "
        f"group of {_CLIQUE} who all know each other, and 1 for a bridge. Walks among many "
        "neighbours seldom meet, so a weight near 1 need not be a bridge."
    )


def triangle_weight(rho: float, *, count_endpoints: bool = False) -> float:
    """Walks that both move meet at the third corner. A counted end can be met where it stands."""
    both_move = (1 - rho) ** 2
    meets_a_still_end = 2 * rho * both_move / (2 - both_move) if count_endpoints else 0
    return 1 - both_move - meets_a_still_end


def clique_weight(rho: float, *, count_endpoints: bool = False) -> float:
    """To within 0.005: each step is taken to land on any member with the same chance."""
    weight, gets_this_far = 0.0, 1.0
    for reached in range(count_endpoints, _CLIQUE):
        to_new = (1 - rho) * (1 - reached / _CLIQUE)
        # The chance of stopping before a step onto a new member, or onto a reached one.
        stops_here, other_misses = rho / (rho + to_new), rho / (1 - to_new)
        goes_on = 1 - stops_here
        if count_endpoints:
            goes_on *= 1 - 1 / (_CLIQUE - reached)  # The other end is one of the new members.
        weight += gets_this_far * stops_here * other_misses
        gets_this_far *= goes_on
    # The cut keeps each walk's first step off the other end.
    return weight * (1 + 2 * (1 - rho) / _CLIQUE if count_endpoints else 1)
