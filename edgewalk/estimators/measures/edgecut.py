"""The mean edgecut weight, and the distribution of weights."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from edgewalk.estimators.diagnostics.intervals import Quantity
from edgewalk.estimators.edgecut.base import LEAST_EDGES
from edgewalk.estimators.edgecut.meaning import weight_meaning
from edgewalk.estimators.edgecut.registry import edge_estimator
from edgewalk.estimators.measures.base import Evidence, Measure
from edgewalk.estimators.results import Caption, Check, Estimate, Estimates, Notice
from edgewalk.estimators.samplers.base import Use


class Edgecut(Measure):
    use = Use.EDGES
    captions: ClassVar = {
        "mean_edgecut": Caption(
            title="Mean edgecut weight",
            plain_title="How seldom walks from a tie's two ends meet",
            maximum=1,
        )
    }

    def caption(self, name: str) -> Caption | None:
        caption = super().caption(name)
        if caption and name == "mean_edgecut":
            meaning = weight_meaning(self.method.rho, count_endpoints=self.method.count_endpoints)
            return caption.model_copy(update={"meaning": meaning})
        return caption

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        if evidence.edges and evidence.edges.count:
            yield "mean_edgecut", evidence.edges.mean()

    def details(self, evidence: Evidence) -> dict[str, Any]:
        edges = evidence.edges
        return (
            {"edgecut_cdf": edges.cdf(), "edges_weighed": edges.count}
            if edges and edges.count
            else {}
        )

    def notices(self, evidence: Evidence, found: Mapping[str, Estimate]) -> Iterator[Notice]:
        yield from evidence.edges.notices() if evidence.edges else ()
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
        return [Check(title="edges", limit=LEAST_EDGES, worst=edges.count)] if edges else []

    def describe(self, found: Estimates) -> Iterator[str]:
        if found.edges_weighed:
            yield from edge_estimator(self.method).describe(self.method, found.edges_weighed)
