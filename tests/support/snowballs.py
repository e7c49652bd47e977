"""A collection on a network in memory, and the crawls that it is compared with."""

import math
from collections import deque

from edgewalk.accounts import Needs
from edgewalk.config.costs import FILE_COSTS
from edgewalk.config.method import COLLECTION, Method
from edgewalk.estimators.collection.collection import Collection
from edgewalk.jobs.simulation import SimulatedReader


class Snowball:
    """It has no database. ``answers`` are those of ``jobs.simulation``."""

    def __init__(self, answers, named, costs=FILE_COSTS, **options):
        method = Method(sampler=COLLECTION, **{"grow": True, **options})
        self.collection = Collection(Collection.settled(method, costs, 0), costs, list(named))
        self.reader, self._needs = SimulatedReader(answers, costs, None), Needs()

    @property
    def members(self):
        return self.collection.finished.members.keys()

    def run(self, budget=math.inf, until=bool):
        while self.reader.read(self._needs, budget=budget):
            self._needs = self.collection.advance(self.reader)
            if self.collection.stopped_by or until():
                break
        return self


def breadth_first(graph, named, wanted, enough, among=None, costs=FILE_COSTS):
    """The requests to read ``enough`` of the ``wanted`` nodes of a NetworkX graph, and those nodes.

    It pays for a profile only as it comes to the account, and always in full batches. With
    ``among``, it reads the lists of those accounts alone.
    """
    queue, seen = deque(named), set(named)
    found, pages, profiles = [], 0, 0
    while len(found) < enough:
        account = queue.popleft()
        profiles += 1
        if among is None or account in among:
            found += [account] * (account in wanted)
            pages += math.ceil(graph.degree[account] / costs.page_size)
            queue.extend(new := [each for each in graph[account] if each not in seen])
            seen.update(new)
    return pages + math.ceil(profiles / costs.profile_batch), found
