"""Figures and sentences for the dashboard, so that it rounds and words nothing itself."""

from typing import Any

from edgewalk.errors import FLAG
from edgewalk.estimators.results import Estimate
from edgewalk.jobs import wording
from edgewalk.jobs.results import Result, provenance, units_of, weight_curves
from edgewalk.jobs.weight_axis import WeightAxis

_IN_THE_FORM = {
    "hubs": "\u201cHubs\u201d",
    "keyword": "keyword",
    "keyword-in": "\u201cLook for the words in\u201d",
    "max-cost": "the most to spend",
    "max-degree": "the hub cap",
    "max-time": "the longest to run",
    "nodes": "a table of attributes",
    "start": "start",
}


def plain(message: str) -> str:
    """With the form's words in place of flags."""
    text = FLAG.sub(lambda flag: _IN_THE_FORM.get(flag[1], flag[1].replace("-", " ")), message)
    return text[0].upper() + text[1:] if FLAG.match(message) else text


def figures(estimates: dict[str, Estimate]) -> dict[str, list[str]]:
    """Each one's value and its interval."""
    return {name: [wording.figure(e), wording.interval(e)] for name, e in estimates.items()}


def formatted(job: Result) -> dict[str, Any]:
    ending = job.status == "finished" and wording.ENDINGS.get(job.stopped_by or "")
    axis, top = WeightAxis.of_estimates(weight_curves(job).values())
    return {
        "message": plain(job.message or (f"{ending.capitalize()}." if ending else "")),
        "provenance": provenance(job),
        "units": units_of(job)._asdict(),
        "figures": figures(job.estimates),
        "groups": {name: figures(group.estimates) for name, group in job.groups.items()},
        "notes_of_groups": {name: wording.group_notes(job, name) for name in job.estimates},
        "most_followed": wording.followed_table(job)._asdict(),
        "differences": [
            each.model_dump() | {"figures": wording.difference_cells(each)}
            for base in job.groups
            for each in wording.differences_from(base, job.differences)
        ],
        "weight_axis": axis._asdict() | {"ticks": axis.ticks(), "title": axis.title, "top": top},
    }
