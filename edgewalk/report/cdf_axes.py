"""The frame that every picture of a distribution of edgecut weights shares."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator, PercentFormatter
from numpy.typing import NDArray

from edgewalk.estimators.results import CdfPoint, CurvePoint
from edgewalk.jobs.weight_axis import WeightAxis
from edgewalk.report.figures import PALETTE

_DASHES = ("-", "--", "-.", ":")


def cdf_grid(weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Finer towards 1, as far as these weights can be told from it."""
    gap = 1 - weights.max(initial=0, where=weights < 1)
    powers = np.arange(100, 100 * min(np.ceil(-np.log10(gap)), 4) + 1, 2) / 100
    return np.union1d(np.linspace(0, 0.9, 451), [*(1 - 10.0**-powers).round(12), 1])


def exact_cdf(weights: NDArray[np.float64], counts: NDArray[np.int64]) -> list[CdfPoint]:
    """From each weight that occurs, ascending, and how many edges have it."""
    grid = cdf_grid(weights)
    shares = np.append(0, counts.cumsum())[weights.searchsorted(grid, "right")] / counts.sum()
    return [CdfPoint(weight=w, share=s, low=s, high=s) for w, s in zip(grid, shares, strict=True)]


def draw_with_band(axes: Axes, points: Sequence[CdfPoint | CurvePoint], place: int) -> None:
    at, share, low, high = np.array([[*vars(point).values()] for point in points]).T
    colour = PALETTE[place % len(PALETTE)]
    axes.fill_between(at, low, high, color=colour, alpha=0.18, linewidth=0)
    axes.plot(at, share, _DASHES[place % len(_DASHES)], color=colour, linewidth=1.8)


def finish_cdf(axes: Axes, labels: Sequence[str]) -> None:
    """Zoom to the lines that have been drawn, and name them."""
    axis = WeightAxis.fitting(np.asarray(line.get_xydata()).tolist() for line in axes.lines)
    if axis.is_log:
        warps = (lambda w: -np.log10(np.maximum(1 - w, 1e-12)), lambda x: 1 - 10.0**-x)
        axes.set_xscale("function", functions=warps)
    room_for_the_last_step = 0 if axis.is_log else (axis.high - axis.low) / 100
    outlines = [line.get_path() for line in axes.lines]
    outlines += [path for band in axes.collections for path in band.get_paths()]
    top = axis.top(point for each in outlines for point in np.asarray(each.vertices).tolist())
    axes.set(xlim=(axis.low, axis.high + room_for_the_last_step), ylim=(-0.01 * top, 1.01 * top))
    axes.set_xticks(axis.ticks(), [f"{tick:g}" for tick in axis.ticks()])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set(xlabel=axis.title, ylabel="Share of edges up to this weight")
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    if labels:
        axes.legend(axes.lines, labels, loc="best", frameon=False, fontsize=9)
