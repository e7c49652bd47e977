"""What an API would say about the follows of a network's accounts. It never lists a hub whole."""

from typing import Any

from numpy.typing import NDArray

from edgewalk.accounts import FOLLOWED, MUTUAL
from edgewalk.graph.network import GraphNetwork, Network, PagedNetwork
from edgewalk.reads.followed import FollowedAmong
from edgewalk.reads.follows import FollowsPage, FollowsQuery, Relationships, RelationshipsQuery


def follows_page(
    network: Network, query: FollowsQuery, *, is_directed: bool = False
) -> FollowsPage:
    """Newest first, which is from the end of a network's list.

    Unless ``is_directed``, a graph lists each edge at both of its ends.
    """
    account = network.find(query.account)
    if account is None or network.unreadable(account):
        return FollowsPage([])
    if isinstance(network, PagedNetwork):
        stop = int(query.cursor or network.list_length(account, "follows"))
        entries = network.list_slice(account, "follows", max(stop - query.size, 0), stop)
    else:
        entries = _follows_of(network, account, is_directed=is_directed)
        entries = entries[: int(query.cursor) if query.cursor else None]
        stop, entries = len(entries), entries[-query.size :]
    cursor = str(stop - query.size) if stop > query.size else None
    return FollowsPage([network.label(each) for each in entries[::-1].tolist()], cursor)


def followed_among(network: Network, query: RelationshipsQuery) -> FollowedAmong:
    account = network.find(query.account)
    others = {each: number for each in query.others if (number := network.find(each)) is not None}
    if account is None:
        return FollowedAmong([])
    if has_follow := getattr(network, "has_follow", None):
        return FollowedAmong([each for each in others if has_follow(account, others[each])])
    followed = set(_follows_of(network, account, is_directed=True).tolist())
    return FollowedAmong([each for each in others if others[each] in followed])


def _follows_of(network: Network, account: int, *, is_directed: bool) -> NDArray[Any]:
    entries = network.follows(account)
    if is_directed and isinstance(network, GraphNetwork):
        return entries[network.graph.ways_of(account) & FOLLOWED > 0]
    return entries


def relationships(network: Network, query: RelationshipsQuery) -> Relationships:
    account = network.find(query.account)
    others = {each: number for each in query.others if (number := network.find(each)) is not None}
    if account is None:
        return Relationships([], [])
    if isinstance(network, GraphNetwork) and network.graph.ways is not None:
        graph = network.graph
        mutual = set(graph.neighbours_of(account)[graph.ways_of(account) == MUTUAL].tolist())
        return Relationships(list(others), [each for each in others if others[each] in mutual])
    if has_follow := getattr(network, "has_follow", None):
        back = [each for each, number in others.items() if has_follow(number, account)]
    else:
        followers = set(network.followers(account).tolist())
        back = [each for each, number in others.items() if number in followers]
    return Relationships(back, back)
