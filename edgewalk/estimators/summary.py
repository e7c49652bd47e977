"""From a survey's finished work to its estimates, its verdict on convergence and its exports."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.convergence import are_trapped, diagnose, stride_for
from edgewalk.estimators.diagnostics.intervals import Interval
from edgewalk.estimators.diagnostics.verdict import Findings, advise, is_converged
from edgewalk.estimators.edgecut.edge_estimates import EdgeSample
from edgewalk.estimators.edgecut.edges import Gate
from edgewalk.estimators.history import EdgeLog, History
from edgewalk.estimators.measures.sample import Quantity, Sample
from edgewalk.estimators.results import Estimate, Estimates

_NAMES = {
    "degree": ["mean_degree"],
    "edgecut": ["mean_edgecut"],
    "clustering": ["average_clustering", "transitivity"],
    "size": ["population_size"],
}
_TRACE_POINTS = 200
# R-hat and ESS of a long job use evenly spaced draws, this many over all quantities.
_DIAGNOSED_DRAWS = 120_000
_NEW_SHARE = 0.01


class Summary:
    def __init__(
        self,
        method: Method,
        history: History,
        log: EdgeLog,
        *,
        starts: Sequence[str],
        by_degree: bool,
        gate: Gate | None,
    ) -> None:
        self._method, self._history, self._log = method, history, log
        self._starts, self._by_degree, self._gate = starts, by_degree, gate
        self._length = history.common_length

    @cached_property
    def _burn_in(self) -> int:
        if self._gate:
            return (self._gate.opened_at or self._length) // 2
        return max(min(self._length // 4, 20), self._length // 10)

    @cached_property
    def _sample(self) -> Sample:
        thin = (self._method.thin or 1) if self._method.preset == "paper" else 1
        steps = range(self._burn_in, self._length, thin)
        return Sample(self._history, steps, by_degree=self._by_degree)

    @cached_property
    def _edges(self) -> EdgeSample:
        return EdgeSample(self._method, self._log, self._burn_in)

    @cached_property
    def _quantities(self) -> dict[str, Quantity]:
        measures = self._method.measure
        found = {
            name: Quantity(Interval())
            for measure, names in _NAMES.items()
            for name in names
            if measure in measures
        }
        if not self._length:
            return found
        if "degree" in measures:
            found["mean_degree"] = self._sample.mean_degree()
        if "edgecut" in measures:
            found["mean_edgecut"] = self._edges.mean()
        if self._history.clustering:
            found.update(self._sample.clustering(self._history.clustering))
        if "size" in measures:
            found["population_size"] = self._sample.size()
        for name, column in self._history.named.items():
            found.update(self._sample.named(name, column))
        return found

    def _estimate(self, quantity: Quantity) -> Estimate:
        rhat = ess = tail_ess = None
        if quantity.draws:
            rhat, ess, tail_ess = diagnose(quantity.draws(self._stride))
        # Rounding error must not put the truth outside an interval that has no width.
        value, low, high = (each and float(f"{each:.12g}") for each in quantity.interval)
        return Estimate(
            value=value,
            low=low,
            high=high,
            ess=ess,
            tail_ess=tail_ess,
            rhat=rhat,
            note=quantity.note,
        )

    @property
    def _stride(self) -> int:
        allowed = max(_DIAGNOSED_DRAWS // (len(self._quantities) + 1), 50 * len(self._starts))
        return stride_for(self._sample.degrees.size, allowed)

    @cached_property
    def _findings(self) -> Findings:
        estimates = {name: self._estimate(each) for name, each in self._quantities.items()}
        findings = Findings(self._method, estimates, len(set(self._starts)), self._length)
        if not self._length:
            return findings
        refusals = self._history.refusals
        counts = np.bincount(refusals.window(0, self._length).ravel())
        shares = zip(refusals.labels, (counts / counts.sum()).tolist(), strict=False)
        reasons = [(name, share) for name, share in shares if name]
        return findings._replace(
            walk=diagnose(self._sample.degrees[:, :: self._stride]),
            samples=self._sample.degrees.size,
            trapped=are_trapped(self._sample.window(self._history.accounts), self._starts),
            edges=self._edges.count,
            unreadable={name: share for name, share in sorted(reasons) if share},
            in_burn_in=self._gate is not None and self._gate.opened_at is None,
        )

    def estimates(self, *, exhausted: bool) -> Estimates:
        findings = self._findings._replace(exhausted=exhausted)
        if not self._length:
            return Estimates(estimates=findings.estimates, warnings=advise(findings))
        degrees = self._history.degrees.window(0, self._length)
        has_degree = "degree" in self._method.measure
        return Estimates(
            converged=is_converged(findings),
            estimates=findings.estimates,
            edgecut_cdf=self._edges.cdf(),
            unreadable=dict(findings.unreadable),
            warnings=advise(findings),
            steps=self._length,
            burn_in=self._burn_in,
            edges_weighed=self._edges.count,
            degree_distribution=self._sample.degree_distribution() if has_degree else [],
            traces={"degree": degrees[:, :: stride_for(self._length, _TRACE_POINTS)].tolist()},
        )

    def is_within(self, precision: float) -> bool:
        """Whether it has converged with each interval's half-width at most ``precision``.

        That is relative to the value, except for shares, where a rare one would never get there.
        """
        for name, quantity in self._quantities.items():
            value, low, high = quantity.interval
            if value is None and quantity.note:
                continue  # No account has this attribute, so waiting would not help.
            if value is None or low is None or high is None:
                return False
            is_share = name.startswith("share:") or name in _NAMES["clustering"]
            if (high - low) / 2 > precision * (1 if is_share else abs(value)):
                return False
        return is_converged(self._findings)

    def finds_nothing_new(self) -> bool:
        """Whether hardly any of the last quarter's samples were at accounts not sampled before."""
        accounts = self._history.accounts.window(0, self._length)
        earlier, recent = np.split(accounts, [self._length * 3 // 4], axis=1)
        is_new = np.zeros(accounts.max() + 1, bool)
        is_new[recent], is_new[earlier] = True, False
        return bool(is_new.sum() < _NEW_SHARE * recent.size)

    def chains(self) -> dict[str, NDArray[np.float64]]:
        quantities = self._quantities.items()
        return {name: each.draws(1).astype(np.float64) for name, each in quantities if each.draws}

    def sample_rows(self) -> Iterator[dict[str, Any]]:
        history = self._history
        columns = {"clustering": history.clustering} if history.clustering else {}
        own = ("chain", "step", "account", "degree", "weight", *columns)
        for name, column in history.named.items():
            columns[f"attribute:{name}" if name in own else name] = column
        for chain in range(history.chain_count):
            for step in range(self._burn_in, self._length, self._method.thin or 1):
                degree = history.degrees.at(chain, step)
                yield {
                    "chain": chain,
                    "step": step,
                    "account": history.accounts.at(chain, step),
                    "degree": degree,
                    "weight": 1 / degree if self._by_degree else 1.0,
                    **{name: column.at(chain, step) for name, column in columns.items()},
                }

    def weight_rows(self) -> Iterator[dict[str, Any]]:
        return self._edges.rows()
