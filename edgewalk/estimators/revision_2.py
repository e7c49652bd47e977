"""Its intervals had no allowance for a long tail or an unmet stretch, and it searched for none."""

from collections.abc import Sequence

from edgewalk.estimators.samplers.directory.sampler import DirectorySampler
from edgewalk.estimators.samplers.directory.search import Search


class SecondDirectory(DirectorySampler):
    """It is mixed in above the sampler that a job names."""

    def _search_after(self, first_sizes: Sequence[int]) -> Search:
        return Search()
