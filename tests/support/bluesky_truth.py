"""Exact values of a ``BlueskyShapedNetwork``, for all accounts: hubs and dormant ones too."""

import numpy as np

from edgewalk.graph.rehearsal.layout import COMMUNITIES


class BlueskyTruth:
    """Counts change at only a few seats of a block, so one account stands for each run of seats."""

    def __init__(self, network):
        self._network, blocks = network, network.blocks
        circled = blocks.sizes - blocks.sizes % np.maximum(3 * blocks.reaches * COMMUNITIES, 1)
        seats = [0 * circled, circled, *blocks.ends[:, :, -1] % blocks.sizes]
        self.accounts = network.account_count
        bounds = np.unique(np.append(blocks.starts + seats, self.accounts))
        self._firsts, self.weights = bounds[:-1], np.diff(bounds)
        standing = network.with_overall_ranks(self._firsts).tolist()
        self.counts = {
            name: np.array([network.list_length(each, view) for each in standing])
            for name, view in zip(
                ("followers", "follows", "degree", "mutual"),
                ("followers", "follows", "union", "mutual"),
                strict=True,
            )
        }
        self.mean_followers, self.mean_degree = self.mean("followers"), self.mean("degree")
        self.reciprocity = self.mean("mutual") / self.mean("follows")
        """The share of follows that are returned."""
        self.mutual_share_of_ties = self.mean("mutual") / self.mean_degree

    def mean(self, name):
        return float(np.average(self.counts[name], weights=self.weights))

    def share(self, is_counted):
        """Of accounts, given a test of ``counts``."""
        return float(np.average(is_counted, weights=self.weights))

    def quantile(self, share, name="followers"):
        values, accounts, _ = self._lorenz(name)
        return int(values[np.searchsorted(accounts[1:], share)])

    def gini(self, name="followers"):
        _, accounts, held = self._lorenz(name)
        return float(1 - np.diff(accounts) @ (held[1:] + held[:-1]))

    def top_share(self, share, name="followers"):
        """What the top ``share`` of accounts hold."""
        return float(1 - np.interp(1 - share, *self._lorenz(name)[1:]))

    def share_held_above(self, count, name):
        held = self.counts[name] * self.weights
        return float(held[self.counts[name] > count].sum() / held.sum())

    def most_followed(self, count=100):
        """Pairs of an account and its followers, from the top."""
        runs = np.argsort(-self.counts["followers"], kind="stable")[:count]
        accounts = self._members(runs)[:count].tolist()
        return [(each, self._network.counts(each)[0]) for each in accounts]

    def share_of_ties_without_hubs(self, max_degree=5000):
        """A mutual pair is one tie, and a hub's followers and follows sum to over the cap."""
        network, blocks = self._network, self._network.blocks
        is_hub = self.counts["followers"] + self.counts["follows"] > max_degree
        block_of = np.searchsorted(blocks.starts, self._firsts, "right") - 1
        has_no_hub = np.bincount(block_of, is_hub) == 0
        ends = (self.counts["degree"] * self.weights)[has_no_hub[block_of]].sum()
        ends -= blocks.ties[has_no_hub][:, ~has_no_hub].sum()
        # A block that straddles the cap is read account by account.
        for account in self._members(np.flatnonzero(~is_hub & ~has_no_hub[block_of])).tolist():
            ranks = network.overall_ranks(network.neighbours(account))
            runs = np.searchsorted(self._firsts, ranks, "right") - 1
            ends += (~is_hub[runs]).sum() + has_no_hub[block_of[runs]].sum()
        return float(ends / (self.counts["degree"] @ self.weights))

    def _members(self, runs):
        ranks = [self._firsts[run] + np.arange(self.weights[run]) for run in runs]
        return self._network.with_overall_ranks(np.concatenate([np.empty(0, np.int64), *ranks]))

    def _lorenz(self, name):
        order = np.argsort(self.counts[name])
        values, weights = self.counts[name][order], self.weights[order]
        accounts, held = (np.append(0, np.cumsum(each)) for each in (weights, values * weights))
        return values, accounts / accounts[-1], held / held[-1]
