"""The tree of cores across community sizes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from edgewalk.report.figures import BLUE, RED, new_figure
from edgewalk.structure.cores.relations import CoreFate
from edgewalk.structure.cores.results import CoreLevel, Cores

_MOST_IN_A_ROW = 24
_MOST_ROUNDS = 4
_SHAPE_POINTS = 22
_ARROW_COLOUR = "#4D4D4D"

_Places = dict[tuple[int, int], tuple[float, int]]
"""The position of each core that is drawn, by its k and its number."""


def plot_core_tree(cores: Cores) -> Figure:
    """A row of cores for each k, with an arrow to the core that each becomes part of.

    This is Figure 4 of Wang and others (2013). Each round of peeling has a panel.

    >>> from edgewalk.structure.cores.api import find_cores
    >>> cores = find_cores([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4)], [2, 3], seed=1)
    >>> plot_core_tree(cores).axes[0].get_ylabel()
    'Community size k'
    """
    rounds = list(cores.rounds())
    drawn = rounds[:_MOST_ROUNDS]
    widest = max(len(level.cores) for result in drawn for level in result.levels)
    width = max(7.0, 1.5 + 0.6 * min(widest, _MOST_IN_A_ROW))
    height = min(0.7 + (0.6 + 0.95 * len(cores.levels)) * len(drawn), 40)
    figure, panels = new_figure(len(drawn), size=(width, max(height, 2.8)), squeeze=False)
    for turn, (axes, result) in enumerate(zip(panels[:, 0], drawn, strict=True), 1):
        _draw_tree(axes, result)
        if len(rounds) > 1:
            title = f"Round {turn} of {len(rounds)}: {result.graph.node_count:,} nodes"
            axes.set_title(title, fontsize=10)
    panels[-1, 0].set_xlabel("Cores: β inside each shape, and the number of members beside it")
    shape = {"linestyle": "", "markerfacecolor": "white", "markersize": 11, "markeredgewidth": 1.6}
    keys = [
        Line2D([], [], marker="o", color=BLUE, label="Core", **shape),  # type: ignore[arg-type]
        Line2D([], [], marker="s", color=RED, label="Core that disappears", **shape),  # type: ignore[arg-type]
        Line2D([], [], color=_ARROW_COLOUR, label="Merge"),
        Line2D([], [], color=_ARROW_COLOUR, linestyle=":", label="Partial merge, with its share"),
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=4, frameon=False, fontsize=9)
    return figure


def _draw_tree(axes: Axes, cores: Cores) -> None:
    places = _place(cores.levels, cores.tree)
    disappearing = {(fate.k, fate.core) for fate in cores.tree if fate.into is None}
    for row, level in enumerate(cores.levels):
        if not level.cores:
            axes.text(0.5, row, "No core", ha="center", va="center")
        for number, core in enumerate(level.cores[:_MOST_IN_A_ROW]):
            place, gone = places[level.k, number], (level.k, number) in disappearing
            axes.plot(
                *place,
                marker="s" if gone else "o",
                color=RED if gone else BLUE,
                markersize=_SHAPE_POINTS - 2 * gone,
                markerfacecolor="white",
                markeredgewidth=1.6,
            )
            axes.text(*place, str(core.beta), ha="center", va="center_baseline", fontsize=9)
            axes.annotate(
                f"{core.size:,}",
                place,
                xytext=(_SHAPE_POINTS / 2 + 2, 0),
                textcoords="offset points",
                va="center",
                fontsize=7,
            )
    for fate in cores.tree:
        start = places.get((fate.k, fate.core))
        end = None if fate.into is None else places.get((fate.next_k, fate.into))
        if start and end:
            _draw_arrow(axes, start, end, fate.share)
    axes.set(xlim=(0, 1), ylim=(-0.5, len(cores.levels) - 0.6), xticks=[])
    axes.set_yticks(range(len(cores.levels)), [_row_name(level) for level in cores.levels])
    axes.set_ylabel("Community size k")
    axes.grid(False)
    axes.spines["bottom"].set_visible(False)


def _row_name(level: CoreLevel) -> str:
    left_out = len(level.cores) > _MOST_IN_A_ROW
    return f"{level.k:,}" + f"\n({_MOST_IN_A_ROW} of {len(level.cores):,} cores)" * left_out


def _place(levels: Sequence[CoreLevel], tree: Sequence[CoreFate]) -> _Places:
    """From the top row down, order each row by where its arrows lead, so that few of them cross."""
    places: _Places = {}
    for row, level in reversed(list(enumerate(levels))):
        aims = np.full(min(len(level.cores), _MOST_IN_A_ROW), np.inf)
        for fate in tree:
            if fate.k == level.k and fate.core < len(aims) and fate.into is not None:
                aims[fate.core] = places.get((fate.next_k, fate.into), (np.inf, row))[0]
        for place, number in enumerate(np.argsort(aims, kind="stable").tolist()):
            places[level.k, number] = ((place + 0.5) / len(aims), row)
    return places


def _draw_arrow(axes: Axes, start: tuple[float, int], end: tuple[float, int], share: float) -> None:
    # Arrows leave from the top of a shape, so that a shallow one misses the shape's neighbours.
    tail, head = np.add(start, (0, 0.18)), np.add(end, (0, -0.18))
    style = {"arrowstyle": "-|>", "color": _ARROW_COLOUR, "shrinkA": 0, "shrinkB": 1}
    axes.annotate(
        "",
        tuple(head),
        tuple(tail),
        arrowprops={**style, "linestyle": "-" if share == 1 else ":", "linewidth": 0.9},
        zorder=1,
    )
    if share < 1:
        across, up = 0.8 * tail + 0.2 * head
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
        text = f"{min(share, 0.99):.0%}"
        axes.text(across, up, text, ha="center", va="center", fontsize=7, bbox=backing)
