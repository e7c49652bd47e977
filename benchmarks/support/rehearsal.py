"""Surveys of rehearsal networks, and true values that owe nothing to the estimators."""

import hashlib
import json
import random
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from benchmarks.support.surveys import rmse
from edgewalk.accounts import Profile
from edgewalk.graph.rehearsal.truth import TrueValue
from edgewalk.jobs.simulation import Answers

label = "{:08d}".format
SECOND = {"accounts": 20_000_000, "seed": 7, "isolated": 0.3, "scale": 60, "tail": 0.6}
"""The settings of a network on which nothing is tuned."""

_KEPT = Path(tempfile.gettempdir()) / "edgewalk-true-values"
_TIES_PER_ACCOUNT, _SHARE_WEIGHED, _WALKS = 4, 0.4, 16
_WELL_CONNECTED = 20


class Ids(Sequence):
    """Ids made only when they are used, since a long job reads millions. Zeros keep the order."""

    def __init__(self, numbers):
        self._numbers = np.sort(numbers).astype(np.int32)

    def __len__(self):
        return len(self._numbers)

    def __getitem__(self, place):
        return label(self._numbers.item(place))

    def __iter__(self):
        return map(label, self._numbers.tolist())


class LeanAnswers(Answers):
    """Keeps nothing and leaves attributes out, since runs here share hardly any accounts."""

    def profile(self, account, lists):
        reason = self._network.unreadable(int(account))
        counts = (None, None) if reason == "gone" else self._network.counts(int(account))
        return Profile(account, *counts, unreadable=reason)

    def directory_page(self, query):
        page = super().directory_page(query)
        return page._replace(accounts=[each.zfill(8) for each in page.accounts])

    def lists(self, account):
        return Ids(self._network.neighbours(int(account))), *self._network.counts(int(account))


class CountsAlone(Answers):
    """The same for a network with a log, whose ids are not all accounts."""

    def profile(self, account, lists):
        if (number := self._network.find(account)) is None:
            return Profile(account, unreadable="gone")
        return Profile(account, *self._network.counts(number))

    def lists(self, account):
        number = int(account)
        merged = sorted(map(str, self._network.neighbours(number).tolist()))
        return merged, *self._network.counts(number)


def interval_cells(estimates, truth):
    """Relative RMSE, the share that hold, and the median width over what that RMSE calls for."""
    known = [each for each in estimates if each.value is not None]
    bounded = [each for each in known if each.low is not None]
    if not known:
        return ["none"] * 3
    error = rmse([each.value / truth - 1 for each in known])
    if not bounded:
        return [f"{error:.1%}", "none", "none"]
    held = np.mean([each.low <= truth <= each.high for each in bounded])
    width = np.median([each.high - each.low for each in bounded]) / truth / (2 * 1.96 * error)
    return [f"{error:.1%}", f"{held:.0%}", f"{width:.2f}"]


def true_meeting_chance(network, rho=0.2, *, max_degree=5000, connected=True, accounts=120_000):
    """Over edges with both ends readable, with its standard error. It is kept on disk.

    A walk finds only ``connected`` edges, those of the main component. A directory finds all.
    """
    oracle, settings = Oracle(network, rho, max_degree, connected), (rho, max_degree, connected)
    return TrueValue(*kept(network, [*settings, accounts], lambda: oracle.meeting_chance(accounts)))


def kept(network, settings, work):
    """What ``work`` returns, which is done once for a network and these settings."""
    probes = range(0, network.account_count, network.account_count // 200)
    facts = [(network.neighbours(each)[:50].tolist(), network.unreadable(each)) for each in probes]
    key = repr([facts, *settings])
    path = _KEPT / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.json"
    if not path.exists():
        found = work()
        _KEPT.mkdir(exist_ok=True)
        path.write_text(json.dumps(found))
    return json.loads(path.read_text())


class Oracle:
    """Counts the meetings of real stopping walks, on ties of accounts drawn uniformly.

    Each edge belongs to its end of lower degree, so no account stands for many edges.
    """

    def __init__(self, network, rho, max_degree, connected):
        self._network, self._rho, self._connected = network, rho, connected
        self._max_degree, self._random = max_degree, random.Random(0)
        self._list = lru_cache(2_000)(self._readable_list)

    def meeting_chance(self, accounts):
        chances, edges = np.array([self._totals(account) for account in self.drawn(accounts)]).T
        value = chances.sum() / edges.sum()
        return float(value), float(np.linalg.norm(chances - value * edges) / edges.sum())

    def drawn(self, accounts):
        return (self._random.randrange(self._network.account_count) for _ in range(accounts))

    def own_edges(self, account):
        """The other ends of some of the account's own edges, and how many each stands for."""
        ties = self._list(account)
        if not len(ties) or (self._connected and not self.is_connected(account)):
            return
        places = self._random.sample(range(len(ties)), min(len(ties), _TIES_PER_ACCOUNT))
        for other in ties[places].tolist():
            degree = self._network.list_length(other, "union")
            if (degree, other) > (len(ties), account) and self._is_readable(other):
                yield other, len(ties) / len(places)

    def _totals(self, account):
        """Of the meeting chances of the account's own edges, and of their number."""
        chances = edges = 0.0
        for other, stands_for in self.own_edges(account):
            edges += stands_for
            if self._random.random() < _SHARE_WEIGHED:
                chances += stands_for * self._share_meeting(account, other) / _SHARE_WEIGHED
        return chances, edges

    def _share_meeting(self, source, target):
        reached_by, meetings = defaultdict(int), 0
        for walk in range(_WALKS):
            for account in self._walk(source, target):
                reached_by[account] |= 1 << walk
        for _ in range(_WALKS):
            met = 0
            for account in self._walk(target, source):
                met |= reached_by.get(account, 0)
            meetings += met.bit_count()
        return meetings / _WALKS**2

    def _walk(self, root, other):
        at, draw, removed = root, self._random.random, {root: other, other: root}
        while draw() >= self._rho and len(ties := self._list(at)) > (at in removed):
            step = barred = removed.get(at)
            while step == barred:
                step = ties.item(int(draw() * len(ties)))
            yield (at := step)

    def _is_readable(self, account):
        network = self._network
        return not network.unreadable(account) and sum(network.counts(account)) <= self._max_degree

    def _readable_list(self, account):
        return self._network.neighbours(account) if self._is_readable(account) else ()

    def is_connected(self, account):
        seen, waiting = {account}, [account]
        while waiting:
            ties = self._list(waiting.pop())
            if len(ties) >= _WELL_CONNECTED:
                return True
            waiting += set(map(int, ties)) - seen
            seen.update(waiting)
        return False
