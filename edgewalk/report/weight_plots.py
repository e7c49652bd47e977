"""Pictures of edgecut weights, after Figures 1, 2, 5 and 6 of Smith and Thai (2020)."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

from edgewalk.report.cdf_axes import cdf_grid, finish_cdf
from edgewalk.report.figures import BLUE, PALETTE, RED, new_figure
from edgewalk.report.layout import draw_graph
from edgewalk.structure.arguments import require_whole
from edgewalk.structure.edgecut.cuts import louvain_cuts
from edgewalk.structure.edgecut.distribution import EdgecutDistribution
from edgewalk.structure.edgecut.results import EdgecutWeights

_LABEL = "Edgecut weight"
_LINE_STYLES = ("-", "--", ":", "-.")
_BINS = np.linspace(0, 1, 51)
_LIMITS = (0, 1.01)  # room for the step at 1

Weighed = EdgecutWeights | EdgecutDistribution


def plot_weight_cdf(weights: Weighed | Mapping[str, Weighed]) -> Figure:
    """The share of edges up to each weight, with a line for each rho.

    Give a mapping from names to results to draw several graphs together. A sample gets its band.

    >>> from edgewalk.structure.edgecut.api import edgecut_weights
    >>> weights = edgecut_weights([("a", "b"), ("b", "c"), ("c", "a")], rho=[0.2, 0.05])
    >>> len(plot_weight_cdf(weights).axes[0].lines)
    2
    """
    named = weights if isinstance(weights, Mapping) else {"": weights}
    rhos = sorted({rho for result in named.values() for rho in result.rhos}, reverse=True)
    figure, axes = new_figure()
    labels = []
    for place, (name, result) in enumerate(named.items()):
        for rank, rho in enumerate(rhos):
            if rho in result.rhos:
                colour = PALETTE[(place if len(named) > 1 else rank) % len(PALETTE)]
                dashes = _LINE_STYLES[rank % len(_LINE_STYLES)]
                _draw_cdf(axes, *_distribution(result).tally(rho), color=colour, linestyle=dashes)
                if points := result.summary()["weights"][result.rhos.index(rho)].get("cdf"):
                    at, lows, highs = np.array(
                        [(p["weight"], p["low"], p["high"]) for p in points]
                    ).T
                    # Between two points, the next one's high is the bound.
                    highs = np.append(highs[1:], 1)
                    axes.fill_between(at, lows, highs, step="post", color=colour, alpha=0.15, lw=0)
                labels.append(f"{name}, rho {rho}" if name else f"rho {rho}")
    finish_cdf(axes, labels)
    return figure


def plot_weight_histogram(weights: Weighed) -> Figure:
    """The share of edges in each fiftieth of the range, with a panel for each rho.

    >>> from edgewalk.structure.edgecut.api import edgecut_weights
    >>> plot_weight_histogram(edgecut_weights([("a", "b")])).axes[0].get_title()
    'rho 0.2'
    """
    figure, panels = _panels(weights)
    for axes, rho in zip(panels, weights.rhos, strict=True):
        values, counts = _distribution(weights).tally(rho)
        shares = np.histogram(values, _BINS, weights=counts)[0] / max(counts.sum(), 1)
        axes.bar(_BINS[:-1], shares, np.diff(_BINS), align="edge", edgecolor="white", linewidth=0.3)
        axes.set(xlim=_LIMITS, xlabel=_LABEL, ylabel="Share of edges")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set_title(f"rho {rho}", fontsize=10)
    return figure


def plot_cut_weights(weights: EdgecutWeights, *, runs: int = 10) -> Figure:
    """The weights of the edges that Louvain cuts, against those of all edges, for each rho.

    Louvain runs ``runs`` times, in orders that the weights' seed fixes. An edge counts once for
    each run that cuts it.

    >>> from edgewalk.structure.edgecut.api import edgecut_weights
    >>> edges = [tuple(edge) for edge in ("ab", "bc", "ca", "cx", "xy", "yz", "zx")]
    >>> len(plot_cut_weights(edgecut_weights(edges), runs=2).axes[0].lines)
    2
    """
    require_whole("runs", runs)
    times_cut, modularity = louvain_cuts(weights.graph, runs, weights.seed)
    cut_share = times_cut.sum() / (runs * max(len(weights), 1))
    figure, panels = _panels(weights)
    for axes, rho in zip(panels, weights.rhos, strict=True):
        _draw_cdf(axes, weights.at(rho), color=BLUE)
        _draw_cdf(axes, weights.at(rho), times_cut, color=RED, linestyle="--")
        finish_cdf(axes, ["All edges", f"Cut by Louvain ({cut_share:.1%} of edges)"])
        axes.set_title(f"rho {rho}, modularity {modularity:.2f}", fontsize=10)
    return figure


def plot_weighted_graph(weights: EdgecutWeights, *, rho: float | None = None) -> Figure:
    """The graph, with dark edges where weights are low, at one rho: by default the first.

    Of a large graph a part is drawn, and the picture says so.

    >>> from edgewalk.structure.edgecut.api import edgecut_weights
    >>> plot_weighted_graph(edgecut_weights([("a", "b")])).axes[1].get_ylabel()
    'Edgecut weight, rho 0.2'
    """
    figure, axes = new_figure(size=(7.5, 6))
    label = f"{_LABEL}, rho {weights.rhos[0] if rho is None else rho}"
    draw_graph(axes, weights.graph, edge_values=weights.at(rho), value_label=label)
    if len(weights):
        # Left to itself, the scale would run past 1 on a tree, and magnify noise on a clique.
        axes.collections[0].set_clim(min(float(weights.at(rho).min()), 0.9), 1)
    return figure


def _distribution(weights: Weighed) -> EdgecutDistribution:
    return weights.distribution if isinstance(weights, EdgecutWeights) else weights


def _panels(weights: Weighed) -> tuple[Figure, list[Axes]]:
    count = len(weights.rhos)
    columns = count if count <= 3 else 2 if count == 4 else 3
    figure, grid = new_figure(-(-count // columns), columns, squeeze=False)
    for spare in itertools.islice(grid.flat, count, None):
        spare.remove()
    return figure, list(grid.flat[:count])


def _draw_cdf(
    axes: Axes, values: NDArray[np.float64], counts: NDArray[Any] | None = None, **style: Any
) -> None:
    """On a grid, so that the file's size does not grow with the graph."""
    points = cdf_grid(values)
    totals = np.bincount(points.searchsorted(values), counts, len(points)).cumsum()
    shares = totals / totals[-1] if totals[-1] else np.full(len(totals), np.nan)
    axes.plot(points, shares, drawstyle="steps-post", linewidth=1.6, **style)
