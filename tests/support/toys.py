"""The least that a new sampler and a new measure must say."""

from contextlib import contextmanager
from typing import ClassVar
from unittest.mock import patch

from edgewalk.estimators.diagnostics.intervals import Quantity, every
from edgewalk.estimators.measures.base import ObservingMeasure
from edgewalk.estimators.measures.registry import MEASURES
from edgewalk.estimators.results import Caption
from edgewalk.estimators.samplers.registry import SAMPLERS
from edgewalk.estimators.samplers.steps import enter, own_list
from edgewalk.estimators.samplers.walk import Move, Position, Walk


class LazyWalk(Walk):
    by_degree = True
    description = "lazy walks, which stay put on one step in five"

    def step(self, known, position, chain, step, needs):
        neighbours, draws = own_list(known, position.account, needs), self.draws(chain, step)
        if neighbours is None:
            return None
        if draws[0] % 5 == 0:
            return Move(position, len(neighbours))
        target = neighbours[draws[1] % len(neighbours)]
        entered = enter(known, position.account, target, needs)
        return entered and Move(Position(target, position.account), len(entered))


class Evenness(ObservingMeasure):
    observes_numbers = True
    captions: ClassVar = {"even_degree": Caption(title="Share with an even degree", is_share=True)}

    def observe(self, known, visit, needs):
        return 1 - len(visit.neighbours) % 2

    def estimate(self, evidence):
        sample = evidence.accounts
        is_even = sample.observed(self.key)
        totals = sample.blocks.sums(sample.weights * is_even)
        interval = sample.blocks.share(totals, sample.weight_sums, sample.trials)
        yield "even_degree", Quantity(interval, every(is_even))

    def describe(self, found):
        yield "We noted which degrees were even."


@contextmanager
def registered_toys():
    with patch.dict(SAMPLERS, lazy=LazyWalk), patch.dict(MEASURES, evenness=Evenness):
        yield
