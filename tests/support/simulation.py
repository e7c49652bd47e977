"""A survey on a network in memory, with no database."""

import math

from edgewalk.accounts import Needs
from edgewalk.estimators.defaults import settle
from edgewalk.estimators.survey import Survey
from edgewalk.jobs.simulation import Answers, SimulatedReader


class Simulation:
    """A survey and its reader. ``run`` can be called again with higher limits, which are totals."""

    def __init__(self, network, method, costs, starts, functions=None):
        method = settle(method, costs, len(starts))[0]
        answers = network if isinstance(network, Answers) else Answers(network)
        self.survey = Survey(method, costs, starts, functions)
        self.reader = SimulatedReader(
            answers, costs, method.max_degree or 0, method.population.conditions
        )
        self.rounds = 0
        self._needs = Needs(list(starts))

    def run(self, *, budget=math.inf, max_users=math.inf, steps=None, precision=None, until=bool):
        """Go on until a limit is reached, or ``until()`` is true after a round."""
        while self.reader.read(self._needs, budget=budget, max_users=max_users):
            self._needs = self.survey.advance(self.reader, steps=steps, precision=precision)
            self.survey.take_records()
            self.rounds += 1
            if self.survey.stopped_by or until():
                break
        return self
