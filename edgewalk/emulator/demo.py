"""The demonstration: a whole crawl over real HTTP, of a network whose true values are known."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.emulator.server import Emulator
from edgewalk.graph.generators import social_graph
from edgewalk.graph.graph import Graph
from edgewalk.graph.network import largest_walkable_part

BUDGET = 3_000
MAX_DEGREE = 400

_ACCOUNTS = 8_000
_STARTS = 4
_LARGEST_CIRCLE = 14
_TRUE_EDGES = 150_000


@dataclass(frozen=True)
class Demo:
    """A network of communities and hubs. It is the same every time, so a job on it can resume."""

    graph: Graph

    @classmethod
    def generate(cls) -> "Demo":
        loose = social_graph(_ACCOUNTS, mean_degree=6, mixing=0.25, seed=1)
        pairs = np.column_stack(loose.edge_ends()).tolist()
        # Circles of friends who all know each other give the weights something to tell apart.
        sizes = np.random.default_rng(1).integers(1, _LARGEST_CIRCLE + 1, _ACCOUNTS)
        for circle in np.split(np.arange(_ACCOUNTS), sizes.cumsum()):
            pairs += itertools.combinations(circle.tolist(), 2)
        sources, targets = np.transpose(pairs)
        return cls(Graph.from_edges(sources, targets, loose.labels, None, loose.attributes))

    def emulator(self, **settings: Any) -> Emulator:
        """A local Bluesky, with a limit generous enough for an impatient user."""
        settings.setdefault("rate", (1000, 1))
        return Emulator(self.graph, "bluesky", **settings)

    def job_options(self, emulator: Emulator) -> dict[str, object]:
        ordinary = np.flatnonzero(self._is_reached())
        starts = ordinary[np.linspace(0, len(ordinary) - 1, _STARTS).astype(int)]
        return {
            "base_url": emulator.url,
            "start": [emulator.handle(self.graph.labels[start]) for start in starts],
            "max_degree": MAX_DEGREE,
            "budget": BUDGET,
        }

    def truth(self, rho: float) -> dict[str, float]:
        """Worked out from the whole graph, sharing no code with the crawl's estimators."""
        is_reached = self._is_reached()
        lower, higher = self.graph.edge_ends()
        edges = np.flatnonzero(is_reached[lower] & is_reached[higher])
        random = np.random.default_rng(0)
        chosen = random.choice(edges, _TRUE_EDGES)
        ends = lower[chosen], higher[chosen]
        first, second = (self._reached(*pair, rho, random) for pair in (ends, ends[::-1]))
        met = np.intersect1d(first, second) // self.graph.node_count
        meeting_chance = len(np.unique(met)) / _TRUE_EDGES
        return {
            "mean_degree": float(self.graph.degrees[is_reached].mean()),
            "mean_edgecut": 1 - meeting_chance,
            "meeting_chance": meeting_chance,
        }

    def _is_listable(self) -> NDArray[Any]:
        # Each edge is a mutual follow, which a profile counts twice.
        return 2 * self.graph.degrees <= MAX_DEGREE

    def _is_reached(self) -> NDArray[Any]:
        return largest_walkable_part(self.graph, self._is_listable())

    def _reached(
        self, roots: NDArray[Any], others: NDArray[Any], rho: float, random: np.random.Generator
    ) -> NDArray[Any]:
        """One walk from each root, as ``walk * node_count + node`` for each node stepped onto."""
        graph, degrees, is_listable = self.graph, self.graph.degrees, self._is_listable()
        walks, here, reached = np.arange(len(roots)), roots, []
        while len(walks):
            is_end = (here == roots[walks]) | (here == others[walks])
            choices = degrees[here] - is_end
            going = (random.random(len(walks)) >= rho) & is_listable[here] & (choices > 0)
            walks, here, is_end, choices = (each[going] for each in (walks, here, is_end, choices))
            there = graph.neighbours[graph.offsets[here] + random.integers(choices)]
            # The last neighbour was left out of the draw, and stands in for the removed edge.
            across = is_end & (there == roots[walks] + others[walks] - here)
            here = np.where(across, graph.neighbours[graph.offsets[here + 1] - 1], there)
            reached.append(walks * graph.node_count + here)
        return np.concatenate(reached)
