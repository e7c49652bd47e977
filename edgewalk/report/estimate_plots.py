"""A picture of jobs' estimates, each with its interval and on a scale of its own."""

from collections.abc import Sequence
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from edgewalk.errors import InputError
from edgewalk.estimators.results import Estimate
from edgewalk.jobs.display.readiness import is_ready
from edgewalk.report.figures import PALETTE, new_figure, shortened
from edgewalk.report.subjects import JobSubject, Subject
from edgewalk.rounding import is_lower_bound, stated

_MOST_ROWS = 24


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


def _draw(axes: Axes, found: Estimate, place: int, is_ready: bool) -> None:
    """An arrow stands at a lower bound."""
    colour, value = PALETTE[place], found.value or 0
    ends = [value if end is None else end for end in (found.low, found.high)]
    axes.plot(ends, [place, place], color=colour, linewidth=2)
    mark = ">" if is_lower_bound(found) else "o"
    axes.plot(value, place, mark, color=colour, markerfacecolor=colour if is_ready else "white")
    text = stated(found) + ", not ready" * (not is_ready)
    axes.annotate(text, (value, place), (0, 5), textcoords="offset points", ha="center", size=8)
