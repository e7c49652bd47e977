"""The edgecut weight of every edge of a graph (Smith and Thai, 2020)."""

import contextlib
import dataclasses
import functools
import os
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from edgewalk.errors import InputError
from edgewalk.estimators.edgecut.stopping import Stopping, StoppingRule
from edgewalk.graph.files.writers import EdgeStream, check_output, write_table
from edgewalk.graph.graph import Graph
from edgewalk.graph.interop.convert import GraphLike, as_undirected
from edgewalk.runtime import Progress, thread_count
from edgewalk.structure.arguments import chosen_seed, require_whole
from edgewalk.structure.edgecut.chunks import EdgecutPlan, weigh_on_threads
from edgewalk.structure.edgecut.cluster import weigh_on_cluster
from edgewalk.structure.edgecut.distribution import (
    COLUMNS,
    EdgecutDistribution,
    Gathering,
    column_name,
)
from edgewalk.structure.edgecut.results import EdgecutWeights
from edgewalk.structure.edgecut.run import Slabs, Weigh, weighing

_LOWEST_RHO = 0.001


def edgecut_weights(
    graph: GraphLike,
    *,
    rho: float | Iterable[float] = 0.2,
    epsilon: float = 0.2,
    delta: float = 0.01,
    absolute: bool = False,
    stopping: Stopping = "sequence",
    count_endpoints: bool = False,
    seed: int | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> EdgecutWeights:
    """For each edge, the chance that random walks from its two ends never meet once it is cut.

    This is the edgecut weight of Smith and Thai (2020). At the default ``rho`` it is 0.36 in a
    lone triangle, which is the least possible, 0.88 inside a clique of 100, and 1 for a bridge. A
    walk stops with chance ``rho`` before each step, and reaches the nodes that it steps onto, and
    also its root if ``count_endpoints``. The graph's own edge weights are ignored.

    Each weight, with probability ``1 - delta``, is within ``epsilon`` times the truth, or within
    ``epsilon`` of it if ``absolute``, and the truth lies between ``low`` and ``high``.

    - ``rho`` may be several values.
    - ``stopping="ebgstop"`` is the paper's rule, which is slower and runs low.
    - ``checkpoint`` is a file in which finished work is saved. The same call goes on from there,
      with the saved seed if none is given.
    - ``scheduler`` is the address of a Dask cluster that does the work in place of ``threads``.

    >>> triangle_with_tail = [("a", "b"), ("a", "c"), ("b", "c"), ("c", "d")]
    >>> edgecut_weights(triangle_with_tail, epsilon=0.01, seed=1)["weight"].round(1).tolist()
    [0.4, 0.4, 0.4, 1.0]
    """
    request = WeighingRequest(
        rho, epsilon, delta, absolute, stopping, count_endpoints, seed, threads, scheduler,
        checkpoint, progress,
    )  # fmt: skip
    return request.held(as_undirected(graph))[0]


def edgecut_distribution(
    graph: GraphLike,
    *,
    sample: int | None = None,
    output: str | os.PathLike[str] | None = None,
    **options: Any,
) -> EdgecutDistribution:
    """How the edgecut weights are spread, for a graph whose table would not fit in memory.

    It takes the options of ``edgecut_weights``, and gives the same weights. Rows are written to
    ``output`` as they are weighed, and are not kept.

    With ``sample``, only so many uniform edges are weighed. The mean and the CDF then have 95%
    intervals, for what weighing every edge with the same options would give.

    >>> found = edgecut_distribution("edges.csv", sample=300, seed=1).summary()["weights"][0]
    >>> mean = float(edgecut_weights("edges.csv", seed=2).at().mean())
    >>> found["mean_low"] < mean < found["mean_high"]
    True
    """
    known = [each.name for each in dataclasses.fields(WeighingRequest)]
    if unknown := sorted(options.keys() - known):
        raise InputError(f"There is no option {unknown[0]!r}. Choose from: {', '.join(known)}.")
    request = WeighingRequest(**options)
    require_whole("sample", sample)
    check_output(output, graph=False)
    return EdgecutDistribution(request.streamed(as_undirected(graph), sample, output))


@dataclass
class WeighingRequest:
    """The options of ``edgecut_weights``, checked before any graph is read."""

    rho: float | Iterable[float] = 0.2
    epsilon: float = 0.2
    delta: float = 0.01
    absolute: bool = False
    stopping: Stopping = "sequence"
    count_endpoints: bool = False
    seed: int | None = None
    threads: int | None = None
    scheduler: str | None = None
    checkpoint: str | os.PathLike[str] | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        self._rhos = _checked_rhos(self.rho)
        errors = _number("epsilon", self.epsilon), _number("delta", self.delta)
        self._rule = StoppingRule(self.stopping, *errors, bool(self.absolute))
        self._seed = chosen_seed(self.seed)
        require_whole("threads", self.threads)

    def held(self, graph: Graph) -> tuple[EdgecutWeights, Gathering]:
        values = np.empty((len(self._rhos), len(COLUMNS), graph.edge_count))
        with self._started(graph, None) as (gathered, slabs):
            for start, slab in slabs:
                values[..., start : start + slab.shape[-1]] = slab
        return EdgecutWeights(graph, values, EdgecutDistribution(gathered)), gathered

    def streamed(
        self, graph: Graph, sample: int | None, output: str | os.PathLike[str] | None
    ) -> Gathering:
        with self._started(graph, sample) as (gathered, slabs):
            plan = gathered.plan
            if output is None:
                for _ in slabs:
                    pass
            else:
                names = [column_name(name, rho, plan.rhos) for rho in plan.rhos for name in COLUMNS]
                batches = (
                    (*plan.ends(start, start + slab.shape[-1]), *slab.reshape(len(names), -1))
                    for start, slab in slabs
                )
                write_table(EdgeStream(names, graph, plan.row_count, batches), output)
        return gathered

    def _started(
        self, graph: Graph, sample: int | None
    ) -> contextlib.AbstractContextManager[tuple[Gathering, Slabs]]:
        plan = EdgecutPlan.of(graph, self._rhos, self._rule, bool(self.count_endpoints), self._seed)
        if sample is not None:
            plan = dataclasses.replace(plan, sample=min(int(sample), graph.edge_count))
        weigh: Weigh = functools.partial(weigh_on_threads, threads=thread_count(self.threads))
        if self.scheduler is not None:
            weigh = functools.partial(
                weigh_on_cluster, scheduler=self.scheduler, path=graph.mapped_from
            )
        has_own_seed = self.seed is not None
        return weighing(plan, weigh, self.checkpoint, self.progress, has_own_seed=has_own_seed)


def _checked_rhos(rho: float | Iterable[float]) -> list[float]:
    given = rho if isinstance(rho, Iterable) and not isinstance(rho, str) else [rho]
    rhos = list(dict.fromkeys(_number("rho", each) for each in given))
    if not rhos:
        raise InputError("Give at least one rho, such as 0.2.")
    for each in rhos:
        if not _LOWEST_RHO <= each < 1:
            raise InputError(f"rho must be at least {_LOWEST_RHO} and below 1, not {each}.")
    return rhos


def _number(name: str, value: object) -> float:
    if not isinstance(value, Real):
        raise InputError(f"{name} must be a number, such as 0.1, not {value!r}.")
    return float(value)
