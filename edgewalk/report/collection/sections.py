"""A collection's map as sentences, tables and pictures, which a display only lays out."""

import shlex
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from edgewalk.estimators.diagnostics.intervals import wilson
from edgewalk.estimators.edgecut.meaning import weight_meaning
from edgewalk.estimators.results import CdfPoint
from edgewalk.report.cdf_axes import draw_with_band, exact_cdf, finish_cdf
from edgewalk.report.collection import tables
from edgewalk.report.collection.analysis import EPSILON, RHO, SEED, Analysis
from edgewalk.report.collection.interactions import Layers
from edgewalk.report.collection.picture import MOST_LINES, community_picture
from edgewalk.report.figures import new_figure, render_figure
from edgewalk.rounding import percent, stated
from edgewalk.text_table import TextTable

_CLEAR_MODULARITY = 0.3


class Picture(NamedTuple):
    svg: bytes
    caption: str


Part = str | TextTable | Picture
"""Text is a paragraph."""


class Section(NamedTuple):
    key: str
    title: str
    parts: Sequence[Part]


def sections(found: Analysis) -> list[Section]:
    if not found.graph.edge_count:
        why = (
            f"No two members are tied{_by(found)}"
            if found.graph.node_count
            else "There is no member to show"
        )
        return [Section("communities", "Communities", [f"{why}, so there is no map to draw."])]
    return [
        Section("communities", "Communities", list(_communities(found))),
        Section("boundary", "Boundary nodes and bridging ties", list(_boundary(found))),
        Section("cores", "Cores", list(_cores(found))),
        Section("weights", "Edgecut weights", list(_weights(found))),
    ]


def comparison(layers: Layers) -> Section:
    parts: list[Part] = [
        "Each kind of tie makes a graph of the same members, but not of the same density. A "
        "sparser graph has lower closure for that reason alone. It also has more bridges, which "
        "weigh 1, while its other ties can weigh less, since walks among few neighbours meet more "
        "easily. So read both measures beside the density.",
        layers.table(),
    ]
    if layers.tied:
        figure, axes = new_figure()
        for place, found in enumerate(layers.tied.values()):
            draw_with_band(axes, weight_cdf(found), place)
        finish_cdf(axes, list(layers.tied))
        is_sampled = any(each.weights.sample for each in layers.tied.values())
        caption = (
            "The distribution of edgecut weights in each graph, without directions or counts. The "
            "higher a curve, the more often the walks meet. "
            f"{'Shading is the 95% interval that the sampling of ties leaves. ' * is_sampled}"
            f"Weight: {weight_meaning(RHO)}"
        )
        parts.append(Picture(render_figure(figure, "svg"), caption))
    return Section("interactions", "Kinds of tie compared", parts)


def weight_cdf(found: Analysis) -> list[CdfPoint]:
    points = exact_cdf(*found.weights.tally())
    if sample := found.weights.sample:
        ends = (wilson(each.share, sample)[1:] for each in points)
        pairs = zip(points, ends, strict=True)
        return [each.model_copy(update={"low": a, "high": b}) for each, (a, b) in pairs]
    return points


def describe(found: Analysis) -> Iterator[str]:
    """Its sentences in the methods paragraph."""
    graph = found.graph
    if not graph.edge_count:
        return
    yield (
        f"With the seed {SEED}, we analysed the graph{_by(found, 'of')} among "
        f"{graph.node_count:,} members"
        f"{f', without the direction of {found.ties}' * found.has_direction}. "
        "Ties to other accounts play no part in it."
    )
    if graph.edge_weights is not None:
        yield f"For communities and betweenness, a tie's strength is its count of {found.ties}."
    yield (
        f"One run of the Louvain method (Blondel et al., 2008) gave {_count_of_groups(found)}, "
        f"with a modularity of {found.communities.modularity:.3f}."
    )
    if len(found.crossing[0]):
        yield (
            "Boundary nodes are members with a tie to another community. Boundary scores "
            f"(Mantzaris, 2014) are the exact expected visits of walks of {found.boundary.steps} "
            "steps from them."
        )
        sources = found.betweenness[0].calculation.samples
        yield (
            f"We ranked boundary nodes by betweenness (Brandes, 2001), estimated from {sources:,} "
            "random members of each component that has more (Geisberger et al., 2008), and ties "
            "between communities by the lesser betweenness of their two ends."
            if sources
            else "We ranked boundary nodes, and ties between communities, by exact betweenness "
            "(Brandes, 2001)."
        )
    if found.cores is not None:
        [level] = found.cores.levels
        yield (
            f"For cores (Wang et al., 2013), {level.runs:,} searches for an (alpha, "
            f"beta)-community each began with {level.k:,} random members."
        )
    sample = found.weights.sample
    ties = f"a simple random sample of {sample:,} ties" if sample else "every tie"
    yield (
        f"We estimated the edgecut weight (Smith and Thai, 2020) of {ties} at rho {RHO}, "
        f"each to within {EPSILON} with probability 0.99."
    )


