"""Which edge estimator a job uses."""

from edgewalk.config.method import Method
from edgewalk.estimators.edgecut.base import EdgeEstimator
from edgewalk.estimators.edgecut.directory import DirectoryOverlaps
from edgewalk.estimators.edgecut.finished import FinishedEdges
from edgewalk.estimators.edgecut.revision_1.counting import MeetingCounts
from edgewalk.estimators.edgecut.walked import WalkedOverlaps
from edgewalk.estimators.samplers.walk import finishes_edges


def edge_estimator(method: Method) -> type[EdgeEstimator]:
    if method.sampler == "directory":
        return DirectoryOverlaps
    if finishes_edges(method):
        return FinishedEdges
    return MeetingCounts if method.revision == 1 else WalkedOverlaps
