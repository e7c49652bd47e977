"""The table of edgecut weights, with their error bounds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.errors import InputError
from edgewalk.estimators.edgecut.stopping import StoppingRule
from edgewalk.graph.graph import Graph
from edgewalk.graph.tables import EdgeTable

_COLUMNS = ("weight", "low", "high")
_QUANTILES = {"min": 0.0, "p10": 0.1, "median": 0.5, "p90": 0.9, "max": 1.0}


class EdgecutWeights(EdgeTable):
    """The columns ``source``, ``target``, ``weight``, ``low`` and ``high``, at the first rho.

    Each further rho adds three columns with its value in their names, such as ``weight_0.05``.
    ``resumed`` counts the weights that came from a checkpoint.
    """

    def __init__(
        self,
        graph: Graph,
        values: NDArray[np.float64],
        *,
        rhos: Sequence[float],
        rule: StoppingRule,
        count_endpoints: bool,
        seed: int,
        resumed: int,
    ) -> None:
        self.rhos, self.seed, self.resumed = tuple(rhos), seed, resumed
        self._rule, self._count_endpoints = rule, count_endpoints
        columns = {
            self._named(name, rho): values[level, row]
            for level, rho in enumerate(rhos)
            for row, name in enumerate(_COLUMNS)
        }
        super().__init__(graph, columns)

    def at(self, rho: float | None = None) -> NDArray[np.float64]:
        """Each edge's weight at one of ``rhos``, by default the first."""
        if rho is not None and rho not in self.rhos:
            raise InputError(f"These weights are for rho in {self.rhos}, not {rho}.")
        return np.asarray(self[self._named("weight", self.rhos[0] if rho is None else rho)])

    def summary(self) -> dict[str, Any]:
        """The settings, and the spread of the weights at each rho, ready for JSON."""
        return {
            "nodes": self.graph.node_count,
            "edges": self.graph.edge_count,
            "epsilon": self._rule.epsilon,
            "delta": self._rule.delta,
            "absolute": self._rule.absolute,
            "stopping": self._rule.kind,
            "count_endpoints": self._count_endpoints,
            "seed": self.seed,
            "resumed": self.resumed,
            "weights": [self._spread(rho) for rho in self.rhos],
        }

    def _spread(self, rho: float) -> dict[str, Any]:
        spread = {"rho": rho, "column": self._named("weight", rho)}
        if not len(self):
            return spread | dict.fromkeys(["mean", *_QUANTILES])
        quantiles = np.quantile(self.at(rho), list(_QUANTILES.values())).tolist()
        mean = float(self.at(rho).mean())
        return spread | {"mean": mean} | dict(zip(_QUANTILES, quantiles, strict=True))

    def _named(self, column: str, rho: float) -> str:
        return column if rho == self.rhos[0] else f"{column}_{rho}"
