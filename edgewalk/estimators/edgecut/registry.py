"""Which edge estimator a job uses."""

from edgewalk.config.method import Method
from edgewalk.estimators.edgecut.base import EdgeEstimator
from edgewalk.estimators.edgecut.directory import DirectoryOverlaps
from edgewalk.estimators.edgecut.finished import FinishedEdges
from edgewalk.estimators.edgecut.walked import WalkedOverlaps

_OF_SAMPLERS: dict[str, type[EdgeEstimator]] = {"directory": DirectoryOverlaps}


def edge_estimator(method: Method) -> type[EdgeEstimator]:
    for_walks = FinishedEdges if method.finishes_edges else WalkedOverlaps
    return _OF_SAMPLERS.get(method.sampler, for_walks)
