"""The tables of a collection's map, with every figure written out."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from edgewalk.accounts import COUNTS, HANDLE
from edgewalk.config.method import RECENT_POSTS
from edgewalk.report.collection.analysis import Analysis, Nodes
from edgewalk.report.figures import shortened
from edgewalk.rounding import percent
from edgewalk.structure.cores.bridges import LEAST_OVERLAP
from edgewalk.structure.cores.results import CoreLevel
from edgewalk.text_table import Row, TextTable

_MOST_COMMUNITIES = 100
_MOST_ROWS = 10
_MOST_NAMES = 5
_MOST_TRAITS = 3
_FEWEST_WITH_A_TRAIT = 5
_LEAST_EXCESS = 0.25
_TOWARDS = {"follows": "follow", "replies": "replied to", "reposts": "reposted"}
_TOWARDS |= {"quotes": "quoted", "mentions": "mentioned"}


def communities_table(found: Analysis) -> TextTable:
    graph, rows = found.graph, []
    shown = found.groups[:_MOST_COMMUNITIES]
    for number, (nodes, traits) in enumerate(zip(shown, _traits(found, shown), strict=True)):
        leaving = int(found.outside_ties[nodes].sum())
        inside = (int(graph.degrees[nodes].sum()) - leaving) // 2
        cells = [str(number), f"{len(nodes):,}", percent(len(nodes) / graph.node_count)]
        cells += [f"{inside:,}", f"{leaving:,}", _most_tied_to(found, number)]
        rows.append(Row(cells, f"{_best_known(found, nodes)} {traits}".strip()))
    notes = [_renown_note(found)]
    if rest := found.groups[_MOST_COMMUNITIES:]:
        notes.append(
            f"Not shown: {len(rest):,} more, with {sum(map(len, rest)):,} members in all. The "
            "commands under Methods write every member's community."
        )
    header = ["community", "members", "share", "ties inside", "ties to others", "most tied to"]
    return TextTable("", header, rows, notes)


def brokers_table(found: Analysis) -> TextTable:
    betweenness = found.betweenness[1]["betweenness"]
    others = found.graph.node_count - 1
    pairs = max(others * (others - 1) / 2, 1)
    rows = [
        Row([*_boundary_cells(found, node), percent(float(betweenness[node]) / pairs, 2)])
        for node in _highest(betweenness, np.flatnonzero(found.outside_ties))
    ]
    note = (
        "These are the boundary nodes of highest betweenness: the share of the shortest paths "
        "between other members that pass through them, averaged over all pairs."
    )
    if sources := found.betweenness[1].calculation.samples:
        note += f" It is estimated from {sources:,} random members, so close ranks may be swapped."
    return TextTable("Brokers", [*_BOUNDARY_HEADER, "betweenness"], rows, [note])


def vicinity_table(found: Analysis) -> TextTable:
    scores = found.boundary["score"]
    rows = [
        Row([*_boundary_cells(found, node), f"{scores[node]:.3g}"])
        for node in _highest(scores, np.flatnonzero(scores))
    ]
    note = (
        "A member's boundary score is its share of the visits of short random walks that start at "
        "its community's boundary nodes, and stay inside. It says who is likely to hear what comes "
        "in. Members of a large community, and those with many ties, score higher."
    )
    return TextTable("Nearest to the boundary", [*_BOUNDARY_HEADER, "score"], rows, [note])


def bridges_table(found: Analysis) -> TextTable:
    graph, (ties, first, second) = found.graph, found.crossing
    of_ties, of_members = (each["betweenness"] for each in found.betweenness)
    is_exact = not found.betweenness[0].calculation.samples
    # In a dense graph, the ties that a sample of sources ranks first are there by chance.
    values = of_ties[ties] if is_exact else np.minimum(of_members[first], of_members[second])
    pairs, rows = graph.node_count * (graph.node_count - 1) / 2, []
    for place in _highest(values, np.arange(len(ties))):
        ends = int(first[place]), int(second[place])
        shared = np.intersect1d(graph.neighbours_of(ends[0]), graph.neighbours_of(ends[1]))
        cells = [" and ".join(map(graph.name_of, ends))]
        cells += [" and ".join(str(found.membership[end]) for end in ends), f"{len(shared):,}"]
        rows.append(Row(cells + [percent(float(values[place]) / pairs, 3)] * is_exact))
    note = "These are the ties between communities " + (
        "that carry the largest share of the shortest paths between members."
        if is_exact
        else "that join the strongest brokers, ranked by the lesser betweenness of their two ends. "
        "In a graph of this size, the ties' own betweenness takes too long for a report."
    )
    header = ["tie", "communities", "members tied to both", *["betweenness"] * is_exact]
    return TextTable("Bridging ties", header, rows, [note])


def cores_table(found: Analysis, level: CoreLevel) -> TextTable:
    rows, separate = [], _separate_cores(level)
    for number, overlapping in list(separate.items())[:_MOST_ROWS]:
        core = level.cores[number]
        nodes = np.array([found.graph.numbers[member] for member in core.members])
        community, count = Counter(found.membership[nodes].tolist()).most_common(1)[0]
        density = core.edges / max(core.size * (core.size - 1) / 2, 1)
        cells = [str(number), f"{core.size:,}", percent(density, 0), f"{core.runs:,}"]
        cells.append(f"{community} ({count:,} of {core.size:,})")
        note = _best_known(found, found.best_known(nodes))
        if overlapping:
            note += f" Cores that overlap it, and so are no separate groups: {overlapping:,}."
        rows.append(Row(cells, note))
    more = len(separate) - len(rows)
    notes = [_renown_note(found), *[f"Not shown: {more:,} more, found less often."] * bool(more)]
    header = ["core", "members", "pairs that are tied", "searches that found it", "main community"]
    return TextTable("", header, rows, notes)


def _separate_cores(level: CoreLevel) -> dict[int, int]:
    """Those that overlap no such core found more often, each with how many overlap it."""
    alike = {(p.first, p.second) for p in level.pairs if p.resemblance >= LEAST_OVERLAP}
    separate: dict[int, int] = {}
    for number in range(len(level.cores)):
        leader = next((each for each in separate if (each, number) in alike), number)
        separate[leader] = separate.get(leader, -1) + 1
    return separate


_BOUNDARY_HEADER = ("member", "community", "ties", "ties to other communities")


def _boundary_cells(found: Analysis, node: int) -> list[str]:
    counts = (found.graph.degrees[node], found.outside_ties[node])
    return [found.graph.name_of(node), str(found.membership[node]), *map("{:,}".format, counts)]


def _highest(values: NDArray[np.float64], among: Nodes) -> list[int]:
    """Values that differ only by rounding keep their order."""
    scaled = np.round(values[among] / (values.max() or 1), 12)
    return list(among[np.argsort(-scaled, kind="stable")[:_MOST_ROWS]].tolist())


def _most_tied_to(found: Analysis, community: int) -> str:
    neighbours = np.concatenate([*map(found.graph.neighbours_of, found.groups[community])])
    ties = np.bincount(found.membership[neighbours])
    ties[community] = 0
    return str(ties.argmax()) if ties.any() else "none"


def _best_known(found: Analysis, nodes: Nodes) -> str:
    names = (
        f"{found.graph.name_of(node)} ({found.renown[node]:,})" for node in nodes[:_MOST_NAMES]
    )
    return f"Best known: {', '.join(names)}."


def _renown_note(found: Analysis) -> str:
    how = _TOWARDS[found.ties] if found.has_direction else "are tied to"
    return f"After each name is the number of members of the whole collection who {how} it."


def _traits(found: Analysis, groups: list[Nodes]) -> Iterator[str]:
    """For each group, the values of attributes that it has far more often than other members."""
    everyone = found.graph.node_count
    columns = {
        name: ([value if value is None else _written(value) for value in values])
        for name, values in found.graph.attributes.items()
        if name not in (HANDLE, *COUNTS, RECENT_POSTS)
    }
    totals = {name: Counter(values) for name, values in columns.items()}
    for nodes in groups:
        traits = []
        for name, values in columns.items():
            for value, count in Counter(values[node] for node in nodes.tolist()).items():
                if value and count >= _FEWEST_WITH_A_TRAIT and len(nodes) < everyone:
                    here = count / len(nodes)
                    elsewhere = (totals[name][value] - count) / (everyone - len(nodes))
                    shares = f"{percent(here, 0)}, against {percent(elsewhere, 0)} of the others"
                    traits.append((here - elsewhere, f"{name} is {shortened(value)} for {shares}"))
        texts = [text for excess, text in sorted(traits, reverse=True) if excess >= _LEAST_EXCESS]
        yield f"Here {'; '.join(texts[:_MOST_TRAITS])}." * bool(texts)


def _written(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
