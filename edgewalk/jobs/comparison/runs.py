"""One sampler's run on a graph whose true values are known, scored as its requests mount up."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgewalk.accounts import HUB, Needs, Population
from edgewalk.config.costs import Costs
from edgewalk.config.method import Method
from edgewalk.errors import InputError
from edgewalk.estimators.diagnostics.convergence import effective_size
from edgewalk.estimators.survey import Survey
from edgewalk.graph.graph import Graph
from edgewalk.graph.network import GraphNetwork, largest_walkable_part
from edgewalk.jobs.simulation import Answers, SimulatedReader

START_COUNT = 4
_NO_CAP = 10**9
_COMMUNITIES_FOR_ESS = 12
_LEAST_DRAWS_FOR_ESS = 12  # Shorter chains hide their autocorrelation.


class Score(NamedTuple):
    """A run so far. What it cannot tell yet is None."""

    requests: int
    cost_usd: float
    steps: int
    """Over all chains."""
    communities_reached: int
    requests_to_reach_all: int | None
    inferred: str | None = None
    degree_error: float | None = None
    """Of the mean degree, relative to the truth."""
    covered: bool | None = None
    degree_ess: float | None = None
    community_ess: float | None = None
    degree_tv: float | None = None
    community_tv: float | None = None


class Course:
    """The largest part of a graph that a crawl can cover, and the truth about it."""

    def __init__(
        self, graph: Graph, membership: NDArray[np.int64], costs: Costs, max_degree: int
    ) -> None:
        hubs = Population(max_degree).is_hub(graph.degrees * costs.lists)
        nodes = np.flatnonzero(largest_walkable_part(graph, ~hubs))
        if len(nodes) < 2:
            raise InputError("Every edge of this graph ends at a hub. Raise --max-degree.")
        network = GraphNetwork(graph, dict.fromkeys(np.flatnonzero(hubs).tolist(), HUB))
        self._answers, self._costs = Answers(network), costs
        # In the order of their ids, so that the order of a file's rows changes no start.
        self._accounts = sorted(map(network.label, nodes.tolist()))
        self._places = {network.label(node): place for place, node in enumerate(nodes.tolist())}
        if len(self._places) < len(nodes):
            raise InputError("Each node needs an id that is distinct as text. Rename the repeats.")
        self._communities = np.unique(membership[nodes], return_inverse=True)[1]
        self._degree_bins = np.frexp(graph.degrees[nodes])[1]
        volumes = np.bincount(self._communities, graph.degrees[nodes])
        self._largest = np.argsort(-volumes, kind="stable")[:_COMMUNITIES_FOR_ESS]
        self.node_count, self.community_count = len(nodes), len(volumes)
        self.mean_degree = float(graph.degrees[nodes].mean())

    def run(self, method: Method, budgets: Sequence[int], steps: int) -> Iterator[Score]:
        """A score at each budget. Every sampler has the same starts for the same seed."""
        random, count = np.random.default_rng(method.seed), min(START_COUNT, self.node_count)
        starts = [self._accounts[each] for each in random.choice(self.node_count, count, False)]
        # Hubs are marked as unreadable already.
        method = method.model_copy(update={"thin": 1, "max_degree": _NO_CAP})
        survey = Survey(method, self._costs, starts)
        reader, needs = SimulatedReader(self._answers, self._costs, _NO_CAP), Needs(starts)
        communities, places = self._communities.tolist(), self._places
        reached, all_reached_at = {communities[places[start]] for start in starts}, None
        for budget in budgets:
            while not survey.stopped_by and reader.read(needs, budget=budget):
                needs = survey.advance(reader, steps=steps)
                samples = survey.take_records().samples
                reached.update(communities[places[sample.account]] for sample in samples)
                if all_reached_at is None and len(reached) == self.community_count:
                    all_reached_at = reader.requests
            cost = reader.users * self._costs.price_per_user
            so_far = Score(reader.requests, cost, survey.walk_steps, len(reached), all_reached_at)
            yield self._scored(survey, so_far)

    def _scored(self, survey: Survey, score: Score) -> Score:
        found = survey.estimates()
        if found.community and found.community.inferred and found.community.attributes is not None:
            score = score._replace(inferred=" and ".join(found.community.attributes) or "none")
        samples = survey.summary().sample_rows()
        rows = [(self._places[row["account"]], row["weight"]) for row in samples]
        if not rows:
            return score
        places, weights = map(np.array, zip(*rows, strict=True))
        communities = self._communities[places].reshape(survey.method.chains or 1, -1)
        has_ess = communities.shape[1] >= _LEAST_DRAWS_FOR_ESS
        score = score._replace(
            community_ess=self._community_ess(communities) if has_ess else None,
            degree_tv=_total_variation(self._degree_bins, places, weights),
            community_tv=_total_variation(self._communities, places, weights),
        )
        degree = found.estimates.get("mean_degree")
        if degree is None or degree.value is None:
            return score
        # The estimate of a regular graph is exact, bar rounding.
        truth, slack = self.mean_degree, 1e-9 * self.mean_degree
        has_interval = degree.low is not None and degree.high is not None
        is_inside = (degree.low or 0) - slack <= truth <= (degree.high or 0) + slack
        return score._replace(
            degree_error=degree.value / truth - 1,
            covered=is_inside if has_interval else None,
            degree_ess=degree.ess if has_ess else None,
        )

    def _community_ess(self, communities: NDArray[Any]) -> float | None:
        """The median, over the largest communities that were entered or left, of being in one."""
        series = ((communities == each).astype(np.float64) for each in self._largest)
        varied = [each for each in series if 0 < each.mean() < 1]
        return float(np.median([effective_size(each) for each in varied])) if varied else None


def _total_variation(kinds: NDArray[Any], places: NDArray[Any], weights: NDArray[Any]) -> float:
    """Between the shares of these kinds among all nodes, and their estimates from a sample."""
    true = np.bincount(kinds) / len(kinds)
    estimated = np.bincount(kinds[places], weights, len(true)) / weights.sum()
    return float(np.abs(estimated - true).sum() / 2)
