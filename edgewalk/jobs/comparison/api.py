"""Which sampler gives the most for a request, on a graph whose true values are known."""

import dataclasses
import math
import os
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from edgewalk.config.costs import API_COSTS, FILE_COSTS, Costs
from edgewalk.config.method import Method
from edgewalk.config.spec import JobSpec, given, validated
from edgewalk.errors import InputError
from edgewalk.estimators.defaults import settle
from edgewalk.estimators.samplers.community.choice import INFER
from edgewalk.estimators.samplers.community.labels import named_labelling, plain
from edgewalk.graph.graph import Graph
from edgewalk.graph.interop.convert import GraphLike, as_graph
from edgewalk.jobs.comparison.results import Comparison, Runs
from edgewalk.jobs.comparison.runs import START_COUNT, Course, Score
from edgewalk.jobs.creation import check_attributes
from edgewalk.runtime import Progress
from edgewalk.structure.arguments import chosen_seed, require_whole
from edgewalk.structure.louvain import louvain
from edgewalk.structure.node_tables import community_labels

SAMPLERS = ("mh", "srw", "nbrw", "crw")
_GIVEN = "community"
_USUAL_BUDGET, _LEAST_USUAL_BUDGET = 1_000, 50
_SHARES_OF_BUDGET = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1)
# Steps over accounts that have been read are free, so something else must end a run.
_STEPS_PER_REQUEST = 20
_NEIGHBOURHOODS_FOR_BINS = 200
_MOST_RUNS = 10_000


