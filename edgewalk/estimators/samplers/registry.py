"""Every sampler, under the name that ``--sampler`` takes."""

from edgewalk.config.method import Method
from edgewalk.estimators.samplers.base import Sampler
from edgewalk.estimators.samplers.community.walk import CommunityWalk
from edgewalk.estimators.samplers.directory.hub_sampler import HubSampler
from edgewalk.estimators.samplers.directory.sampler import DirectorySampler
from edgewalk.estimators.samplers.metropolis import MetropolisWalk
from edgewalk.estimators.samplers.simple import NonBacktrackingWalk, SimpleWalk
from edgewalk.estimators.samplers.subpopulation.sampler import (
    SubpopulationHubSampler,
    SubpopulationSampler,
)

SAMPLERS: dict[str, type[Sampler]] = {
    "mh": MetropolisWalk,
    "nbrw": NonBacktrackingWalk,
    "srw": SimpleWalk,
    "crw": CommunityWalk,
    "directory": DirectorySampler,
}
WITHOUT_STARTS = "directory"
"""What ``auto`` chooses where a job has no start, and its source can serve this."""
WITH_HUBS: dict[str, type[Sampler]] = {"directory": HubSampler}
"""The samplers that can have hubs in their population, as they then are."""


def sampler_of(method: Method) -> type[Sampler]:
    if method.where and method.sampler == WITHOUT_STARTS:
        return SubpopulationHubSampler if method.population.includes_hubs else SubpopulationSampler
    return (WITH_HUBS if method.population.includes_hubs else SAMPLERS)[method.sampler]
