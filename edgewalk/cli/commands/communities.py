"""``edgewalk communities``"""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from edgewalk.cli.analysis_options import Sources, Weights, check_paths, draw, most_tied, watched
from edgewalk.cli.graph_input import GraphInput
from edgewalk.cli.options import Json, Output, Plot, Seed, Threads
from edgewalk.cli.output import format_table, print_json, say
from edgewalk.cli.registry import command
from edgewalk.errors import InputError

if TYPE_CHECKING:
    from edgewalk.structure.communities.results import Communities

_MOST_SHOWN = 15


@dataclasses.dataclass(frozen=True, kw_only=True)
class _CommunitiesFlags:
    """Named as the keywords of ``find_communities``."""

    method: Annotated[
        str,
        Option(
            metavar="NAME", help="louvain, girvan-newman, leading-eigenvector, fiedler or edgecut."
        ),
    ] = "louvain"
    count: Annotated[
        int | None,
        Option(
            min=1,
            metavar="R",
            help="Communities to find.  [default: the best modularity; for fiedler, one split]",
        ),
    ] = None
    labels: Annotated[
        str | None,
        Option(metavar="ATTR", help="A node attribute with known groups to compare with."),
    ] = None
    weights: Weights = "strength"
    sources: Sources = None
    recompute_every: Annotated[
        int | None,
        Option(min=1, metavar="K", help="girvan-newman: remove K edges before each recomputation."),
    ] = None
    cut: Annotated[
        str | None, Option(metavar="PLACE", help="fiedler: sign or median.  [default: sign]")
    ] = None
    rho: Annotated[
        float | None,
        Option(help="edgecut: the chance that a walk stops before each step.  [default: 0.2]"),
    ] = None
    epsilon: Annotated[
        float | None, Option(help="edgecut: the relative error of each weight.  [default: 0.05]")
    ] = None
    seed: Seed = None
    threads: Threads = None


@command(
    "communities",
    example="edgewalk communities edges.csv --nodes nodes.csv --labels group -o communities.csv\n"
    "edgewalk communities edges.csv --method girvan-newman --plot dendrogram.png",
)
def communities(
    *,
    source: GraphInput,
    settings: _CommunitiesFlags,
    output: Output = None,
    dendrogram_output: Annotated[
        Path | None,
        Option(metavar="FILE", help="girvan-newman: write the modularity after each split."),
    ] = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Divide a graph into communities.

    The plot is the dendrogram for girvan-newman, and the coloured graph for other methods.
    """
    from edgewalk.graph.files.writers import check_output
    from edgewalk.structure.communities.api import find_communities

    if dendrogram_output and settings.method != "girvan-newman":
        raise InputError("Only --method girvan-newman has a dendrogram to write.")
    check_paths(output, plot)
    check_output(dendrogram_output, graph=False)
    graph = source.load(warned := list[str]())
    with watched("Communities", warned) as progress:
        found = find_communities(graph, progress=progress, **dataclasses.asdict(settings))
    if output:
        found.write(output)
    if dendrogram_output and found.dendrogram is not None:
        found.dendrogram.write(dendrogram_output)
    draw(plot, "plot_communities" if found.dendrogram is None else "plot_dendrogram", found)
    if json:
        print_json(_document(found) | {"warnings": warned})
    else:
        _describe(found, settings.weights)


def _document(found: "Communities") -> dict[str, Any]:
    from edgewalk.graph.handles import members_fields

    rows = zip(found.quality.records(), found.members(), strict=True)
    return {
        "nodes": found.graph.node_count,
        "edges": found.graph.edge_count,
        "method": found.method,
        "weighted": found.weighted,
        "seed": found.seed,
        "count": found.count,
        "modularity": found.modularity,
        "agreement": dataclasses.asdict(found.agreement) if found.agreement else None,
        "communities": [row | members_fields(found.graph, nodes) for row, nodes in rows],
        "dendrogram": None if found.dendrogram is None else found.dendrogram.records(),
    }


def _describe(found: "Communities", weights: str) -> None:
    weighted = f", with weights as {weights}s" if found.weighted else ""
    say(f"{found.graph.node_count:,} nodes, {found.graph.edge_count:,} edges{weighted}.")
    seed = "" if found.seed is None else f" Seed {found.seed}."
    noun = "community" if found.count == 1 else "communities"
    say(f"{found.count:,} {noun} by {found.method}, modularity {found.modularity:.4f}.{seed}")
    if found.agreement:
        say(
            "Against the labels of {labelled_nodes:,} nodes: accuracy {accuracy:.1%}, adjusted "
            "Rand index {adjusted_rand_index:.3f}, normalised mutual information "
            "{normalised_mutual_information:.3f}.".format(**dataclasses.asdict(found.agreement))
        )
    rows = [
        row
        | {"size": f"{row['size']:,}", "conductance": f"{row['conductance']:.3f}"}
        | most_tied(found.graph, members)
        for row, members in zip(found.quality.records(_MOST_SHOWN), found.members(), strict=False)
    ]
    header = list(rows[0]) if rows else found.quality.names
    say("\n" + format_table(header, [list(row.values()) for row in rows]))
    if found.count > _MOST_SHOWN:
        say(f"And {found.count - _MOST_SHOWN:,} more, which --json lists.")
