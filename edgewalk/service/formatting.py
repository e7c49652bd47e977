"""Figures and sentences for the dashboard, so that it rounds and words nothing itself."""

from collections.abc import Mapping, Sequence
from typing import Any

from edgewalk import rounding
from edgewalk.config.spec import JobSpec
from edgewalk.estimators.results import CdfPoint, CurvePoint, DegreeShare, Estimate, WeekShare
from edgewalk.jobs import wording
from edgewalk.jobs.display.posts import RESPONSES
from edgewalk.jobs.display.readiness import is_ready
from edgewalk.jobs.display.tables import (
    Tables,
    diagnostic_cells,
    difference_heading,
    differences_from,
    group_notes,
    is_difference_ready,
    largest_group,
)
from edgewalk.jobs.results import Result, provenance, tables_of, units_of, weight_curves
from edgewalk.jobs.weight_axis import WeightAxis
from edgewalk.service.collection.progress import formatted_collection
from edgewalk.service.form_words import plain


def figures(estimates: Mapping[str, Estimate]) -> dict[str, list[str]]:
    """Each one's value and its interval."""
    return {name: list(rounding.figures(each)) for name, each in estimates.items()}


def formatted(job: Result) -> dict[str, Any]:
    ending = job.status == "finished" and wording.ENDINGS.get(job.stopped_by or "")
    shared = {
        "message": plain(job.message or (f"{ending.capitalize()}." if ending else "")),
        "provenance": provenance(job),
        "cost": rounding.dollars(job.cost_usd),
        "time": rounding.duration(job.seconds),
    }
    return shared | (formatted_collection(job, job.collection) if job.collection else _survey(job))


def _survey(job: Result) -> dict[str, Any]:
    axis, top = WeightAxis.of_estimates(weight_curves(job).values())
    tables = tables_of(job, titled=True)
    followed = tables.most_followed()
    return {
        "units": units_of(job)._asdict(),
        "unreadable": wording.unreadable_shares(job),
        "edge_bounds": wording.edge_bounds_text(JobSpec(**job.settings)),
        "titles": {name: tables.label(name) for name in job.estimates},
        "figures": figures(job.estimates),
        "percentages": {
            name: rounding.figures(each, as_percent=True)
            for name, each in job.estimates.items()
            if name.startswith(("share:", "post_share:"))
        },
        "diagnostics": {name: diagnostic_cells(each) for name, each in job.estimates.items()},
        "readiness": tables.readiness.text(tables.in_a_sentence),
        "unready": _unready(job.estimates, job) if tables.readiness.is_mixed else [],
        "most_followed": {
            "header": followed.header,
            "rows": [row.cells for row in followed.rows],
            "note": " ".join(followed.notes),
        },
        "degree_distribution": _percentages(job.degree_distribution),
        "edgecut_cdf": _percentages(job.edgecut_cdf),
        "lorenz_curves": {name: _percentages(each) for name, each in job.lorenz_curves.items()},
        "tails": {name: _percentages(each) for name, each in job.tails.items()},
        "weight_axis": axis._asdict() | {"ticks": axis.ticks(), "title": axis.title, "top": top},
        "topics": [
            each._asdict() | {"is_of_shares": each.is_of_shares}
            for each in tables.topics
            if each.title != RESPONSES
        ],
        "post_shares_by_week": {
            name: _percentages(weeks) for name, weeks in job.post_shares_by_week.items()
        },
        **_of_groups(job, tables),
    }


def _of_groups(job: Result, tables: Tables) -> dict[str, Any]:
    groups, is_mixed = job.groups.items(), tables.readiness.is_mixed
    return {
        "groups": {name: figures(group.estimates) for name, group in groups},
        "group_shares": {
            name: rounding.figures(group.share, as_percent=True) for name, group in groups
        },
        "unready_in_groups": {
            name: _unready({"share": group.share, **group.estimates}, job) if is_mixed else []
            for name, group in groups
        },
        "notes_of_groups": {name: group_notes(job, name) for name in job.estimates},
        "largest_group": largest_group(job) if groups else None,
        "difference_headings": {
            name: wording.as_heading(difference_heading(name, job)) for name in job.groups
        },
        "differences": [
            each.model_dump()
            | {
                "figures": rounding.difference_figures(each),
                "is_unready": is_mixed and not is_difference_ready(each, job),
            }
            for base in job.groups
            for each in differences_from(base, job)
        ],
    }


def _unready(estimates: Mapping[str, Estimate], job: Result) -> list[str]:
    return [name for name, each in estimates.items() if not is_ready(each, job)]


def _percentages(
    points: Sequence[CdfPoint | CurvePoint | DegreeShare | WeekShare],
) -> list[rounding.Figures]:
    spans = (rounding.Span(each.share, each.low, each.high) for each in points)
    return [rounding.figures(each, as_percent=True) for each in spans]
