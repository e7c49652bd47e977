"""The dashboard's demonstration: a stored graph, charged as Bluesky and read slowly.

It needs no server of its own, so any worker can take a demo job up, at any later time.
"""

import time
from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection

from edgewalk.config.method import Method
from edgewalk.crawler.source import Call
from edgewalk.crawler.sources.simulated import GraphSource
from edgewalk.crawler.transport import Reply
from edgewalk.emulator.demo import MAX_DEGREE, Demo
from edgewalk.graph.graph import Graph
from edgewalk.jobs.collection.creation import is_collection
from edgewalk.storage import tables
from edgewalk.storage.database import Database, upsert
from edgewalk.storage.graphs import graph_description, pack_graph, stored_graph

DEMO = "demo"
DEMO_OPTIONS = {"like": "bluesky", "max_degree": MAX_DEGREE}

_SECONDS_PER_REQUEST = 0.012


class WatchableSource(GraphSource):
    def exchange(self, call: Call) -> Reply:
        time.sleep(_SECONDS_PER_REQUEST)
        return super().exchange(call)


def with_demo_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """A collection has no hubs."""
    usual = {"like": DEMO_OPTIONS["like"]} if is_collection(options) else DEMO_OPTIONS
    return {**usual, **options}


def demo_graph(database: Database) -> Graph:
    with database.read() as connection:
        if graph := stored_graph(connection, DEMO):
            return graph
    demo, rho = Demo.generate(), Method().rho
    settings = DEMO_OPTIONS | {"rho": rho, "count_endpoints": False}
    description = {"truth": demo.truth(rho), "settings": settings}
    row = {"source": DEMO, "description": description, "packed": pack_graph(demo.graph)}
    with database.write() as connection:
        upsert(connection, tables.graphs, [row], keep=True)
    return demo_graph(database)


def known_truth(connection: Connection, spec: Mapping[str, Any]) -> dict[str, float] | None:
    """The true values, for a demo job that estimates just what they were worked out for."""
    found = graph_description(connection, DEMO) if spec["source"] == DEMO else None
    if found and found["settings"].items() <= spec.items() and spec.get("hubs") != "include":
        return dict(found["truth"])
    return None
