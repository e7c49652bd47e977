"""A small table of follows with hubs, the largest of which has markup for a name."""

from edgewalk.graph.generators import social_graph

STAR = "<img src=x onerror=alert(1)>$a_b$"
HUB_CAP = 40

_FOLLOWS = list(zip(*social_graph(200, mean_degree=6, seed=1).edge_ends(), strict=True))
_FOLLOWS += [(each, STAR) for each in range(150)] + [(each, "007") for each in range(0, 200, 2)]
STARS = "follower,followed\n" + "".join(f"{u},{v}\n" for u, v in _FOLLOWS)
