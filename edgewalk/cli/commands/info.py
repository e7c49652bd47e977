"""``edgewalk info``: what a graph holds, and what was guessed, merged and dropped to read it."""

from collections.abc import Mapping
from typing import Any

from edgewalk.cli.graph_input import GraphInput
from edgewalk.cli.options import Json
from edgewalk.cli.output import format_table, print_json, say
from edgewalk.cli.registry import command


@command("info", example="edgewalk info edges.csv --nodes nodes.csv")
def info(graph: GraphInput, json: Json = False) -> None:
    """Count a graph's nodes, edges and components, with its transitivity and how it was read."""
    from edgewalk.graph.description import describe

    facts = describe(graph.read())
    if json:
        print_json(facts)
        return
    largest = facts["largest_component"]
    rows = [
        ("Edges", f"{facts['edges']:,}, {'weighted' if facts['weighted'] else 'unweighted'}"),
        ("Components", f"{facts['components']:,}"),
        ("Largest", f"{largest['nodes']:,} nodes, {largest['edges']:,} edges"),
        ("Isolated", f"{facts['isolated_nodes']:,}"),
        ("Degree", f"mean {facts['mean_degree'] or 0:.2f}, largest {facts['max_degree']:,}"),
        ("Transitivity", _transitivity(facts["transitivity"], facts["transitivity_sample"])),
        ("Attributes", ", ".join(facts["attributes"]) or "none"),
        ("Merged", _counts(facts["merged"])),
        ("Dropped", _counts(facts["dropped"])),
    ]
    for index, (name, value) in enumerate(facts["guessed"].items()):
        rows.append(("" if index else "Guessed", f"{name.replace('_', ' ')}: {_shown(value)}"))
    say(format_table(("Nodes", f"{facts['nodes']:,}"), rows))


def _transitivity(share: float, paths: int | None) -> str:
    if paths is None:
        return f"{share:.4g}"
    from edgewalk.estimators.diagnostics.intervals import wilson

    _, low, high = wilson(share, paths)
    return f"{share:.3g} ({low:.3g} to {high:.3g}, from {paths:,} random paths of two edges)"


def _counts(counts: Mapping[str, int]) -> str:
    parts = [f"{name.replace('_', ' ')}: {count:,}" for name, count in counts.items() if count]
    return ", ".join(parts) or "nothing"


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(value)
    return "none" if value is None else str(value)
