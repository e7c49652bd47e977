import networkx as nx
import pytest

import edgewalk
from tests.bluesky_server import known_graph as known
from tests.bluesky_server.known_posts import Writer, emulated_posts
from tests.bluesky_server.server import BlueskyServer


@pytest.fixture(scope="session")
def server():
    with BlueskyServer() as running:
        running.dids, running.addresses = Writer(running).fill()
        yield running


@pytest.fixture(scope="session")
def emulator():
    graph, follows = nx.empty_graph(known.ACCOUNTS), nx.DiGraph(known.visible_follows())
    graph.add_edges_from(follows.edges)
    nx.set_node_attributes(graph, dict.fromkeys(known.BIRDERS, "birds"), "description")
    states = {"protected": ["deactivated"], "suspended": ["takendown", "moderated"]}
    settings = {"gone": ["deleted"], "opted_out": known.OPTED_OUT, "rate": None, "relay": True}
    settings |= {"posts": emulated_posts(), "blocks": known.BLOCKS, "open_source": True}
    with edgewalk.Emulator(graph, "bluesky", **states, **settings) as running:
        for name in follows:
            running.set_lists(name, followers=follows.pred[name], follows=follows.succ[name])
        for name in known.ACCOUNTS:
            running.rename(name, known.HANDLES[name])
        running.rename("renamed", known.NEW_HANDLE)
        running.rename("heir", known.HANDLES["renamed"])
        yield running
