"""The community walk's exact transition matrix, read off its own ``step`` on a small graph."""

import math
from bisect import bisect_left
from collections import Counter
from itertools import product

import numpy as np

from edgewalk.accounts import Needs, Profile, Unreadable
from edgewalk.config.costs import FILE_COSTS
from edgewalk.config.method import Method
from edgewalk.estimators.history import History
from edgewalk.estimators.samplers.community.walk import CommunityWalk
from edgewalk.estimators.samplers.walk import Position
from edgewalk.estimators.streams import SPAN

MAX_DEGREE = 100


class Everything:
    """Profiles show who is ``protected``. Who is ``hiding`` shows only in a refused list."""

    def __init__(self, graph, protected=(), hiding=()):
        self.lists = {str(node): sorted(map(str, graph[node])) for node in graph}
        self.attributes = {str(node): graph.nodes[node] for node in graph}
        self.protected = set(map(str, protected))
        self.unreadable = self.protected | set(map(str, hiding))
        self.readable = [each for each in self.lists if each not in self.unreadable]

    def profile(self, account):
        reason = "protected" if account in self.protected else None
        return Profile(account, len(self.lists[account]), 0, self.attributes[account], reason)

    def neighbours(self, account):
        return Unreadable("protected") if account in self.unreadable else self.lists[account]


def transition_matrix(known, attribute):
    """Over ``known.readable``. Every outcome of the walk's four random numbers is gone through."""
    walk = CommunityWalk(
        Method(community=attribute, max_degree=MAX_DEGREE),
        FILE_COSTS,
        known.readable[:1],
        History(1, {}, {}),
    )
    assert not walk.prepare(known)

    def destination(account, *draws):
        walk.draws = lambda *_: draws
        return walk.step(known, Position(account), 0, 0, Needs()).position.account

    matrix = np.zeros((len(known.readable), len(known.readable)))
    for row, account in enumerate(known.readable):
        neighbours = known.lists[account]
        visible = (each for each in neighbours if each not in known.protected)
        sizes = Counter(known.attributes[each].get(attribute) for each in visible)
        counts = (len(neighbours), len(sizes), math.lcm(*sizes.values()))
        grid = list(product(*([(2 * k + 1) * SPAN // (2 * n) for k in range(n)] for n in counts)))
        proposals = {draws: destination(account, *draws, 0) for draws in grid}
        for target, copies in Counter(proposals.values()).items():
            draws = next(draws for draws, each in proposals.items() if each == target)
            accepted = bisect_left(
                range(SPAN),
                True,
                key=lambda last: destination(account, *draws, last) != target,
            )
            matrix[row, known.readable.index(target)] += copies / len(grid) * accepted / SPAN
        matrix[row, row] += 1 - matrix[row].sum()
    return matrix


def stationary_error(known, attribute):
    """The largest gap between the walk's stationary distribution and the degrees' shares."""
    values, vectors = np.linalg.eig(transition_matrix(known, attribute).T)
    stationary = vectors[:, values.real.argmax()].real
    degrees = np.array([len(known.lists[each]) for each in known.readable])
    return float(np.abs(stationary / stationary.sum() - degrees / degrees.sum()).max())