def compare_samplers(
    graph: GraphLike,
    *,
    samplers: str | Sequence[str] = SAMPLERS,
    community: Any = None,
    budget: int | None = None,
    runs: int = 20,
    steps: int | None = None,
    chains: int | None = None,
    like: str | None = None,
    page_size: int | None = None,
    max_degree: int | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Crawl a graph ``runs`` times with each sampler, and score the runs against the truth.

    The measures are those of Yin, Lu and Zhang (2019), taken per request. Runs are charged as
    ``estimate`` charges them, labels and inference included. ``budget`` is each run's requests: by
    default 1,000, or half the number of nodes if that is less.

    ``community`` gives the labels that ``crw`` walks by and that all samplers are scored on: a
    node attribute's name, or labels in any form that ``boundary_scores`` takes. Without it they
    are Louvain's. With ``"infer"``, each ``crw`` run infers its own, and is scored on Louvain's.

    >>> from edgewalk.graph.generators import lfr_graph
    >>> graph = lfr_graph(2000, 0.1, seed=1)
    >>> result = compare_samplers(graph, samplers=["srw", "crw"], runs=3, seed=1)
    >>> simple, by_community = result["community_ess"]
    >>> by_community > simple
    True
    """
    require_whole("runs", runs)
    if runs > _MOST_RUNS:
        raise InputError(f"runs must be at most {_MOST_RUNS:,}. A few dozen are usually enough.")
    names = _checked_samplers(samplers)
    options = {"budget": budget, "steps": steps, "chains": chains, "max_degree": max_degree}
    options |= {"page_size": page_size, "seed": chosen_seed(seed)}
    spec = validated(JobSpec, {**options, "source": "memory", "like": like, "measure": "degree"})
    costs, graph, warnings = _costs(spec), as_graph(graph), list[str]()
    if not graph.edge_count:
        raise InputError("This graph has no edges, so there is nothing to walk on.")
    settled = settle(spec.method, costs, START_COUNT)[0]
    labelled = _labelled(graph, community, spec.seed, warnings)
    course = Course(labelled.graph, labelled.membership, costs, settled.max_degree or 0)
    budget = spec.budget or max(min(_USUAL_BUDGET, course.node_count // 2), _LEAST_USUAL_BUDGET)
    budgets = sorted({math.ceil(budget * share) for share in _SHARES_OF_BUDGET})
    steps = spec.steps or math.ceil(_STEPS_PER_REQUEST * budget / (settled.chains or 1))

    scores: dict[str, list[list[Score]]] = {name: [] for name in names}
    for run, run_seed in enumerate(np.random.default_rng(spec.seed).integers(2**62, size=runs)):
        for place, name in enumerate(names):
            labels = labelled.attribute if name == "crw" else None
            own = {"seed": int(run_seed), "sampler": name, "community": labels}
            method = validated(Method, {**spec.method.model_dump(), **own})
            scores[name].append(list(course.run(method, budgets, steps)))
            if progress:
                progress(run * len(names) + place + 1, runs * len(names))
    warnings += _cautions(scores, steps * (settled.chains or 1))
    settings = {"runs": runs, "budget": budget, "seed": spec.seed, "like": spec.like}
    settings |= {"page_size": costs.page_size, "max_degree": settled.max_degree}
    described = {**settings, "labels": labelled.origin, "graph_nodes": graph.node_count}
    return Comparison(course, scores, budgets, described, warnings)


def _checked_samplers(samplers: str | Sequence[str]) -> list[str]:
    names = list(dict.fromkeys([samplers] if isinstance(samplers, str) else samplers))
    choices = f"Choose from: auto, {', '.join(SAMPLERS)}."
    for name in names:
        if name not in (*SAMPLERS, "auto"):
            raise InputError(f"There is no sampler {name!r}. {choices}")
    if not names:
        raise InputError(f"There is no sampler to compare. {choices}")
    return names


def _costs(spec: JobSpec) -> Costs:
    costs = API_COSTS[spec.like] if spec.like else FILE_COSTS
    return costs.model_copy(update=given({"page_size": spec.page_size}))


@dataclasses.dataclass(frozen=True)
class _Labelled:
    graph: Graph
    attribute: str
    """What ``crw`` takes as its ``community``."""
    membership: Any
    """The community that each node is scored as being in."""
    origin: str


def _labelled(graph: Graph, community: Any, seed: int | None, warnings: list[str]) -> _Labelled:
    name = community if isinstance(community, str) else None
    if name == INFER:
        if not graph.attributes:
            raise InputError("There are no attributes to infer from. Give some with --nodes.")
        return _Labelled(graph, INFER, louvain(graph, seed=seed), "louvain")
    if name is not None and (name in graph.attributes or not os.path.lexists(name)):
        check_attributes([name], list(graph.attributes), field="community")
        return _Labelled(graph, name, _numbered(_by_attribute(graph, name)), f"attribute:{name}")
    if community is None:
        membership = louvain(graph, seed=seed)
    else:
        membership = _numbered(community_labels(graph, community, warnings))
    # As text, they are never taken for a quantity.
    graph = dataclasses.replace(graph, attributes={_GIVEN: list(map(str, membership))})
    return _Labelled(graph, _GIVEN, membership, "louvain" if community is None else "given")


def _by_attribute(graph: Graph, name: str) -> list[Hashable]:
    """Binned by the rule that the walk uses, on neighbourhoods from all over the graph."""
    values = list(map(plain, graph.attributes[name]))
    nodes = range(0, graph.node_count, max(graph.node_count // _NEIGHBOURHOODS_FOR_BINS, 1))
    around = [[values[other] for other in graph.neighbours_of(node).tolist()] for node in nodes]
    labelling = named_labelling(name, around)
    return [labelling.label({name: value}) for value in values]


def _numbered(labels: Sequence[Hashable]) -> Any:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels])


def _cautions(scores: Mapping[str, Runs], most_steps: int) -> Iterator[str]:
    for name, runs in scores.items():
        if unanswered := sum(run[-1].degree_error is None for run in runs):
            yield (
                f"{unanswered} of {len(runs)} runs of {name} had no estimate within the budget, "
                "and are left out of its errors. Raise --budget."
            )
    longest = {name: max(run[-1].steps for run in runs) for name, runs in scores.items()}
    if cut_short := [name for name, steps in longest.items() if steps >= most_steps]:
        yield (
            f"Runs of {', '.join(cut_short)} took all their steps with requests to spare. For a "
            "comparison per request, use a larger graph or a lower --budget."
        )
