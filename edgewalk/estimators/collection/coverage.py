"""What share of the accounts that meet the conditions are members, from a random sample of all.

The members are counted exactly, so only the accounts that were missed need an estimate.
"""

import math
from collections.abc import Container, Iterable
from typing import Any

import numpy as np

from edgewalk.accounts import Known, Needs
from edgewalk.charges import look_up_charge
from edgewalk.config.costs import Costs
from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.intervals import Interval
from edgewalk.estimators.history import History, SampleRecord
from edgewalk.estimators.results import CoverageSample
from edgewalk.estimators.samplers.base import Use
from edgewalk.estimators.samplers.directory.sample import DirectorySample
from edgewalk.estimators.samplers.directory.sampler import DirectorySampler

_TAIL = 0.025


class CoverageDraw:
    """It is drawn before any member is read, and has no say in which are."""

    def __init__(self, method: Method, costs: Costs) -> None:
        self._allowed, self._costs = method.coverage or 0, costs
        self.history = History(1, DirectorySampler.noted, {})
        self._sampler = DirectorySampler(method, costs, [], self.history)
        self._sampler.use = Use.PROFILES
        self._spent = 0
        self.is_finished = False

    def advance(self, known: Known, needs: Needs) -> list[SampleRecord]:
        """A round that the requests left cannot pay for is not begun."""
        sampler, records = self._sampler, list[SampleRecord]()
        wanted = sampler.prepare(known)
        while not (wanted or sampler.is_exhausted):
            records += sampler.advance(known, lambda *_: [], self._affordable(), wanted)
        wanted = wanted.distinct()
        cost = len(wanted.others) + look_up_charge(len(wanted.profiles), 0, self._costs).requests
        self.is_finished = not wanted or self._spent + cost > self._allowed
        if not self.is_finished:
            self._spent += cost
            needs.profiles += wanted.profiles
            needs.others += wanted.others
        return records

    def _affordable(self) -> float:
        """How long the sample can become, so that few blocks are left half read."""
        layout = self._sampler.layout
        per_block = layout.pages_per_block + layout.size / self._costs.profile_batch
        blocks = max((self._allowed - self._spent) / per_block, 1)
        return self.history.common_length + blocks * layout.size

    def state(self) -> dict[str, Any]:
        return {"spent": self._spent, "is_finished": self.is_finished, **self._sampler.state()}

    def load(self, state: dict[str, Any], records: Iterable[SampleRecord]) -> None:
        self._spent, self.is_finished = state["spent"], state["is_finished"]
        self._sampler.load(state)
        self.history.extend(records)

    def missed(self, members: Container[str]) -> tuple[Interval, CoverageSample]:
        """How many accounts meet the conditions and are not members."""
        if not self.history.common_length:
            return Interval(), CoverageSample(requests=self._spent)
        sample, accounts = self._sampler.sample(), self.history.accounts
        is_missed = np.array([accounts.at(0, row) not in members for row in sample.rows.tolist()])
        drawn = CoverageSample(
            requests=self._spent,
            blocks=len(sample.visits.blocks),
            accounts=sample.drawn.size,
            meeting=sample.rows.size,
            members=sample.rows.size - int(is_missed.sum()),
        )
        return _total(sample, is_missed), drawn


def _total(sample: DirectorySample, is_counted: Any) -> Interval:
    """A gamma interval, after Fay and Feuer, which holds for a few accounts, and for none.

    Those in the sample are certain, so it is made for the rest of the directory.
    """
    from scipy.special import gammaincinv

    seen, share = int(is_counted.sum()), sample.visits.share_seen
    sums = sample.blocks.sums(sample.weights * is_counted) / share
    total = float(sums.sum())
    error = sample.blocks.standard_error(sums - total * sample.visits.shares)
    if share == 1 or error is None:
        return Interval(*[total] * (3 if share == 1 else 1))
    # One more account in the sample would stand for this many outside it. Clumps add to that.
    unseen, step = max(total - seen, 0.0), (1 - share) / share
    if unseen:
        step = max(error**2 / unseen, 1 / share)
    low = float(gammaincinv(unseen / step, _TAIL)) * step if unseen else 0.0
    high = gammaincinv(unseen / step + 1, 1 - _TAIL) * step
    lacking, added = sample.visits.unmet
    ends = math.floor(seen + low * (1 - lacking)), math.ceil(seen + high * (1 + added))
    return Interval(total, *ends)
