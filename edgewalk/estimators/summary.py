"""From a survey's finished work to its estimates, its verdict on convergence and its exports."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.convergence import Diagnosis, diagnose
from edgewalk.estimators.diagnostics.intervals import Interval, Quantity
from edgewalk.estimators.edgecut.base import EdgeEstimator
from edgewalk.estimators.groups.grouping import Grouping
from edgewalk.estimators.measures.base import Evidence, Measure, caption_of, observers_among
from edgewalk.estimators.measures.ties.observer import TieObserver
from edgewalk.estimators.measures.ties_in_view import TIES_IN_VIEW, without_hubs
from edgewalk.estimators.results import Estimate, Estimates, Notice, warning_fields
from edgewalk.estimators.samplers.base import Sampler, Use

_NEW_SHARE = 0.01
_USUAL_GROUPS = 4


class Summary:
    def __init__(
        self,
        sampler: Sampler,
        measures: Sequence[Measure],
        edges: EdgeEstimator | None,
        ties: TieObserver | None = None,
    ) -> None:
        self._sampler, self._measures, self._history = sampler, measures, sampler.history
        self._sample = sample = sampler.sample()
        self._length = sample.steps.stop
        weighed = edges.sample(sample.steps.start) if edges else None
        self._evidence = Evidence(sample, weighed, ties.log if ties else None)
        self._tie_cost = ties.cost if ties else None

    @cached_property
    def _quantities(self) -> dict[str, Quantity]:
        found: dict[str, Quantity] = {}
        without = list[str]()
        for measure in self._measures:
            own = dict.fromkeys(measure.captions, Quantity(Interval()))
            evidence = self._evidence
            if measure.use == Use.LISTS:
                evidence = evidence._replace(accounts=evidence.accounts.with_lists)
            own.update(measure.estimate(evidence) if evidence.accounts.degrees.size else ())
            found |= own
            without += own if measure.leaves_hubs_out else ()
        for name in without:
            found[name] = without_hubs(found[name], found[TIES_IN_VIEW].interval.value)
        return found

    @cached_property
    def primary(self) -> list[str]:
        """The names of the estimates that convergence and a plain ``--precision`` go by."""
        names = self._quantities
        return [name for name in names if not caption_of(name, self._measures).is_secondary]

    @cached_property
    def _estimates(self) -> dict[str, Estimate]:
        return {name: self._estimate(each) for name, each in self._quantities.items()}

    def _estimate(self, quantity: Quantity, groups: int = 1) -> Estimate:
        diagnosis = Diagnosis()
        if quantity.draws and self._sampler.has_chains:
            diagnosis = diagnose(quantity.draws(self._sample.stride(len(self.primary) * groups)))
        # Rounding error must not put the truth outside an interval that has no width.
        value, low, high = (each and float(f"{each:.12g}") for each in quantity.interval)
        return Estimate(value=value, low=low, high=high, note=quantity.note, **diagnosis._asdict())

    @property
    def _judged(self) -> dict[str, Estimate]:
        return {name: self._estimates[name] for name in self.primary}

    @cached_property
    def _notices(self) -> list[Notice]:
        notices = list(self._sampler.notices(self._sample, self._judged))
        for measure in self._measures:
            notices += measure.notices(self._evidence, self._estimates)
        return sorted(notices, key=lambda each: not each.unsettles)

    @property
    def _is_converged(self) -> bool:
        return not any(each.unsettles for each in self._notices)

    def estimates(self, *further: Notice) -> Estimates:
        details = self._sampler.details(self._sample)
        for measure in self._measures if self._sample.degrees.size else ():
            for field, value in measure.details(self._evidence).items():
                is_shared = isinstance(value, dict) and field in details
                details[field] = details[field] | value if is_shared else value
        for grouping in (each for each in self._measures if isinstance(each, Grouping)):
            estimate = partial(self._estimate, groups=_USUAL_GROUPS)
            groups, pairs = grouping.compare(
                self._sample, self._measures, self._estimates, estimate
            )
            details |= {"groups": groups, "differences": pairs}
            further += tuple(grouping.warnings(groups))
        checks = self._sampler.checks(self._sample, self._judged)
        checks += [check for each in self._measures for check in each.checks(self._evidence)]
        return Estimates(
            converged=self._is_converged,
            checks=checks,
            estimates=self._estimates,
            tie_cost=self._tie_cost,
            steps=self._length,
            burn_in=self._sample.steps.start,
            **warning_fields([*self._notices, *further]),
            **details,
        )

    def is_within(self, precision: float, names: Sequence[str] = ()) -> bool:
        """Whether it has converged with each interval's half-width at most ``precision``.

        That is relative to the value, except for shares, where a rare one would never get there.
        It is asked of the estimates with these ``names``, or else of all but the secondary ones.
        """
        for name in names or self.primary:
            quantity = self._quantities.get(name, Quantity(Interval()))
            value, low, high = quantity.interval
            if value is None and quantity.note:
                continue  # No account has this attribute, so waiting would not help.
            if quantity.is_sharp:
                continue
            if value is None or low is None or high is None:
                return False
            is_share = caption_of(name, self._measures).is_share
            if (high - low) / 2 > precision * (1 if is_share else abs(value)):
                return False
        return self._is_converged

    def finds_nothing_new(self) -> bool:
        """Whether hardly any of the last quarter's samples were at accounts not sampled before."""
        accounts = self._history.accounts.window(0, self._length)
        earlier, recent = np.split(accounts, [self._length * 3 // 4], axis=1)
        is_new = np.zeros(accounts.max() + 1, bool)
        is_new[recent], is_new[earlier] = True, False
        return bool(is_new.sum() < _NEW_SHARE * recent.size)

    def chains(self) -> dict[str, NDArray[np.float64]]:
        """The draws behind each estimate's R-hat and ESS, as chains by draws."""
        quantities = self._quantities.items()
        return {name: each.draws(1).astype(np.float64) for name, each in quantities if each.draws}

    def sample_rows(self, *, of_targets: bool = False) -> Iterator[dict[str, Any]]:
        """The thinned samples after burn-in. Averages over them must use ``weight``."""
        history, sampler, columns = self._history, self._sampler, {}
        taken, from_lists = [*self._sample.headings, *sampler.exported], set()
        for measure in observers_among(self._measures):
            for key, name in measure.columns.items():
                heading = f"attribute:{name}" if name in taken else name
                columns[heading] = history.observed[key]
                taken.append(heading)
                if measure.use != Use.PROFILES:
                    from_lists.add(heading)
        columns |= {heading: history.noted[name] for heading, name in sampler.exported.items()}
        if of_targets:
            return self._sample.target_table(columns, from_lists)
        return self._sample.table(columns, from_lists, sampler.method.thin or 1)

    def weight_rows(self) -> Iterator[dict[str, Any]]:
        """The edges weighed after burn-in. Averages over them must use ``importance``."""
        edges = self._evidence.edges
        return edges.rows() if edges and edges.count else iter(())
