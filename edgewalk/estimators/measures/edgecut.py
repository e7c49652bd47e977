"""The mean edgecut weight, and the distribution of weights."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from edgewalk.estimators.diagnostics.intervals import Interval, Quantity
from edgewalk.estimators.edgecut.base import LEAST_EDGES
from edgewalk.estimators.edgecut.distribution import complement
from edgewalk.estimators.edgecut.meaning import weight_meaning
from edgewalk.estimators.edgecut.registry import edge_estimator
from edgewalk.estimators.measures.base import Evidence, Measure
from edgewalk.estimators.results import Caption, Check, Estimate, Notice
from edgewalk.estimators.samplers.base import Use
from edgewalk.estimators.samplers.forecast import Forecast


class Edgecut(Measure):
    use = Use.EDGES
    captions: ClassVar = {
        "mean_edgecut": Caption(
            title="Mean edgecut weight",
            plain_title="How seldom walks from a tie's two ends meet",
            maximum=1,
        ),
        "meeting_chance": Caption(
            title="Meeting chance",
            plain_title="How often walks from a tie's two ends meet",
            meaning="1 minus the mean edgecut weight. Where weights crowd near 1, as on any large "
            "network, this is the figure to compare.",
            maximum=1,
            is_secondary=True,
        ),
    }

    def caption(self, name: str) -> Caption | None:
        caption = super().caption(name)
        if caption and name == "mean_edgecut":
            meaning = weight_meaning(self.method.rho, count_endpoints=self.method.count_endpoints)
            return caption.model_copy(update={"meaning": meaning})
        if name in self._further:
            first, rho = self.captions["meeting_chance"], self._further[name]
            title, plain = f"{first.title} at rho {rho}", f"{first.plain_title} (rho {rho})"
            return first.model_copy(update={"title": title, "plain_title": plain})
        return caption

    @property
    def under_conditions(self) -> str:
        ending = "its walks stop at the first account outside"
        if self.method.drawn_where is not None:
            ending = "its walks go wherever those of the job that was replayed did"
        elif self.method.narrows:
            ending = "its walks pass through accounts whatever they have posted"
        return f"An edgecut weight is that of a tie inside the population, and {ending}."

    @property
    def _further(self) -> dict[str, float]:
        return {f"meeting_chance@{rho}": rho for rho in self.method.rhos[1:]}

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        edges = evidence.edges
        if not (edges and edges.count):
            yield from dict.fromkeys(self._further, Quantity(Interval())).items()
            return
        # A weight near 1 is known well enough when its distance from 1 is not.
        yield "mean_edgecut", (weight := edges.mean())._replace(check=None)
        yield "meeting_chance", _meeting_chance(weight)
        for name, rho in self._further.items():
            yield name, _meeting_chance(edges.at(rho).mean())

    def growth(self, forecast: Forecast, name: str, precision: float) -> float:
        found = forecast.found.estimates.get(name, Estimate())
        value, low, high = found.value, found.low, found.high
        if value is None or low is None or high is None or low == high:
            return 0.0
        chance = (1 - value, 1 - high, 1 - low) if name == "mean_edgecut" else (value, low, high)
        radius = precision * max(value, 1e-4)
        return edge_estimator(self.method).growth(self.method, forecast.found, chance, radius)

    def details(self, evidence: Evidence) -> dict[str, Any]:
        edges = evidence.edges
        if not (edges and edges.count):
            return {}
        return {
            "edgecut_cdf": edges.cdf(),
            "further_cdfs": {str(rho): edges.at(rho).cdf() for rho in self._further.values()},
            "edges_weighed": edges.count,
        }

    def notices(self, evidence: Evidence, found: Mapping[str, Estimate]) -> Iterator[Notice]:
        yield from evidence.edges.notices() if evidence.edges else ()
        edges = evidence.edges.count if evidence.edges else 0
        if self.method.where and edges < LEAST_EDGES and evidence.accounts.weights.any():
            yield Notice(
                code="few_ties_inside",
                text="Only ties inside the population have edgecut weights, and they may be few.",
                remedy="If you do not need them, a job with --measure degree converges sooner.",
            )
        if self.method.preset == "paper":
            rule = ", and EBGStop reads low" * (self.method.stopping == "ebgstop")
            yield Notice(
                code="preset_biased",
                text="The paper's procedure favours the edges of accounts with few "
                f"neighbours{rule}, so these weights are biased.",
                remedy="Leave out --preset for unbiased ones.",
            )

    def checks(self, evidence: Evidence) -> list[Check]:
        edges = evidence.edges
        return (
            [Check(code="edges", title="edges", limit=LEAST_EDGES, worst=edges.count)]
            if edges
            else []
        )


def _meeting_chance(weight: Quantity) -> Quantity:
    interval, draws, *_ = weight
    return weight._replace(
        interval=complement(interval),
        draws=draws and (lambda stride: 1 - draws(stride)),
        parts=weight.parts and weight.parts.times(-1),
        unmet=weight.unmet[::-1],
    )
