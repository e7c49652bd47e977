"""A picture of how two jobs differ."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from edgewalk.jobs.change.results import Change, Diff, shown_changes
from edgewalk.report.figures import BLUE, GREY, RED, new_figure, shortened

_MOST_ROWS = 24
_MARGIN = 1.2


def plot_diff(found: Diff) -> Figure:
    """Each difference that ``diff`` found, with its 95% interval and on a scale of its own.

    One whose interval leaves out 0 has a filled mark. An arrow is an interval with no end.
    """
    changes = list(shown_changes(found, found.differences).items())
    drawn = changes[:_MOST_ROWS]
    figure, panels = new_figure(len(drawn), size=(6.4, 0.9 + 0.62 * len(drawn)))
    for axes, (name, change) in zip(np.ravel(panels), drawn, strict=True):
        title = shortened(found.captions[name].title)
        axes.set_ylabel(title, rotation=0, ha="right", va="center", fontsize=9)
        axes.set(yticks=[], ylim=(-1, 1))
        axes.spines["left"].set_visible(False)
        _draw(axes, change)
    remarks = [f"the first {_MOST_ROWS} of {len(changes)} estimates"] * (len(changes) > _MOST_ROWS)
    words = {
        "different_populations": "different populations",
        "different_periods": "periods of different lengths",
        "shared_cache": "shared cache",
        "not_converged": "not converged",
        "not_ready": "some estimates are not ready",
    }
    remarks += dict.fromkeys(words[each.code] for each in found.notices if each.code in words)
    title = f"{shortened(found.after)} minus {shortened(found.before)}, with 95% intervals"
    figure.suptitle(title + f"\n({', '.join(remarks)})" * bool(remarks), fontsize=10)
    return figure


def _draw(axes: Axes, change: Change) -> None:
    known = [each for each in (change.value, change.low, change.high) if each is not None]
    if not known:
        axes.set_xticks([])
        axes.text(0.5, 0, "cannot be told", ha="center", va="center", color=GREY, fontsize=9)
        return
    reach = _MARGIN * (max(map(abs, known)) or 1)
    colour = RED if change.excludes_zero else BLUE
    axes.set_xlim(-reach, reach)
    axes.xaxis.set_major_locator(MaxNLocator(4, symmetric=True))
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.axvline(0, color="black", linewidth=0.8)
    ends = [-reach if change.low is None else change.low]
    ends.append(reach if change.high is None else change.high)
    axes.plot(ends, [0, 0], color=colour, linewidth=2)
    for end, given, arrow in zip(ends, (change.low, change.high), "<>", strict=True):
        axes.plot(end, 0, arrow if given is None else "|", color=colour, clip_on=False)
    if change.value is not None:
        fill = colour if change.excludes_zero else "white"
        axes.plot(change.value, 0, "o", color=colour, markerfacecolor=fill)
