"""A collection drawn by community. A position is a complex number.

Each community is a disc. Unlike a layout by forces, that stays legible however dense the graph is.
"""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from numpy.typing import NDArray

from edgewalk.report.collection.analysis import SEED, Analysis, Nodes
from edgewalk.report.figures import GREY, PALETTE, new_figure
from edgewalk.report.layout_forces import Positions

MOST_LINES = 4_000

_FEWEST_DISCS, _MOST_DISCS = 10, 30
_FEWEST_IN_A_DISC = 4
_MOST_NAMED = 40
_LONGEST_NAME = 24
_MOST_VECTOR_SHAPES = 1_500
_INCHES = 7.4
_POINTS_A_LETTER = 4
_COLOURS = PALETTE[:6]  # Yellow dots vanish on white.
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


class _Disc(NamedTuple):
    nodes: Nodes
    title: str
    colour: str


def community_picture(found: Analysis, title: str = "") -> Figure:
    graph, discs = found.graph, _discs(found)
    disc_of = np.zeros(graph.node_count, np.int32)
    for number, disc in enumerate(discs):
        disc_of[disc.nodes] = number
    # Each member has the area of a circle of radius 1.
    radii = np.sqrt([len(disc.nodes) for disc in discs])
    _, first, second = found.crossing
    links = np.bincount(disc_of[first] * len(discs) + disc_of[second], minlength=len(discs) ** 2)
    links = links.reshape(len(discs), -1)
    centres = _pack(radii, links + links.T)

    pulls = np.zeros(graph.node_count, complex)
    for near, far in ((first, second), (second, first)):
        np.add.at(pulls, near, centres[disc_of[far]] - centres[disc_of[near]])
    positions = np.zeros(graph.node_count, complex)
    for disc, centre in zip(discs, centres, strict=True):
        positions[disc.nodes] = centre + _seats(pulls[disc.nodes])

    figure, axes, points_a_unit = _frame(centres, radii)
    axes.set_title(title, fontsize=10)
    colours = np.array([disc.colour for disc in discs])[disc_of]
    _draw_ties(axes, found, positions, colours)
    widths = min(points_a_unit, 11) * (
        0.9 + 0.8 * np.sqrt(found.renown / (found.renown.max() or 1))
    )
    is_large = graph.node_count > _MOST_VECTOR_SHAPES
    axes.scatter(positions.real, positions.imag, widths**2, colours, lw=0, rasterized=is_large)
    names_all = graph.node_count <= _MOST_NAMED
    for disc, centre, radius in zip(discs, centres, radii, strict=True):
        axes.add_patch(Circle(_xy(centre), radius + 0.5, color=disc.colour, alpha=0.1, lw=0))
        _label(axes, disc.title, centre + 1j * (radius + 0.5), 1, size=9, weight="bold")
        if not names_all and disc.colour != GREY:
            room = (2 * radius + _gap(radii)) * points_a_unit / _POINTS_A_LETTER
            _label(axes, _shortened(graph.name_of(disc.nodes[0]), int(room)), centre, 3, size=7)
    for node in range(graph.node_count * names_all):
        _label(axes, _shortened(graph.name_of(node)), positions[node], widths[node] / 2, size=6.5)
    return figure


def _discs(found: Analysis) -> list[_Disc]:
    fewest = 0 if found.graph.node_count <= _MOST_NAMED else _FEWEST_IN_A_DISC
    count = max(sum(len(nodes) >= fewest for nodes in found.groups[:_MOST_DISCS]), _FEWEST_DISCS)
    discs = [
        _Disc(nodes, str(number), _COLOURS[number % len(_COLOURS)])
        for number, nodes in enumerate(found.groups[:count])
    ]
    if rest := found.groups[count:]:
        discs.append(_Disc(found.best_known(np.concatenate(rest)), f"{len(rest):,} more", GREY))
    if len(alone := np.flatnonzero(found.graph.degrees == 0)):
        discs.append(_Disc(alone, "no ties", GREY))
    return discs


