"""A survey: chains that sample accounts, and the edges that are weighed along the way."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from edgewalk.accounts import Known, Needs
from edgewalk.config.costs import Costs
from edgewalk.config.method import Method
from edgewalk.errors import InputError
from edgewalk.estimators.defaults import make_walk, settle
from edgewalk.estimators.edgecut.edges import FinishedEdges, Gate, SpreadEdges, finishes_edges
from edgewalk.estimators.history import (
    WALK_VALUES,
    EdgeLog,
    EdgeRecord,
    History,
    Records,
    SampleRecord,
)
from edgewalk.estimators.measures.attributes import Functions, Observer, attribute_names
from edgewalk.estimators.results import Estimates
from edgewalk.estimators.samplers.community.walk import CommunityWalk
from edgewalk.estimators.samplers.walks import Position
from edgewalk.estimators.summary import Summary

VERSION = 1
_SAMPLES_PER_ROUND = 2_000
_FIRST_CHECK = 20
_CHECK_GROWTH = 1.1
# A survey that finds nothing new ends after this many samples or walk steps, whichever is first.
# It is more patient when it was asked for a precision.
_ENOUGH_SAMPLES, _ENOUGH_WALK_STEPS, _PATIENCE = 20_000, 400_000, 20


class Survey:
    """Call ``advance``, read all that it needs, and call it again. It does no I/O.

    ``starts`` are readable accounts with at least one neighbour. ``functions`` maps a name to a
    function of a ``measures.Account``, whose mean or shares are then estimated.
    """

    def __init__(
        self,
        method: Method,
        costs: Costs,
        starts: Sequence[str],
        functions: Functions | None = None,
    ) -> None:
        self.method = method = settle(method, costs, len(starts))[0]
        self.stopped_by: Literal["steps", "precision", "exhausted"] | None = None
        chains = method.chains or 1
        self._starts = [starts[chain % len(starts)] for chain in range(chains)]
        self._positions = [Position(start) for start in self._starts]
        self._walk = make_walk(method, costs)
        self._community = self._walk.choice if isinstance(self._walk, CommunityWalk) else None
        self._functions = sorted(functions or {})
        self._lacks_functions = False
        self._observer = Observer(
            method, functions or {}, arrives_uniformly=self._walk.crosses_uniformly
        )
        self._gate = Gate(method.rhat or 1) if finishes_edges(method) else None
        self._log = EdgeLog()
        self._new = Records([], [])
        self._next_check = _FIRST_CHECK
        self._begin_history()

    def _begin_history(self) -> None:
        method = self.method
        self._history = history = History(
            len(self._starts),
            clustering="clustering" in method.measure,
            names=[*attribute_names(method), *self._functions],
        )
        self._edges: SpreadEdges | FinishedEdges | None = None
        if "edgecut" in method.measure and self._gate:
            self._edges = FinishedEdges(method, self._walk, history, self._gate)
        elif "edgecut" in method.measure:
            self._edges = SpreadEdges(method, self._walk, history)

    def advance(
        self, known: Known, *, steps: int | None = None, precision: float | None = None
    ) -> Needs:
        """Do one round, and return what must be read before the next."""
        if self._lacks_functions:
            raise InputError(
                f"This job measures your own functions ({', '.join(self._functions)}). "
                "Continue it from Python, and pass them again."
            )
        if self._community and (needs := self._community.begin_round(known, self._starts)):
            return needs
        self.stopped_by = self._reason_to_stop(steps, precision)
        if self.stopped_by:
            return Needs()
        needs, history = Needs(), self._history
        before = self._progress()
        self._advance_chains(known, steps, needs)
        if self._gate:
            self._gate.check(history)
        if self._edges:
            finished = self._edges.advance(known, needs)
            self._log.extend(finished)
            self._new.edges.extend(finished)
        at_limit = steps is not None and history.common_length >= steps
        if at_limit and not needs and before == self._progress():
            self.stopped_by = "steps"
        lists = dict.fromkeys(needs.lists)
        profiles = [each for each in dict.fromkeys(needs.profiles) if each not in lists]
        return Needs(list(lists), profiles)

    def _progress(self) -> object:
        return self._edges and self._edges.state()

    def _advance_chains(self, known: Known, steps: int | None, needs: Needs) -> None:
        length, chains = self._history.common_length, len(self._starts)
        # What a chain reads ahead of the slowest is lost if the budget ends, so its lead is held
        # to a small share of the work done.
        limit = length + min(2 + length // 8, max(_SAMPLES_PER_ROUND // chains, 2))
        if self._edges:
            limit = min(limit, self._edges.step_limit)
        if steps is not None:
            limit = min(limit, steps)
        records: list[SampleRecord] = []
        for chain in range(chains):
            records += self._advance_chain(known, chain, limit, needs)
        self._history.extend(records)
        self._new.samples.extend(records)

    def _advance_chain(
        self, known: Known, chain: int, limit: int, needs: Needs
    ) -> list[SampleRecord]:
        records: list[SampleRecord] = []
        position, first = self._positions[chain], self._history.length(chain)
        observed = self._history.last_observed(chain) if first else None
        take_step, observer = self._walk.step, self._observer
        for step in range(first, limit):
            move = take_step(known, position, chain, step, needs)
            if move is None:
                break
            arrived, degree, refusal, tried, guess, expected = move
            values = [refusal, tried, round(guess, 7), round(expected, 7)]
            if not observer.is_idle:
                if observed is None or arrived.account != position.account:
                    observed = observer.observe(known, arrived, chain, step, needs)
                    if observed is None:
                        break
                values[WALK_VALUES:] = observed
            position = arrived
            records.append(SampleRecord(chain, step, position.account, degree, values))
        self._positions[chain] = position
        return records

    def _reason_to_stop(
        self, steps: int | None, precision: float | None
    ) -> Literal["precision", "exhausted"] | None:
        length = self._history.common_length
        if length < self._next_check:
            return None
        if precision is not None and self._summary().is_within(precision):
            return "precision"
        effort = max(
            length * len(self._starts) / _ENOUGH_SAMPLES, self.walk_steps / _ENOUGH_WALK_STEPS
        )
        is_long = steps is None and effort >= (1 if precision is None else _PATIENCE)
        if is_long and self._summary().finds_nothing_new():
            return "exhausted"
        self._next_check = int(length * _CHECK_GROWTH) + 1
        return None

    def checkpoint(self) -> dict[str, Any]:
        """With the records taken so far, all that ``restore`` needs."""
        return {
            "version": VERSION,
            "positions": [list(position) for position in self._positions],
            "lengths": [self._history.length(chain) for chain in range(len(self._starts))],
            "edge_count": len(self._log),
            "edges": self._edges and self._edges.state(),
            "gate": self._gate and [self._gate.next_check, self._gate.opened_at],
            "next_check": self._next_check,
            "community": self._community and self._community.state(),
            "functions": self._functions,
            "stopped_by": self.stopped_by,
        }

    def take_records(self) -> Records:
        """What was finished since the last call."""
        records, self._new = self._new, Records([], [])
        return records

    @classmethod
    def restore(
        cls,
        method: Method,
        costs: Costs,
        starts: Sequence[str],
        checkpoint: dict[str, Any],
        samples: Iterable[SampleRecord],
        edges: Iterable[EdgeRecord],
        functions: Functions | None = None,
    ) -> "Survey":
        """The survey as it was. Without its ``functions`` it can be read, but cannot go on."""
        if checkpoint.get("version") != VERSION:
            raise InputError("This job was made by a newer edgewalk. Upgrade to use it.")
        survey = cls(method, costs, starts, functions)
        if survey._functions != checkpoint["functions"]:
            if functions:
                names = ", ".join(checkpoint["functions"]) or "none"
                raise InputError(f"Pass the functions that this job began with: {names}.")
            survey._functions, survey._lacks_functions = checkpoint["functions"], True
            survey._begin_history()
        survey._positions = [Position(*position) for position in checkpoint["positions"]]
        survey._next_check, survey.stopped_by = checkpoint["next_check"], checkpoint["stopped_by"]
        if survey._gate:
            survey._gate.next_check, survey._gate.opened_at = checkpoint["gate"]
        if survey._edges:
            survey._edges.load(checkpoint["edges"])
        if survey._community:
            survey._community.load(checkpoint["community"])
        survey._history.extend(samples)
        survey._log.extend(edges)
        if survey.checkpoint() != checkpoint:
            raise InputError("This job's samples do not match its checkpoint. Replay it instead.")
        return survey

    def _summary(self) -> Summary:
        return Summary(
            self.method,
            self._history,
            self._log,
            starts=self._starts,
            by_degree=self._walk.by_degree,
            gate=self._gate,
        )

    def estimates(self) -> Estimates:
        found = self._summary().estimates(exhausted=self.stopped_by == "exhausted")
        return self._community.added_to(found) if self._community else found

    def sample_rows(self) -> Iterator[dict[str, Any]]:
        """The thinned samples after burn-in. Averages over them must use ``weight``."""
        return self._summary().sample_rows()

    def weight_rows(self) -> Iterator[dict[str, Any]]:
        """The edges weighed after burn-in. Averages over them must use ``importance``."""
        return self._summary().weight_rows()

    def chains(self) -> dict[str, NDArray[np.float64]]:
        """The draws behind each estimate's R-hat and ESS, as chains by draws."""
        return self._summary().chains()

    @property
    def walk_steps(self) -> int:
        """The steps of the chains, and of the walks of finished edges."""
        own = sum(self._history.length(chain) for chain in range(len(self._starts)))
        return own + (self._edges.walk_steps if self._edges else 0)
