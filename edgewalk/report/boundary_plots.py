"""Boundary scores on the graph, and the activity of boundary nodes over time."""

from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from edgewalk.graph.columns import plain_values
from edgewalk.graph.tables import Table
from edgewalk.report.figures import BLUE, GREY, RED, new_figure
from edgewalk.report.layout import draw_graph
from edgewalk.structure.boundary.activity import BoundaryActivity
from edgewalk.structure.boundary.results import BoundaryScores

_MOST_RANKS_ON_A_PLAIN_SCALE = 500
_MOST_VECTOR_POINTS = 3_000


def plot_boundary_scores(
    scores: BoundaryScores,
    *,
    overlap: Table | None = None,
    activity: BoundaryActivity | None = None,
) -> Figure:
    """The graph, with nodes sized by score and coloured by community, beside the scores by rank.

    ``overlap``, from ``scores.overlap()``, and ``activity`` each add their own panels.

    >>> from edgewalk.structure.boundary.api import boundary_scores
    >>> scores = boundary_scores([("a", "b"), ("b", "c")], communities=[{"a", "b"}, {"c"}])
    >>> plot_boundary_scores(scores).axes[1].get_ylabel()
    'Boundary score'
    """
    rows = 2 if activity is None else 4
    figure, panels = new_figure(rows, 2, size=(11.5, 2.7 * rows), width_ratios=[3, 2])
    drawing = _joined(panels[:2, 0])
    draw_graph(
        drawing,
        scores.graph,
        node_values=scores["score"],
        node_groups=plain_values(scores["community"]),
    )
    drawing.set_title("A node's area grows with its boundary score", fontsize=10)
    _draw_ranks(_joined(panels[:2, 1]) if overlap is None else panels[0, 1], scores)
    if overlap is not None:
        _draw_overlap(panels[1, 1], overlap, len(scores.boundary_nodes))
    if activity is not None:
        _draw_activity(_joined(panels[2]), _joined(panels[3]), activity)
    return figure


def plot_boundary_activity(activity: BoundaryActivity) -> Figure:
    """Boundary nodes against equally large random sets, above all nodes, with the spikes marked.

    >>> from edgewalk.structure.boundary.activity import boundary_activity
    >>> from edgewalk.structure.boundary.api import boundary_scores
    >>> scores = boundary_scores([("a", "b"), ("b", "c")], communities=[{"a", "b"}, {"c"}])
    >>> activity = boundary_activity(scores, [("a", "2024-05-01"), ("b", "2024-05-02")])
    >>> plot_boundary_activity(activity).axes[0].get_ylabel()
    'Events per day'
    """
    figure, (upper, lower) = new_figure(2, size=(8.5, 5.4))
    _draw_activity(upper, lower, activity)
    return figure


def _joined(panels: Any) -> Axes:
    """One panel in the place of a row or column of them."""
    kept: Axes = panels[0]
    first, last = (panels[end].get_subplotspec() for end in (0, -1))
    rows = slice(first.rowspan.start, last.rowspan.stop)
    kept.set_subplotspec(first.get_gridspec()[rows, first.colspan.start : last.colspan.stop])
    for panel in panels[1:]:
        panel.remove()
    return kept


def _draw_ranks(axes: Axes, scores: BoundaryScores) -> None:
    order = np.argsort(-scores["score"], kind="stable")
    values, is_boundary = scores["score"][order], scores["is_boundary"][order]
    for chosen, name, colour, marker in (
        (is_boundary, "Boundary nodes", "black", "o"),
        (~is_boundary, "Other nodes", GREY, "x"),
    ):
        axes.plot(
            np.flatnonzero(chosen) + 1,
            values[chosen],
            marker,
            color=colour,
            markersize=3.5,
            label=f"{name} ({np.count_nonzero(chosen):,})",
            rasterized=len(values) > _MOST_VECTOR_POINTS,
        )
    _scale_ranks(axes, len(values))
    axes.set(xlabel="Rank by score", ylabel="Boundary score")
    axes.legend(loc="upper right", frameon=False)


def _draw_overlap(axes: Axes, overlap: Table, boundary_count: int) -> None:
    axes.plot(overlap["top"], overlap["overlap"], color=BLUE)
    if boundary_count:
        axes.axvline(boundary_count, color=GREY, linestyle="--", label="Number of boundary nodes")
        axes.legend(loc="best", frameon=False)
    _scale_ranks(axes, len(overlap))
    axes.set(xlabel="Top nodes compared", ylabel="Overlap with betweenness", ylim=(0, 1.03))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _scale_ranks(axes: Axes, count: int) -> None:
    if count > _MOST_RANKS_ON_A_PLAIN_SCALE:
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))


def _draw_activity(upper: Axes, lower: Axes, activity: BoundaryActivity) -> None:
    times = activity["start"]
    if activity.dated:
        times = np.array([start.removesuffix("Z") for start in times], "datetime64[us]")
    line: dict[str, Any] = {"linewidth": 1.2, "marker": "o" if len(times) == 1 else ""}
    upper.plot(times, activity["boundary"], color=BLUE, label="Boundary nodes", zorder=3, **line)
    upper.plot(times, activity["random"], "--", color=RED, label="Random sets: mean", **line)
    upper.fill_between(
        times,
        activity["random_low"],
        activity["random_high"],
        color=RED,
        alpha=0.2,
        linewidth=0,
        label="Random sets: 95%",
    )
    lower.plot(times, activity["total"], color="#4D4D4D", label="All nodes", **line)
    counted = "Events" if activity.count == "events" else "Active nodes"
    for axes, series in ((upper, "boundary"), (lower, "total")):
        spikes = activity[f"{series}_spike"]
        axes.plot(
            times[spikes],
            activity[series][spikes],
            "v",
            color="black",
            markerfacecolor="white",
            label=f"Spikes ({np.count_nonzero(spikes):,})",
            zorder=4,
        )
        axes.set_ylabel(f"{counted} per {_interval_name(activity)}")
        axes.set_ylim(0, max(axes.get_ylim()[1], 1))
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, fontsize=9)
    upper.sharex(lower)
    upper.tick_params(labelbottom=False)
    upper.xaxis.get_offset_text().set_visible(False)
    lower.set_xlabel("Time (UTC)" if activity.dated else "Time")
    if activity.dated:
        lower.xaxis.set_major_formatter(dates.ConciseDateFormatter(lower.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]


def _interval_name(activity: BoundaryActivity) -> str:
    units = {"week": 604_800, "day": 86_400, "hour": 3_600, "minute": 60}
    name = next(
        (name for name, length in units.items() if activity.interval % length == 0), "second"
    )
    count = activity.interval / units.get(name, 1)
    if not activity.dated:
        name, count = "unit", activity.interval
    return name if count == 1 else f"{count:g} {name}s"
