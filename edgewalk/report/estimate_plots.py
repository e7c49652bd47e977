"""Pictures of jobs' estimates with their intervals: overall, by week, and of closure."""

import math
from collections.abc import Sequence
from datetime import date
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from edgewalk.errors import InputError
from edgewalk.estimators.results import Estimate
from edgewalk.jobs.display.posts import weekly_topics
from edgewalk.jobs.display.readiness import is_ready
from edgewalk.jobs.results import Result
from edgewalk.report.figures import PALETTE, new_figure, shortened
from edgewalk.report.subjects import JobSubject, Subject
from edgewalk.rounding import is_lower_bound, stated

WEEKLY_HEIGHT = 1.9
"""Of a row of panels, in inches."""

_MOST_ROWS, _MOST_DATES = 24, 5
_CLOSURE = "closure:"


def estimates(subjects: Sequence[Subject]) -> Figure:
    jobs = [each for each in subjects if isinstance(each, JobSubject)]
    titles = {
        name: job.captions[name].title
        for job in jobs
        for name, each in job.estimates.items()
        if each.value is not None
    }
    if not titles:
        raise InputError("There is nothing to draw: no job has an estimate yet. Resume it first.")
    drawn = list(titles)[:_MOST_ROWS]
    height = 1.0 + 0.2 * len(jobs) + (0.3 + 0.38 * len(jobs)) * len(drawn)
    figure, panels = new_figure(len(drawn), size=(7.2, height))
    for axes, name in zip(np.ravel(panels), drawn, strict=True):
        label = fill(titles[name], 26, max_lines=3, placeholder="…")
        axes.set_ylabel(label, rotation=0, ha="right", va="center", fontsize=9)
        axes.set(yticks=[], ylim=(len(jobs) - 0.6, -0.9))
        axes.spines["left"].set_visible(False)
        for place, job in enumerate(jobs):
            found = job.estimates.get(name, Estimate())
            if found.value is not None:
                _draw(axes, found, place, is_ready(found, job.result))
        axes.margins(x=0.25)
        axes.locator_params("x", nbins=4)
        axes.xaxis.set_major_formatter("{x:,.10g}")
    keys = [Line2D([], [], color=PALETTE[place], marker="o") for place in range(len(jobs))]
    names = [shortened(job.name) + " (stand-in data)" * job.result.is_stand_in for job in jobs]
    figure.legend(keys, names, loc="outside lower center", frameon=False, fontsize=9)
    which = f"The first {len(drawn)} of {len(titles)} estimates" if len(titles) > len(drawn) else ""
    figure.suptitle(f"{which or 'Estimates'}, with 95% intervals", fontsize=10)
    return figure


def weekly_names(subjects: Sequence[Subject]) -> dict[str, list[str]]:
    """Under each topic's title, the shares of posts that any of the jobs has by week."""
    names: dict[str, list[str]] = {}
    for job in (each for each in subjects if isinstance(each, JobSubject)):
        for title, own in weekly_topics(job.result):
            names[title] = list(dict.fromkeys([*names.get(title, ()), *own]))
    return names


def weekly_shares(subjects: Sequence[Subject], names: Sequence[str], panels: Any = None) -> Figure:
    """A panel for each share, since their bands would hide one another. ``panels`` has 2 a row."""
    if panels is None:
        rows, columns = (len(names) + 1) // 2, min(len(names), 2)
        panels = new_figure(rows, columns, size=(7.2, 0.5 + WEEKLY_HEIGHT * rows))[1]
    panels = np.ravel(panels)
    results = [each.result for each in subjects if isinstance(each, JobSubject)]
    for axes, name in zip(panels, names, strict=False):
        _draw_weeks(axes, name, results)
    for axes in panels[::2]:
        axes.set_ylabel("Share of posts", fontsize=9)
    for axes in panels[: len(names)][-2:]:
        axes.set_xlabel("Week beginning", fontsize=9)
    figure: Figure = panels[0].figure
    for axes in panels[len(names) :]:
        axes.remove()
    drawn = [each for each in zip(PALETTE, results, strict=False) if each[1].post_shares_by_week]
    keys = [Line2D([], [], color=colour) for colour, _ in drawn]
    labels = [_with_cautions(result) for _, result in drawn]
    figure.legend(keys, labels, loc="outside lower center", frameon=False, fontsize=9)
    return figure


def _with_cautions(result: Result) -> str:
    cautions = ["stand-in data"] * result.is_stand_in + ["not converged"] * (not result.converged)
    return shortened(result.job) + f" ({', '.join(cautions)})" * bool(cautions)


def _draw_weeks(axes: Axes, name: str, results: Sequence[Result]) -> None:
    days = set[float]()
    for colour, result in zip(PALETTE, results, strict=False):
        if weeks := result.post_shares_by_week.get(name):
            at = date2num([date.fromisoformat(each.week) for each in weeks])  # type: ignore[no-untyped-call]
            share, low, high = np.array([[each.share, each.low, each.high] for each in weeks]).T
            axes.fill_between(at, low, high, color=colour, alpha=0.18, linewidth=0)
            axes.vlines(at, low, high, color=colour, alpha=0.3, linewidth=1)
            axes.plot(at, share, color=colour, marker=".", linewidth=1.8)
            axes.set_title(shortened(result.captions[name].title), fontsize=9, loc="left")
            days.update(at.tolist())
    is_long = max(days) - min(days) > 300
    ticks = np.arange(min(days), max(days) + 1, 7)  # Two jobs' weeks may begin a day apart.
    axes.set_xticks(ticks[:: math.ceil(len(ticks) / (_MOST_DATES - 2 * is_long))])
    axes.xaxis.set_major_formatter(DateFormatter("%d %b" + " %Y" * is_long))  # type: ignore[no-untyped-call]
    axes.set_ylim(0, min(axes.get_ylim()[1], 1.02))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")


def closures(result: Result) -> Figure | None:
    """Of each kind of tie, on one scale."""
    found = {
        name.removeprefix(_CLOSURE): each
        for name, each in result.estimates.items()
        if name.startswith(_CLOSURE) and each.value is not None
    }
    if len(found) < 2:
        return None
    figure, axes = new_figure(size=(6.4, 0.8 + 0.55 * len(found)))
    for place, each in enumerate(found.values()):
        _draw(axes, each, place, is_ready(each, result), "left")
    axes.set_yticks(range(len(found)), [kind.title() for kind in found])
    axes.set(ylim=(len(found) - 0.6, -0.7), xlabel="Triadic closure")
    axes.set_xlim(0, max(each.high or each.value or 0 for each in found.values()) * 1.3 or 1)
    return figure


def _draw(axes: Axes, found: Estimate, place: int, is_ready: bool, align: str = "center") -> None:
    """An arrow stands at a lower bound."""
    colour, value = PALETTE[place], found.value or 0
    ends = [value if end is None else end for end in (found.low, found.high)]
    axes.plot(ends, [place, place], color=colour, linewidth=2)
    mark = ">" if is_lower_bound(found) else "o"
    axes.plot(value, place, mark, color=colour, markerfacecolor=colour if is_ready else "white")
    text = stated(found) + ", not ready" * (not is_ready)
    axes.annotate(text, (value, place), (0, 5), textcoords="offset points", ha=align, size=8)