def commands(found: Analysis, job: str, layers: Layers | None) -> list[str]:
    """Those that give the same results, with a row for every member or tie."""
    if not found.graph.edge_count:
        return []
    seed, lines = f"--seed {SEED}", list[tuple[str, str, str]]()
    lines.append(("communities", seed, "communities"))
    if len(found.crossing[0]):
        lines.append(("boundary", "--communities communities.csv", "boundary"))
        if sources := found.betweenness[0].calculation.samples:
            lines.append(("betweenness", f"--per-node --sources {sources} {seed}", "brokers"))
        else:
            lines += [("betweenness", "--per-node", "brokers"), ("betweenness", "", "ties")]
    if found.cores is not None:
        lines.append(("cores", f"-k {found.cores.levels[0].k} {seed}", "cores"))
    if layers:
        lines = [(command, f"--ties {found.ties} {flags}", file) for command, flags, file in lines]
    for kind, each in (layers.tied if layers else {"": found}).items():
        flags = f"--ties {kind} " * bool(kind) + f"--sample {each.weights.sample} " * bool(
            each.weights.sample
        )
        flags += f"--epsilon {EPSILON} --absolute {seed}"
        lines.append(("weights", flags, f"weights-{kind}" if kind else "weights"))
    return [
        shlex.join(["edgewalk", command, f"job:{job}", *flags.split(), "-o", f"{file}.csv"])
        for command, flags, file in lines
    ]


def _communities(found: Analysis) -> Iterator[Part]:
    graph, modularity = found.graph, found.communities.modularity
    alone = int(np.count_nonzero(graph.degrees == 0))
    text = (
        f"The {graph.node_count - alone:,} members{' who have a tie' * bool(alone)} form "
        f"{_count_of_groups(found)}{_by(found, 'in the graph of')}."
    )
    if len(found.groups) > 1:
        counts = np.ones(graph.edge_count) if graph.edge_weights is None else graph.edge_weights
        inside = 1 - float(counts[found.crossing[0]].sum() / counts.sum())
        counted = "ties" if graph.edge_weights is None else found.ties
        text += (
            f" {percent(inside)} of {counted} stay inside one, where chance would give "
            f"{percent(inside - modularity)}. The difference is the modularity, {modularity:.3f}."
        )
        if modularity < _CLEAR_MODULARITY:
            text += f" Under {_CLEAR_MODULARITY}, it is usually read as a weak division."
        text += (
            " The method divides even a random graph, and another seed may draw the lines "
            "elsewhere."
        )
    if alone:
        text += (
            f" {alone:,} {'has' if alone == 1 else 'have'} no tie to another member. The commands "
            "count each such member as a community of its own."
        )
    yield text
    caption = (
        "Each dot is a member, and each coloured disc a community, with its number. The best "
        "known are larger and in the middle, and the first of them is named. Grey lines join two "
        "communities. The discs are set apart for legibility, so distances measure nothing."
    )
    if graph.edge_count > MOST_LINES:
        caption += f" A random {MOST_LINES:,} of the {graph.edge_count:,} ties are drawn."
    yield Picture(render_figure(community_picture(found), "svg", dots_per_inch=150), caption)
    yield tables.communities_table(found)


def _boundary(found: Analysis) -> Iterator[Part]:
    if not (ties := len(found.crossing[0])):
        yield "No tie joins two communities, so there are no boundary nodes or bridging ties."
        return
    count = int(np.count_nonzero(found.outside_ties))
    yield (
        f"{count:,} members ({percent(count / found.graph.node_count)}) are boundary nodes: they "
        f"have a tie to another community. There {'is' if ties == 1 else 'are'} {ties:,} such "
        f"tie{'s' * (ties > 1)}. Paths and walks are those of the graph among members, so two "
        "members who seem far apart may be close through an account that was not collected."
    )
    yield tables.brokers_table(found)
    yield tables.bridges_table(found)
    yield tables.vicinity_table(found)


def _cores(found: Analysis) -> Iterator[Part]:
    if found.cores is None:
        yield "Too few members have ties for a search for cores."
        return
    [level] = found.cores.levels
    count = len(level.cores)
    yield (
        "A close-knit set is one in which every member has at least as many ties into the set as "
        "anyone in the collection outside it. A core is what many similar sets have in common. "
        f"{level.runs:,} searches, each from {level.k:,} random members, gave "
        f"{f'{count:,}' if count else 'no'} core{'s' * (count > 1)} in the graph among members. "
        "Searches of another size, with edgewalk cores -k, may give others."
    )
    if count:
        yield tables.cores_table(found, level)


def _weights(found: Analysis) -> Iterator[Part]:
    mean, sample = found.mean_weight, found.weights.sample
    yield (
        f"The mean weight is {stated(mean)}, from a random {sample:,} of the ties, with its 95% "
        "interval. "
        if sample
        else f"The mean weight is {mean.value:.2f}. "
    ) + (
        "Walks stay among the members, so these are not the weights that the same ties have in "
        "the whole network."
    )
    caption = (
        f"The distribution of edgecut weights. Each is within {EPSILON} of the truth, with "
        "probability 0.99, so finer differences are partly noise. "
        f"{'Shading is the 95% interval that the sampling of ties leaves. ' * bool(sample)}"
        f"Weight: {weight_meaning(RHO)}"
    )
    figure, axes = new_figure()
    draw_with_band(axes, weight_cdf(found), 0)
    finish_cdf(axes, [])
    yield Picture(render_figure(figure, "svg"), caption)


def _by(found: Analysis, word: str = "by") -> str:
    """Follows go without saying."""
    return f" {word} {found.ties}" * (found.graph.edge_weights is not None)


def _count_of_groups(found: Analysis) -> str:
    count = len(found.groups)
    return "one community" if count == 1 else f"{count:,} communities"
