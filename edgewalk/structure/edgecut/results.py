"""The table of edgecut weights, with their error bounds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.errors import InputError
from edgewalk.graph.graph import Graph
from edgewalk.graph.tables import EdgeTable
from edgewalk.structure.edgecut.distribution import COLUMNS, EdgecutDistribution, column_name


class EdgecutWeights(EdgeTable):
    """The columns ``source``, ``target``, ``weight``, ``low`` and ``high``, at the first rho.

    Each further rho adds three columns with its value in their names, such as ``weight_0.05``.
    ``resumed`` counts the weights that came from a checkpoint.
    """

    def __init__(
        self, graph: Graph, values: NDArray[np.float64], distribution: EdgecutDistribution
    ) -> None:
        self.rhos, self.seed = distribution.rhos, distribution.seed
        self.resumed, self.distribution = distribution.resumed, distribution
        columns = {
            column_name(name, rho, self.rhos): values[level, row]
            for level, rho in enumerate(self.rhos)
            for row, name in enumerate(COLUMNS)
        }
        super().__init__(graph, columns)

    def at(self, rho: float | None = None) -> NDArray[np.float64]:
        """Each edge's weight at one of ``rhos``, by default the first."""
        if rho is not None and rho not in self.rhos:
            raise InputError(f"These weights are for rho in {self.rhos}, not {rho}.")
        return np.asarray(self[column_name("weight", rho or self.rhos[0], self.rhos)])

    def summary(self) -> dict[str, Any]:
        """The settings, and the spread of the weights at each rho, ready for JSON."""
        return self.distribution.summary()
