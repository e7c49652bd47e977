"""``edgewalk betweenness``"""

import dataclasses
from typing import Annotated, Any

from typer import Option

from edgewalk.cli.analysis_options import Sources, Weights, check_paths, draw, warn_if_idle, watched
from edgewalk.cli.graph_input import GraphInput
from edgewalk.cli.options import Json, Output, Plot, Seed, Threads
from edgewalk.cli.output import format_table, print_json, say
from edgewalk.cli.registry import command

_METHOD_LINES = {
    "exact": "Exact.",
    "sampled-sources": "Estimated from {samples:,} sources in each component. Seed {seed}.",
    "sampled-paths": "Estimated from {samples:,} paths. Seed {seed}.\n"
    "With probability {confidence:g}, no value is off by more than {error_bound:,.1f}.",
}


@dataclasses.dataclass(frozen=True, kw_only=True)
class _BetweennessFlags:
    """Named as the keywords of ``edge_betweenness``."""

    weights: Weights = "strength"
    sources: Sources = None
    epsilon: Annotated[
        float | None,
        Option(help="Sample paths, until no error is above this share of all pairs of nodes."),
    ] = None
    delta: Annotated[float, Option(help="The chance that the bound of --epsilon fails.")] = 0.01
    seed: Seed = None
    threads: Threads = None


@command(
    "betweenness",
    example="edgewalk betweenness edges.csv -o betweenness.csv\n"
    "edgewalk betweenness edges.csv --per-node --sources 20 --seed 1",
)
def betweenness(
    *,
    source: GraphInput,
    per_node: Annotated[
        bool, Option("--per-node", help="Score the nodes, in place of the edges.")
    ] = False,
    settings: _BetweennessFlags,
    top: Annotated[int, Option(min=1, metavar="K", help="How many of the highest to show.")] = 10,
    output: Output = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Count the shortest paths that cross each edge, or pass through each node."""
    from edgewalk.structure.betweenness.api import edge_betweenness, node_betweenness

    check_paths(output, plot)
    graph = source.load(warned := list[str]())
    if settings.epsilon is None:
        warn_if_idle(
            settings.delta != _BetweennessFlags.delta, "--delta", "it goes with --epsilon", warned
        )
        is_idle = settings.seed is not None and settings.sources is None
        warn_if_idle(is_idle, "--seed", "exact betweenness draws nothing at random", warned)
    calculate = node_betweenness if per_node else edge_betweenness
    with watched("Betweenness", warned) as progress:
        result = calculate(graph, progress=progress, **dataclasses.asdict(settings))
    if output:
        result.write(output)
    draw(plot, "plot_betweenness", result)
    document: dict[str, Any] = {
        "nodes": graph.node_count,
        "edges": graph.edge_count,
        **dataclasses.asdict(result.calculation),
        "top": result.top(top).records(),
        "warnings": warned,
    }
    if json:
        print_json(document)
        return
    weighted = f", with weights as {settings.weights}s" if document["weighted"] else ""
    say(f"{graph.node_count:,} nodes, {graph.edge_count:,} edges{weighted}.")
    say(_METHOD_LINES[document["method"]].format(**document))
    rows = [(row | {"betweenness": f"{row['betweenness']:,.2f}"}) for row in document["top"]]
    say("\n" + format_table(result.names, [[cell or "" for cell in row.values()] for row in rows]))
