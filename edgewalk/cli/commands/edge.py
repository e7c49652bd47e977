import sys
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from edgewalk.cli import job_options as flags
from edgewalk.cli import options
from edgewalk.cli.graph_input import ReaderFlags
from edgewalk.cli.output import format_table, note, print_json, progress_bar, say, warn
from edgewalk.cli.registry import command
from edgewalk.config.stop_reason import StopReason
from edgewalk.errors import InputError
from edgewalk.rounding import UNKNOWN, Span, figures, number

if TYPE_CHECKING:
    from edgewalk.jobs.edges.single import EdgeWeight
    from edgewalk.jobs.edges.table import EdgeWeights

_ROWS_SHOWN = 40


@command(
    "edge",
    example="edgewalk edge edges.csv 0 1 --epsilon 0.1\n"
    "edgewalk edge edges.csv --ego 17 -o weights.csv",
)
def edge(
    source: flags.SourceName,
    *,
    u: Annotated[
        str | None, Argument(metavar="U", help="One end: a handle, profile URL or id.")
    ] = None,
    v: Annotated[str | None, Argument(metavar="V", help="The other end.")] = None,
    pairs: Annotated[
        Path | None, Option(metavar="FILE", help="Weigh the edge on each row of this table.")
    ] = None,
    ego: Annotated[
        str | None, Option(metavar="USER", help="Weigh each edge of this account.")
    ] = None,
    output: options.Output = None,
    weight: flags.WeightFlags,
    spending: flags.SpendingFlags,
    origin: flags.EdgeSourceFlags,
    reading: ReaderFlags,
    db: options.Database = None,
    json: options.Json = False,
) -> None:
    """Weigh one edge to a stated error, or many on one budget.

    With --pairs or --ego the seed is 0 unless given, so the same command goes on from the cache.
    """
    from edgewalk.cli.session import INTERRUPTED, stop_on_signals
    from edgewalk.graph.files.writers import check_output
    from edgewalk.jobs.edges.single import weigh_edge
    from edgewalk.jobs.edges.table import weigh_table
    from edgewalk.storage.database import Database

    if sum(each is not None for each in (u, pairs, ego)) != 1 or (u is None) != (v is None):
        raise InputError("Say which edges to weigh: two ends U V, or --pairs FILE, or --ego USER.")
    if u is not None and output:
        raise InputError("-o writes the table of --pairs or --ego. For one edge, use --json.")
    check_output(output, graph=False)
    chosen = flags.chosen(weight, spending, origin, reading)
    with stop_on_signals() as stop, Database(db) as database:
        if u is not None and v is not None:
            facts = _show_edge(weigh_edge(database, source, (u, v), chosen, stop), json=json)
        else:
            with progress_bar("This pass over the edges") as progress:
                table = weigh_table(database, source, pairs, ego, chosen, stop, progress)
            facts = _show_table(table, output, json=json)
    warn(*facts["warnings"])
    if facts["stopped_by"] != StopReason.PRECISION:
        note(
            f"Warning: stopped by {facts['stopped_by']} before the error was within "
            f"{facts['epsilon']:g}. Run it again with --seed {facts['seed']} and higher limits: "
            "what was read from an API is in the cache."
        )
    if facts["stopped_by"] == StopReason.INTERRUPTED:
        sys.exit(INTERRUPTED)


def _show_edge(found: "EdgeWeight", *, json: bool) -> dict[str, Any]:
    document = found.model_dump(mode="json")
    if json:
        print_json(document)
        return document
    value, ends = figures(Span(found.weight, found.low, found.high))
    say(
        f"Weight {'not known' if found.weight is None else value}: between "
        f"{ends.replace(' to ', ' and ')} with probability {1 - found.delta:g}, from "
        f"{found.pairs:,} pairs of walks and {found.requests:,} requests."
    )
    if found.overlap_weight is not None:
        weight, error = _overlap_cells(document)
        say(f"From overlapping lists, with no guarantee: {weight} (standard error {error}).")
    return document


def _show_table(table: "EdgeWeights", output: Path | None, *, json: bool) -> dict[str, Any]:
    facts = table.summary()
    if output:
        table.write(output)
    if json:
        print_json({**facts, "output": output and str(output), "edges": table.records()})
        return facts
    if not output and len(table):
        interval = f"with probability {1 - facts['delta']:g}"
        header = ["source", "target", "weight", interval, "overlap weight", "its error", "status"]
        say(format_table(header, map(_cells, table.records(_ROWS_SHOWN))))
    counts = "".join(f", {n:,} {status}" for status, n in Counter(table["status"]).most_common())
    say(f"{len(table):,} pairs in {table.requests:,} requests{counts}.")
    if output:
        say(f"Wrote {len(table):,} rows to {output}.")
    elif len(table) > _ROWS_SHOWN:
        note(f"The first {_ROWS_SHOWN} are shown. Give -o FILE to write them all.")
    return facts


def _cells(row: Mapping[str, Any]) -> list[str]:
    is_known = row["weight"] is not None
    counted = figures(Span(row["weight"], row["low"], row["high"])) if is_known else [UNKNOWN] * 2
    status = ": ".join(filter(None, [row["status"], row["note"]]))
    return [row["source"] or "-", row["target"] or "-", *counted, *_overlap_cells(row), status]


def _overlap_cells(row: Mapping[str, Any]) -> list[str]:
    weight, error = row["overlap_weight"], row["overlap_error"]
    scale = Span(weight, 0, error)
    return [number(weight, scale), number(error, scale)]
