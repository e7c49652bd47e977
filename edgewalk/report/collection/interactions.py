"""A collection's graphs of interactions, set beside its graph of follows."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from edgewalk.estimators.collection.ties import FOLLOWS
from edgewalk.estimators.results import Estimate
from edgewalk.jobs.collection.posts import Arcs
from edgewalk.report.collection.analysis import SEED, Analysis
from edgewalk.rounding import UNKNOWN, figure, percent, stated
from edgewalk.text_table import Row, TextTable

_MOST_PATHS, _PATHS_DRAWN = 10**9, 10**6  # The first takes a few seconds.
_ROWS_AT_ONCE = 200


class Layer(NamedTuple):
    arcs: Arcs
    found: Analysis
    """Of the same ties, without their direction."""


class Closure(NamedTuple):
    share: float | None
    is_exact: bool = True


def closure(arcs: Arcs, members: int, most_paths: int = _MOST_PATHS) -> Closure:
    """Of the paths from u to v to w, with w other than u, the share in which u goes to w."""
    sources, targets = arcs[:2]
    onward = np.bincount(sources, minlength=members)[targets]
    if not (paths := int(onward.sum()) - int(arcs.is_returned.sum())):
        return Closure(None)
    if paths <= most_paths:
        ties = sparse.csr_array((np.ones(len(sources), np.int32), arcs[:2]), (members, members))
        parts = (ties[first : first + _ROWS_AT_ONCE] for first in range(0, members, _ROWS_AT_ONCE))
        return Closure(sum(int((p @ ties).multiply(p).sum(dtype=np.int64)) for p in parts) / paths)
    random = np.random.default_rng(SEED)
    firsts = random.choice(len(sources), _PATHS_DRAWN, p=onward / onward.sum())
    seconds = sources.searchsorted(targets[firsts]) + random.integers(onward[firsts])
    starts, ends = sources[firsts], targets[seconds]
    return Closure(float(np.isin((starts << 32 | ends)[starts != ends], arcs.keys).mean()), False)


class Layers:
    """By kind of tie. Each has every member."""

    def __init__(self, layers: Mapping[str, Layer]) -> None:
        self._layers = layers
        self.tied = {
            kind: each.found for kind, each in layers.items() if each.found.graph.edge_count
        }

    @cached_property
    def _closures(self) -> dict[str, Closure]:
        return {
            kind: closure(arcs, found.graph.node_count)
            for kind, (arcs, found) in self._layers.items()
        }

    def table(self) -> TextTable:
        follows, rows = self._layers.get(FOLLOWS), []
        for kind, (arcs, found) in self._layers.items():
            ties, members = len(arcs.sources), found.graph.node_count
            cells = [
                kind,
                f"{ties:,}",
                UNKNOWN if arcs.counts is None else f"{arcs.counts.sum():,}",
            ]
            shares = [ties / max(members * (members - 1), 1)]
            if follows:
                is_along = np.isin(arcs.keys, follows.arcs.keys, assume_unique=True)
                shares.append(is_along.mean() if ties and kind != FOLLOWS else np.nan)
            shares.append(arcs.is_returned.mean() if ties else np.nan)
            shares.append(np.nan if (share := self._closures[kind].share) is None else share)
            cells += [UNKNOWN if np.isnan(each) else percent(float(each)) for each in shares]
            rows.append(Row([*cells, _mean_weight(found) if kind in self.tied else UNKNOWN]))
        header = ["kind", "ties", "events", "density", *["along a follow"] * bool(follows)]
        return TextTable(
            "", [*header, "returned", "closure", "mean weight"], rows, [*self._notes()]
        )

    def _notes(self) -> Iterator[str]:
        yield (
            "A tie here goes from one member to another, so a returned one counts twice. Density "
            "is the share of ordered pairs that have one. "
            + "A tie is along a follow if its source follows its target. "
            * (FOLLOWS in self._layers)
            + "Closure is the share of paths from u to v to w, with w other than u, in which u "
            "also goes to w. With ties placed at random, it would be near the density."
        )
        if drawn := [kind for kind, each in self._closures.items() if not each.is_exact]:
            yield f"The closure of {' and '.join(drawn)} is from {_PATHS_DRAWN:,} random paths."

    def describe(self) -> Iterator[str]:
        along = "along a follow, the share " * (FOLLOWS in self._layers)
        yield (
            f"For each kind of directed tie among the members, we counted the share {along}that is "
            "returned, and the closure: the share of paths from u to v to w, with w other than u, "
            "in which u goes to w."
        )
        yield from list(self._notes())[1:]
        if self.tied:
            yield (
                "For edgecut weights we dropped each graph's directions and counts. The graphs "
                "differ in density, for which we made no adjustment."
            )
        for kind, found in self.tied.items():
            if sample := found.weights.sample:
                yield f"The weights of {kind} are those of a random {sample:,} of their ties."


def _mean_weight(found: Analysis) -> str:
    mean: Estimate = found.mean_weight
    return stated(mean) if found.weights.sample else figure(mean)
