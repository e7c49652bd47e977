"""Clustering, from the overlap of an account's list with that of a uniform readable neighbour."""

from collections.abc import Iterator
from typing import ClassVar

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.estimators.diagnostics.intervals import Quantity, every
from edgewalk.estimators.measures.base import Evidence, ObservingMeasure, Pending
from edgewalk.estimators.results import Caption
from edgewalk.estimators.samplers.base import Visit
from edgewalk.estimators.samplers.steps import enter
from edgewalk.estimators.streams import BITS, Stream


class Clustering(ObservingMeasure):
    observes_numbers = True
    captions: ClassVar = {
        "average_clustering": Caption(
            title="Average clustering",
            plain_title="How often contacts know each other",
            meaning="For the average account, the share of pairs of its contacts who are tied.",
            is_share=True,
            maximum=1,
        ),
        "transitivity": Caption(
            title="Transitivity",
            plain_title="Closed triangles",
            meaning="Of all pairs of accounts that share a contact, the share who are tied.",
            is_share=True,
            maximum=1,
        ),
    }

    def observe(self, known: Known, visit: Visit, needs: Needs) -> float | Pending:
        neighbours, partners = visit.neighbours, [] if visit.previous is None else [visit.previous]
        if neighbours and not visit.came_uniformly:
            draws = Stream(self.method.seed or 0, "partner").draws(*visit.key)
            partners[:0] = [neighbours[draw * len(neighbours) >> BITS] for draw in draws]
        for partner in partners:
            entered = enter(known, visit.account, partner, needs)
            if entered is None:
                return Pending.PENDING
            if not isinstance(entered, Unreadable):
                shared = len(set(neighbours).intersection(entered))
                return round(shared / max(len(neighbours) - 1, 1), 6)
        return 0.0

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        sample = evidence.accounts
        closed, sums = sample.observed(self.key), sample.blocks.sums
        wedges = sample.weights * sample.degrees * (sample.degrees - 1)
        for name, weights in (("average_clustering", sample.weights), ("transitivity", wedges)):
            interval = sample.blocks.share(sums(weights * closed), sums(weights), closed.size)
            yield name, Quantity(interval, every(closed))
