"""Choose accounts from which a crawl of an emulator can start."""

from typing import TYPE_CHECKING, cast

import numpy as np

from edgewalk.emulator.server import Emulator
from edgewalk.graph.network import GraphNetwork, largest_walkable_part

if TYPE_CHECKING:
    from edgewalk.graph.rehearsal.network import RehearsalNetwork

_CANDIDATES = 400
_LARGEST_DEGREE = 100


def suggest_starts(emulator: Emulator, count: int = 4) -> list[str]:
    """Handles of up to ``count`` readable accounts of the first server, small but well joined."""
    labels = map(emulator.network.label, _candidates(emulator))
    usable = [
        label
        for label in labels
        if not emulator.unreadable(label) and emulator.home(label) == emulator.domains[0]
    ]
    # A name there may be all digits, and would then be taken for an id.
    mark = "@" if emulator.api in ("x", "github") else ""
    return [mark + emulator.handle(label) for label in usable[:count]]


def _candidates(emulator: Emulator) -> list[int]:
    network = emulator.network
    if not isinstance(network, GraphNetwork):
        return cast("RehearsalNetwork", network).starts(_CANDIDATES)
    graph = network.graph
    if not graph.edge_count:
        return []
    members = np.flatnonzero(largest_walkable_part(graph, np.ones(graph.node_count, bool)))
    degrees = graph.degrees[members]
    # Best joined first, but hubs last: they are dear to list, or over the cap.
    order = np.argsort(np.where(degrees <= _LARGEST_DEGREE, -degrees, degrees), kind="stable")
    return [int(account) for account in members[order[:_CANDIDATES]]]
