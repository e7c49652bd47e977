"""Samplers side by side, against the requests that they were allowed."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from edgewalk.jobs.comparison.api import SAMPLERS
from edgewalk.jobs.comparison.results import Comparison
from edgewalk.report.figures import GREY, MARKERS, PALETTE, new_figure

_PANELS = {
    "degree_error": "Mean degree: relative RMSE",
    "degree_tv": "Degrees: total variation",
    "degree_ess": "Degree: effective sample size",
    "communities_reached": "Communities reached",
    "community_tv": "Communities: total variation",
    "community_ess": "Communities: effective sample size",
}
_NAMES = {
    "mh": "Metropolis-Hastings (mh)",
    "srw": "simple (srw)",
    "nbrw": "non-backtracking (nbrw)",
    "crw": "community (crw)",
}
_ROUNDING_ERROR = 1e-9


def plot_comparison(comparison: Comparison) -> Figure:
    """Six panels: errors, total variation, ESS and communities reached, against requests."""
    figure, panels = new_figure(2, 3, size=(12, 7), sharex=True)
    curves = comparison.curves
    budgets, samplers = np.array(curves["budget"]), np.array(curves["sampler"])
    for axes, (column, title) in zip(panels.ravel(), _PANELS.items(), strict=True):
        values = np.array(curves[column], np.float64)
        for sampler in comparison["sampler"]:
            # A sampler looks the same in every picture, whichever others are there.
            look, own = [*SAMPLERS, "auto"].index(sampler), samplers == sampler
            style = {"color": PALETTE[look], "marker": MARKERS[look], "markersize": 4}
            axes.plot(budgets[own], values[own], label=_NAMES.get(sampler, sampler), **style)
        axes.set_title(title, fontsize=10, loc="left")
        if column == "communities_reached":
            total = comparison.truth["communities"]
            axes.axhline(total, color=GREY, linestyle=":", linewidth=1)
            axes.set_ylim(0, total * 1.05)
        else:
            _scale_values(axes, values[np.isfinite(values)])
    ticks = sorted(set(curves["budget"]))
    ticks = ticks[:-2] + ticks[-1:]  # The last two are too close for their labels.
    for axes in panels[-1]:
        axes.set_xscale("log")
        axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
        axes.set_xticks([], minor=True)
        axes.set_xlim(budgets.min() / 1.15, budgets.max() * 1.15)
        axes.set_xlabel("Requests")
    handles, labels = panels[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)
    truth, runs = comparison.truth, comparison.settings["runs"]
    figure.suptitle(
        f"{runs:,} runs of each sampler on {truth['nodes']:,} nodes "
        f"in {truth['communities']:,} communities"
    )
    return figure


def _scale_values(axes: Any, values: Any) -> None:
    if not len(values):
        axes.text(0.5, 0.5, "no values", color=GREY, ha="center", transform=axes.transAxes)
    elif values.min() > _ROUNDING_ERROR and values.max() > 4 * values.min():
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        axes.set_ylim(0, values.max() * 1.1 if values.max() > _ROUNDING_ERROR else 1)
