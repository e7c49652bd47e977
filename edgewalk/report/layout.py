"""Draw a graph of any size. Of a large one a part is drawn, and the picture says so."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from edgewalk.graph.graph import Graph
from edgewalk.report.figures import COLOUR_MAP, GREY, MARKERS, PALETTE
from edgewalk.report.layout_forces import Positions, place_nodes

MOST_NODES = 6_000
MOST_EDGES = 30_000

_MOST_NAMED_NODES = 40
_MOST_GROUPS = 14
_LONGEST_NAME = 20
_MOST_VECTOR_SHAPES = 3_000
_STEPS_BEFORE_A_JUMP = 50


def draw_graph(
    axes: Axes,
    graph: Graph,
    *,
    node_values: ArrayLike | None = None,
    node_groups: Sequence[Hashable] | NDArray[Any] | None = None,
    edge_values: ArrayLike | None = None,
    value_label: str = "",
    group_label: str = "Community",
    seed: int | None = 0,
) -> None:
    """Draw ``graph``, with the colour bar or legend that it needs.

    ``node_values`` size the nodes, and colour them unless ``node_groups`` do. ``edge_values``
    colour the edges. Each has one entry for each node or edge, in the graph's order, and
    ``value_label`` says what the values are. The same seed gives the same positions.
    """
    axes.set_axis_off()
    axes.set_aspect("equal", adjustable="datalim")
    if not graph.node_count:
        _caption(axes, "The graph has no nodes.")
        return
    random = np.random.default_rng(seed)
    nodes = _choose_nodes(graph, random)
    slots = np.full(graph.node_count, -1)
    slots[nodes] = np.arange(len(nodes))
    ends = slots[np.array(graph.edge_ends())]
    edges = np.flatnonzero((ends >= 0).all(axis=0))
    upper = sparse.csr_array((np.ones(len(edges)), tuple(ends[:, edges])), (len(nodes),) * 2)
    positions = place_nodes(sparse.csr_array(upper + upper.T), random)
    edges = random.permutation(edges)[:MOST_EDGES]

    edge_colours = None if edge_values is None else np.asarray(edge_values, float)[edges]
    _draw_edges(axes, positions[ends[:, edges].T], edge_colours, value_label)
    values = None if node_values is None else np.asarray(node_values, float)[nodes]
    areas = _node_areas(len(nodes), values)
    if node_groups is not None:
        _draw_groups(axes, positions, areas, [node_groups[node] for node in nodes], group_label)
    elif values is not None:
        order = np.argsort(values)
        dots = _dots(axes, positions[order], areas[order], c=values[order], cmap=COLOUR_MAP)
        _colour_bar(axes, dots, value_label)
    else:
        _dots(axes, positions, areas / (1 if edge_values is None else 4), color="#4D4D4D")
    if graph.node_count <= _MOST_NAMED_NODES:
        _name_nodes(axes, positions, areas, [*map(graph.name_of, range(graph.node_count))])
    if len(nodes) < graph.node_count or len(edges) < graph.edge_count:
        _caption(
            axes,
            f"A random part: {len(nodes):,} of {graph.node_count:,} nodes, "
            f"{len(edges):,} of {graph.edge_count:,} edges",
        )


def _choose_nodes(graph: Graph, random: np.random.Generator) -> NDArray[np.int64]:
    """Every node, or those that a random walk meets, which unlike a uniform sample connect."""
    if graph.node_count <= MOST_NODES:
        return np.arange(graph.node_count)
    # Jumps favour high degrees, so that isolated nodes come last.
    jumps = iter(np.argsort(random.exponential(size=graph.node_count) / (graph.degrees + 1e-9)))
    met: set[int] = set()
    node, idle_steps = int(next(jumps)), 0
    while len(met) < MOST_NODES:
        idle_steps = idle_steps + 1 if node in met else 0
        met.add(node)
        neighbours = graph.neighbours_of(node)
        if idle_steps < _STEPS_BEFORE_A_JUMP and len(neighbours):
            node = int(neighbours[int(random.random() * len(neighbours))])
        else:
            node = next(int(jump) for jump in jumps if jump not in met)
    return np.array(sorted(met))


def _draw_edges(
    axes: Axes, ends: Positions, values: NDArray[np.float64] | None, value_label: str
) -> None:
    crowding = np.sqrt(max(len(ends), 1))
    lines = LineCollection(
        list(np.stack([ends.real, ends.imag], axis=-1)),
        linewidths=np.clip(20 / crowding, 0.2, 0.9),
        rasterized=len(ends) > _MOST_VECTOR_SHAPES,
        zorder=1,
    )
    axes.add_collection(lines)
    if values is None:
        lines.set(color="#B0B0B0", alpha=np.clip(22 / crowding, 0.12, 0.8))
    elif len(ends):
        lines.set(array=values, cmap=COLOUR_MAP, linewidth=np.clip(40 / crowding, 0.3, 2))
        _colour_bar(axes, lines, value_label)


def _node_areas(count: int, values: NDArray[np.float64] | None) -> NDArray[np.float64]:
    usual = float(np.clip(8_000 / count, 3, 90))
    if values is None:
        return np.full(count, usual)
    heights = np.nan_to_num(np.abs(values))
    return np.asarray(0.4 * usual + max(2 * usual, 50) * heights / (heights.max() or 1))


def _draw_groups(
    axes: Axes, positions: Positions, areas: NDArray[np.float64], groups: list[Any], title: str
) -> None:
    """The largest groups each get their own pair of a colour and a shape; the rest are grey."""
    sizes = Counter(groups)
    named = [group for group, _ in sizes.most_common(_MOST_GROUPS)]
    rank_of = {group: rank for rank, group in enumerate(named)}
    ranks = np.array([rank_of.get(group, -1) for group in groups])
    handles, names = [], [_shortened("none" if group is None else group) for group in named]
    for rank in range(len(named)):
        lap, colour = divmod(rank, len(PALETTE) - 1)
        style = {"color": PALETTE[colour], "marker": MARKERS[lap]}
        handles.append(_dots(axes, positions[ranks == rank], areas[ranks == rank], **style))
    if len(sizes) > len(named):
        handles.append(_dots(axes, positions[ranks < 0], areas[ranks < 0], color=GREY, zorder=1.5))
        names.append(f"{len(sizes) - len(named):,} more")
    legend = axes.legend(
        handles, names, title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False
    )
    for handle in legend.legend_handles:
        handle.set(sizes=[40])  # type: ignore[union-attr]


def _dots(axes: Axes, positions: Positions, areas: NDArray[np.float64], **style: Any) -> Any:
    return axes.scatter(
        positions.real,
        positions.imag,
        areas,
        edgecolors="white",
        linewidths=(np.sqrt(areas) / 14).tolist(),
        rasterized=len(positions) > _MOST_VECTOR_SHAPES,
        **{"zorder": 2, **style},
    )


def _name_nodes(
    axes: Axes, positions: Positions, areas: NDArray[np.float64], labels: Sequence[Hashable]
) -> None:
    for position, area, label in zip(positions, areas, labels, strict=True):
        axes.annotate(
            _shortened(label),
            (position.real, position.imag),
            xytext=(0, np.sqrt(area) / 2 + 1),
            textcoords="offset points",
            ha="center",
            fontsize=7,
        )


def _shortened(name: object) -> str:
    text = str(name)
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"


def _colour_bar(axes: Axes, coloured: ScalarMappable, label: str) -> None:
    axes.figure.colorbar(coloured, ax=axes, label=label, shrink=0.7)


def _caption(axes: Axes, text: str) -> None:
    axes.text(0.5, 0, text, transform=axes.transAxes, ha="center", va="top", fontsize=9)
