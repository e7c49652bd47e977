"""The edgecut weight of every edge of a graph in memory (Smith and Thai, 2020)."""

import contextlib
import dataclasses
import os
from collections.abc import Iterable
from numbers import Real

import numpy as np

from edgewalk.errors import InputError
from edgewalk.estimators.edgecut.stopping import Stopping, StoppingRule
from edgewalk.graph.interop.convert import GraphLike, as_graph
from edgewalk.runtime import Progress, thread_count
from edgewalk.structure.arguments import chosen_seed, require_whole
from edgewalk.structure.edgecut.checkpoint import Checkpoint
from edgewalk.structure.edgecut.chunks import EdgecutPlan, weigh_on_threads
from edgewalk.structure.edgecut.cluster import weigh_on_cluster
from edgewalk.structure.edgecut.results import EdgecutWeights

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
    rhos = _checked_rhos(rho)
    rule = StoppingRule(
        stopping, _number("epsilon", epsilon), _number("delta", delta), bool(absolute)
    )
    first_seed = chosen_seed(seed)
    require_whole("threads", threads)
    graph = as_graph(graph)
    plan = EdgecutPlan.of(graph, rhos, rule, bool(count_endpoints), first_seed)
    values = np.empty((len(rhos), 3, graph.edge_count))
    chunks, total, resumed = plan.chunks(), len(rhos) * graph.edge_count, 0

    with contextlib.ExitStack() as stack:
        saved = None if checkpoint is None else stack.enter_context(Checkpoint(checkpoint, plan))
        if saved:
            if seed is None and (saved_seed := saved.latest_seed()) is not None:
                plan = dataclasses.replace(plan, seed=saved_seed)
            restored = set()
            for chunk, results in saved.restore(chunks, plan.seed):
                values[chunk.level, :, chunk.start : chunk.stop] = results
                restored.add(chunk)
                resumed += chunk.stop - chunk.start
            chunks = [chunk for chunk in chunks if chunk not in restored]
        done = resumed
        if progress:
            progress(done, total)
        if scheduler is None:
            finished = weigh_on_threads(plan, chunks, thread_count(threads))
        else:
            finished = weigh_on_cluster(plan, chunks, scheduler)
        for chunk, results in stack.enter_context(contextlib.closing(finished)):
            values[chunk.level, :, chunk.start : chunk.stop] = results
            done += chunk.stop - chunk.start
            if saved:
                saved.add(chunk, plan.seed, results)
            if progress:
                progress(done, total)
    return EdgecutWeights(
        graph,
        values,
        rhos=rhos,
        rule=rule,
        count_endpoints=bool(count_endpoints),
        seed=plan.seed,
        resumed=resumed,
    )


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
