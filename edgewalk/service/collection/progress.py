"""What a collection has read so far, written out for its page."""

from collections.abc import Iterator
from typing import Any

from edgewalk import rounding
from edgewalk.estimators.collection.wording import CUT_SHORT
from edgewalk.estimators.results import Collected
from edgewalk.jobs.display.members import name_of
from edgewalk.jobs.results import Result, tables_of
from edgewalk.jobs.wording import explain
from edgewalk.storage.scheduling import ACTIVE

_MOST_UNREADABLE = 200


def formatted_collection(job: Result, got: Collected) -> dict[str, Any]:
    followed = tables_of(job).most_followed()
    return {
        "progress": _progress(job, got),
        "figures": list(_figures(job, got)),
        "unreadable": _unreadable(got),
        "most_followed": {"header": followed.header, "rows": [row.cells for row in followed.rows]},
    }


def _progress(job: Result, got: Collected) -> dict[str, Any]:
    verdict = "Complete: every member that could be read has been."
    if any(each.code == CUT_SHORT for each in job.notices):
        verdict = "Still collecting." if job.status in ACTIVE else "Incomplete."
        verdict += " The figures describe only the members read so far." * bool(got.members)
    remark = f"{got.waiting:,} still to read" if got.waiting else "none left to read"
    if got.candidates:
        remark = f"{got.waiting:,} still to read, and {got.candidates:,} accounts to test"
    elif not got.waiting and got.feeds and got.feeds.unfinished:
        remark = f"long feeds still to finish: {got.feeds.unfinished:,}"
    elif not (got.is_whole or got.members or got.waiting):
        remark = "the members are still to be looked up"
    return {"verdict": verdict, "remark": remark}


def _figures(job: Result, got: Collected) -> Iterator[dict[str, str]]:
    """Only those from the sample for the coverage have an interval."""
    if got.members and got.has_follows:
        meaning = "The pairs of members that are tied."
        yield {"title": "Ties", "meaning": meaning, "value": f"{got.ties:,}", "interval": ""}
    for name, each in job.estimates.items():
        if each.value is None:
            continue
        caption = job.captions[name]
        value, interval = rounding.figures(each, as_percent=caption.is_share and name != "density")
        interval = f"95% interval: {'not known' if each.low is None else interval}"
        yield {
            "title": caption.plain_title or caption.title,
            "meaning": f"{caption.title}. " * bool(caption.plain_title) + caption.meaning,
            "value": value,
            "interval": "" if each.low is not None and each.low == each.high else interval,
        }


def _unreadable(got: Collected) -> dict[str, Any]:
    shown, count = got.unreadable[:_MOST_UNREADABLE], len(got.unreadable)
    note = "They are not in the graph, nor in any figure."
    if count > len(shown):
        note += f" These are the first {len(shown)}, and the report names them all."
    if any(each.reason == "unreachable" for each in got.unreadable):
        note += " To try again, copy the settings to a new job: the rest is in the cache."
    return {
        "title": f"{count:,} member{'s' * (count != 1)} could not be read",
        "header": ["Account", "Reason"],
        "rows": [[name_of(each), "It" + explain("", each.reason)[2:]] for each in shown],
        "note": note,
    }