def _gap(radii: NDArray[np.float64]) -> float:
    """Between two discs. Few discs can spare more room for the ties between them."""
    return 1.5 + float(np.linalg.norm(radii)) * max(0.1, 0.35 / len(radii) ** 0.5)


def _pack(radii: NDArray[np.float64], links: NDArray[Any]) -> Positions:
    """Each disc in turn takes the free place nearest to the discs that it has most ties with."""
    reaches = radii + _gap(radii) / 2
    around = np.exp(2j * np.pi * np.arange(72) / 72)
    centres = np.zeros(1, complex)
    for disc in range(1, len(radii)):
        least = reaches[:disc] + reaches[disc]
        places = (centres[:, None] + least[:, None] * around).ravel()
        distances = np.abs(places[:, None] - centres)
        # Area attracts too, which keeps the whole compact.
        pulls = links[disc, :disc] / (links[disc, :disc].sum() or 1)
        costs = distances**2 @ (pulls + radii[:disc] ** 2 / (radii[:disc] ** 2).sum())
        costs[(distances < 0.999 * least).any(axis=1)] = np.inf
        centres = np.append(centres, places[costs.round(6).argmin()])
    return centres


def _seats(pulls: Positions) -> Positions:
    """A sunflower's spiral, filled outwards in order. In each ring, members face their pull."""
    order = np.arange(len(pulls))
    seats: Positions = np.sqrt(order + 0.5 * (order > 0)) * np.exp(1j * _GOLDEN_ANGLE * order)
    angles = np.angle(np.where(pulls == 0, seats, pulls))
    rings = np.ceil(np.sqrt(order) / 2)
    seated = np.empty_like(seats)
    seated[np.lexsort((angles, rings))] = seats[np.lexsort((np.angle(seats), rings))]
    return seated


def _frame(centres: Positions, radii: NDArray[np.float64]) -> tuple[Figure, Axes, float]:
    """With the length of one unit of the positions, in points."""
    reaches = radii + 0.8 * _gap(radii)
    across, up = (((c - reaches).min(), (c + reaches).max()) for c in _xy(centres))
    width, height = across[1] - across[0], up[1] - up[0]
    inches_a_unit = min(_INCHES / max(width, height), 0.5)
    figure, axes = new_figure(size=(_INCHES, height * inches_a_unit + 0.2))
    axes.set(xlim=across, ylim=up, aspect="equal")
    axes.set_axis_off()
    return figure, axes, 72 * inches_a_unit


def _draw_ties(axes: Axes, found: Analysis, positions: Positions, colours: NDArray[Any]) -> None:
    count = min(found.graph.edge_count, MOST_LINES)
    drawn = np.random.default_rng(SEED).choice(found.graph.edge_count, count, replace=False)
    first, second = (ends[drawn] for ends in found.graph.edge_ends())
    is_inside = found.membership[first] == found.membership[second]
    crowding = np.sqrt(max(count, 1))
    lines = LineCollection(
        list(np.stack(_xy(positions[np.column_stack([first, second])]), axis=-1)),
        colors=np.where(is_inside, colours[first], "#555555").tolist(),
        linewidths=np.clip(20 / crowding, 0.3, 0.9),
        alpha=np.clip(9 / crowding, 0.1, 0.6),
        rasterized=count > _MOST_VECTOR_SHAPES,
        zorder=0.5,
    )
    axes.add_collection(lines, autolim=False)


def _label(axes: Axes, text: str, below: complex, gap: float, **style: Any) -> None:
    box = {"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.8, "lw": 0}
    style |= {"textcoords": "offset points", "ha": "center", "va": "bottom"}
    axes.annotate(text, _xy(below), (0, gap + 1), bbox=box, **style)


def _xy(position: Any) -> tuple[Any, Any]:
    return position.real, position.imag


def _shortened(name: str, room: int = _LONGEST_NAME) -> str:
    name, room = " ".join(name.removesuffix(".bsky.social").split()), min(room, _LONGEST_NAME)
    return name if len(name) <= room else name[: room - 1] + "…"
