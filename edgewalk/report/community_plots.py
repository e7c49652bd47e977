"""Pictures of betweenness and of communities."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from edgewalk.errors import InputError
from edgewalk.report.figures import BLUE, PALETTE, new_figure
from edgewalk.report.layout import draw_graph
from edgewalk.structure.betweenness.api import EdgeBetweenness, NodeBetweenness
from edgewalk.structure.communities.dendrogram import Dendrogram
from edgewalk.structure.communities.results import Communities

_MOST_BRANCHES_IN_FULL = 120
_BRANCHES_OF_A_LARGE_TREE = 50
_LONGEST_NAME = 28
_INCHES_PER_BRANCH = 0.115
_TRUNK_COLOUR = "#4D4D4D"
# Thin yellow lines vanish on white, and black ones look like the trunk.
_BRANCH_COLOURS = PALETTE[:6]


def plot_betweenness(result: EdgeBetweenness | NodeBetweenness) -> Figure:
    """The graph, with its edges or nodes coloured by betweenness."""
    figure, axes = new_figure(size=(7.5, 6))
    values = result["betweenness"]
    if isinstance(result, EdgeBetweenness):
        label = "Edge betweenness (log10 of 1 + value)"
        draw_graph(axes, result.graph, edge_values=np.log10(1 + values), value_label=label)
    else:
        draw_graph(axes, result.graph, node_values=values, value_label="Node betweenness")
    return figure


def plot_communities(found: Communities) -> Figure:
    """The graph, with a colour and a shape for each of its largest communities."""
    figure, axes = new_figure(size=(7.5, 6))
    draw_graph(axes, found.graph, node_groups=found["community"])
    axes.set_title(f"Communities by {found.method}: modularity {found.modularity:.3f}", fontsize=11)
    return figure


def plot_dendrogram(found: Communities) -> Figure:
    """Girvan-Newman's splits from left to right, above the modularity after each.

    A dashed line marks the chosen communities, whose branches are coloured. Of a large tree, the
    largest branches are drawn.
    """
    dendrogram = found.dendrogram
    if dendrogram is None:
        raise InputError(f"Only girvan-newman makes a dendrogram, and {found.method} found these.")
    tips = len(dendrogram.parents)
    room = tips if tips <= _MOST_BRANCHES_IN_FULL else _BRANCHES_OF_A_LARGE_TREE
    height = max(1.8, room * _INCHES_PER_BRANCH)
    figure, (tree, curve) = new_figure(
        2, size=(7.5, height + 2.4), sharex=True, height_ratios=(height, 1.5)
    )
    counts = dendrogram["communities"]
    left, right = max(counts[0], 1) - 0.2, max(counts[-1], 1) + 0.5
    _TreeDrawing(tree, found, right).draw(*_largest_branches(dendrogram, found.count, room), left)
    part = f"\nThe {room} largest of {tips:,} branches" if room < tips else ""
    tree.set_title(
        f"Girvan-Newman: modularity {found.modularity:.3f} at {found.count:,} "
        f"{'community' if found.count == 1 else 'communities'}{part}",
        fontsize=11,
    )

    curve.plot(counts, dendrogram["modularity"], color=BLUE)
    curve.plot([found.count], [found.modularity], "o", color=BLUE)
    curve.set(xlabel="Number of communities", ylabel="Modularity", xlim=(left, right))
    curve.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if right > 20 * left:
        curve.set(xscale="log", xlabel="Number of communities (log scale)")
        curve.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_locator=NullLocator())
    curve.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    for axes in (tree, curve):
        axes.axvline(found.count, color="black", linestyle="--", linewidth=0.8, zorder=1)
    return figure


@dataclass(frozen=True, eq=False)
class _Branch:
    size: int
    node: int
    """A member that stays on the larger side of every later split."""
    splits_at: int = 0
    """The number of communities once it has split."""
    halves: Sequence["_Branch"] = ()
    """The larger first."""


def _largest_branches(
    dendrogram: Dendrogram, count: int, room: int
) -> tuple[list[_Branch], set[_Branch]]:
    """The components, and the branches to draw. Those of the chosen communities come first."""
    _, nodes, sizes = np.unique(dendrogram.finest, return_index=True, return_counts=True)
    current = [_Branch(*each) for each in zip(sizes.tolist(), nodes.tolist(), strict=True)]
    roots, starts = [], []
    for community in reversed(range(len(current))):
        branch = current[community]
        if (parent := dendrogram.parents[community]) < 0:
            roots.append(branch)
        else:
            larger, branch = sorted((current[parent], branch), key=lambda half: -half.size)
            size = larger.size + branch.size
            current[parent] = _Branch(size, larger.node, community + 1, (larger, branch))
        starts.append(((community >= count, -branch.size, community), branch))
    starts.sort(key=lambda start: start[0])
    return roots[::-1], {branch for _, branch in starts[:room]}


class _TreeDrawing:
    """Gives each tip a row, from the top down, and joins the rows."""

    def __init__(self, axes: Axes, found: Communities, right: float) -> None:
        self.axes, self.found, self.right = axes, found, right
        self.names: list[str] = []
        self.colours: dict[int, str] = {}

    def draw(self, roots: list[_Branch], shown: set[_Branch], left: float) -> None:
        for root in roots:
            if root in shown:
                self._draw_branch(root, shown, left)
        self.axes.yaxis.tick_right()
        self.axes.set_yticks(range(len(self.names)), self.names, fontsize=7)
        self.axes.set_ylim(len(self.names), -1)
        self.axes.tick_params(length=0)
        self.axes.spines[["left", "bottom"]].set_visible(False)
        self.axes.grid(False)

    def _draw_branch(self, branch: _Branch, shown: set[_Branch], start: float) -> float:
        """Returns the height at which the branch starts."""
        fork = branch
        while fork.halves and fork.halves[1] not in shown:
            fork = fork.halves[0]
        stop = fork.splits_at if fork.halves else self.right
        if fork.halves:
            heights = [self._draw_branch(half, shown, stop) for half in fork.halves]
            colour = self._colour(fork) if stop > self.found.count else _TRUNK_COLOUR
            self._line([stop, stop], heights, colour)
            height = sum(heights) / 2
        else:
            height = len(self.names)
            self.names.append(self._name(branch))
        change = min(max(start, self.found.count), stop)
        if change > start:
            self._line([start, change], [height, height], _TRUNK_COLOUR)
        if stop > change:
            self._line([change, stop], [height, height], self._colour(fork))
        return height

    def _name(self, branch: _Branch) -> str:
        if branch.size > 1:
            return f"{branch.size:,} nodes"
        name = " ".join(self.found.graph.name_of(branch.node).split())
        return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"

    def _colour(self, branch: _Branch) -> str:
        """Colours go round in the order of drawing, so that neighbours never share one."""
        following = _BRANCH_COLOURS[len(self.colours) % len(_BRANCH_COLOURS)]
        return self.colours.setdefault(self.found["community"][branch.node], following)

    def _line(self, across: Sequence[float], down: Sequence[float], colour: str) -> None:
        self.axes.plot(across, down, color=colour, linewidth=1.2)
