"""Samplers side by side: their runs, summed up at each budget."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from edgewalk.graph.tables import Table
from edgewalk.jobs.comparison.runs import Course, Score

Runs = Sequence[Sequence[Score]]
"""For each run, its score at each budget."""


class Comparison(Table):
    """One row for each sampler, at the full budget. ``curves`` has the same at smaller budgets.

    - ``degree_error``: the relative RMSE of the mean degree. ``coverage``: how often its 95%
      interval held the truth.
    - ``degree_ess``, ``community_ess``: effective sample sizes, for degree and for being in one
      of the largest communities.
    - ``degree_tv``, ``community_tv``: total variation between the estimated and the true shares,
      of degrees in bins that double and of communities.
    - ``requests_to_reach_all``: the median cost of entering every community, or None if at least
      half of the runs never did.
    - ``answered``: how many runs had an estimate. The other figures are means over runs.
    """

    def __init__(
        self,
        course: Course,
        runs: Mapping[str, Runs],
        budgets: Sequence[int],
        settings: Mapping[str, Any],
        warnings: Sequence[str],
    ) -> None:
        rows = [
            _summed_up(sampler, budget, [run[place] for run in scores])
            for sampler, scores in runs.items()
            for place, budget in enumerate(budgets)
        ]
        super().__init__(_columns([row for row in rows if row["budget"] == budgets[-1]]))
        self.curves = Table(_columns(rows))
        self.settings, self.warnings = dict(settings), list(warnings)
        self.truth = {
            "nodes": course.node_count,
            "mean_degree": course.mean_degree,
            "communities": course.community_count,
        }
        choices = Counter(run[-1].inferred for run in runs.get("crw", ()) if run[-1].inferred)
        self.inferred = dict(choices.most_common())
        """With inferred labels, how many runs chose each attribute."""

    def document(self) -> dict[str, Any]:
        """What ``edgewalk compare --json`` prints."""
        return {
            **self.settings,
            "truth": self.truth,
            "samplers": self.records(),
            "curves": self.curves.records(),
            "inferred": self.inferred,
            "warnings": self.warnings,
        }


def _summed_up(sampler: str, budget: int, scores: Sequence[Score]) -> dict[str, Any]:
    squares = [score.degree_error**2 for score in scores if score.degree_error is not None]
    to_reach_all = statistics.median(score.requests_to_reach_all or math.inf for score in scores)

    def means(*names: str) -> dict[str, float | None]:
        return {name: _mean(getattr(score, name) for score in scores) for name in names}

    return {
        "sampler": sampler,
        "budget": budget,
        **means("requests", "cost_usd", "steps"),
        "answered": len(squares),
        "degree_error": math.sqrt(statistics.fmean(squares)) if squares else None,
        "coverage": _mean(score.covered for score in scores),
        **means("degree_ess", "community_ess", "degree_tv", "community_tv", "communities_reached"),
        "requests_to_reach_all": float(to_reach_all) if math.isfinite(to_reach_all) else None,
    }


def _mean(values: Iterable[float | None]) -> float | None:
    present = [value for value in values if value is not None]
    return statistics.fmean(present) if present else None


def _columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    return {name: [row[name] for row in rows] for name in rows[0]}
