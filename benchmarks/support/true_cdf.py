"""The distribution of edgecut weights on a rehearsal network, from counting meetings.

Telling a meeting chance of 0.001 from one of 0.002 takes thousands of walks, so steps are compiled.
"""

import numba
import numpy as np
from scipy import sparse

from benchmarks.support.rehearsal import Oracle, kept
from edgewalk.graph.rehearsal.network import _GONE_SHARE, _PROTECTED_SHARE
from edgewalk.graph.rehearsal.ties import VIEWS, read_ties
from edgewalk.graph.rehearsal.truth import TrueValue

RHO, MAX_DEGREE, WALKS, ACCOUNTS = 0.2, 5_000, 2_048, 4_000
_UNION = VIEWS["union"]


class TrueCdf:
    """Over edges with both ends readable, which are drawn as ``Oracle`` draws them."""

    def __init__(self, network, *, connected):
        self._network, self._random = network, np.random.default_rng(0)
        self._oracle = oracle = Oracle(network, RHO, MAX_DEGREE, connected=False)
        rows = kept(network, ["edges", RHO, MAX_DEGREE, WALKS, ACCOUNTS], self._weigh)
        owners, self._stands_for, self.chances = np.transpose(
            [row for row in rows if not connected or oracle.is_connected(row[0])]
        )
        self._owners = np.unique(owners, return_inverse=True)[1]

    def mean(self, values):
        """Of one value for each edge, with a standard error that is taken between accounts."""
        shares = self._stands_for / self._stands_for.sum()
        value = shares @ values
        return TrueValue(
            value, np.linalg.norm(np.bincount(self._owners, shares * (values - value)))
        )

    def share_up_to(self, weight):
        return self.mean(self.chances >= 1 - weight)

    def _weigh(self):
        return [
            [account, stands_for, self._share_meeting(account, other)]
            for account in self._oracle.drawn(ACCOUNTS)
            for other, stands_for in self._oracle.own_edges(account)
        ]

    def _share_meeting(self, source, target):
        network = self._network
        communities, ranks = np.divmod(
            network.positions(np.array([source, target])), network._ranks
        )
        ends = communities * network._tied_ranks + ranks
        walks, places = self._reached(ends)
        columns = np.unique(places, return_inverse=True)[1]
        reached = sparse.csr_array(
            (np.ones(len(walks), bool), (walks, columns)), shape=(2 * WALKS, len(places) + 1)
        )
        return (reached[:WALKS] @ reached[WALKS:].T).nnz / WALKS**2

    def _reached(self, ends):
        """Each step's walk and where it led. The first half of the walks are the source's."""
        network, walks, at, steps = self._network, np.arange(2 * WALKS), np.repeat(ends, WALKS), []
        while len(walks):
            accounts = network.accounts_at(*np.divmod(at, network._tied_ranks))
            is_readable = network._state_draw.of_each(accounts) >= _GONE_SHARE + _PROTECTED_SHARE
            goes_on = is_readable & (self._random.random(len(at)) >= RHO)
            draws = self._random.random(goes_on.sum())
            at = _step(*network.layout, network._key, at[goes_on], ends, draws)
            walks, at = walks[goes_on][at >= 0], at[at >= 0]
            steps.append([walks, at])
        return np.concatenate(steps, axis=1)


@numba.njit
def _step(bands, firsts, bundles, key, places, ends, draws):
    """A uniform neighbour of each place, without the edge between ``ends``. -1 ends a walk."""
    onward, entry = np.full(len(places), -1), np.empty(1, np.int64)
    for walk, place in enumerate(places):
        followers, mutual, followed = read_ties(bands, firsts, bundles, key, place, 0, 0, entry)
        barred = ends[0] + ends[1] - place if place in (ends[0], ends[1]) else -1
        options = followers + mutual + followed - (barred >= 0)
        if options and followers + 2 * mutual + followed <= MAX_DEGREE:
            read_ties(bands, firsts, bundles, key, place, _UNION, int(draws[walk] * options), entry)
            if entry[0] == barred:  # The last neighbour stands in for it.
                read_ties(bands, firsts, bundles, key, place, _UNION, options, entry)
            onward[walk] = entry[0]
    return onward
