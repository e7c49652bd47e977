import sys
from typing import Annotated

from typer import Argument

from edgewalk.cli import job_options as flags
from edgewalk.cli import options
from edgewalk.cli.graph_input import ReaderFlags
from edgewalk.cli.output import note, print_json, say
from edgewalk.cli.registry import command
from edgewalk.config.stop_reason import StopReason


@command("edge", example="edgewalk edge edges.csv 0 1 --epsilon 0.1")
def edge(
    source: flags.SourceName,
    u: Annotated[str, Argument(metavar="U", help="One end: a handle, profile URL or id.")],
    v: Annotated[str, Argument(metavar="V", help="The other end.")],
    weight: flags.WeightFlags,
    spending: flags.SpendingFlags,
    origin: flags.SourceFlags,
    reading: ReaderFlags,
    db: options.Database = None,
    json: options.Json = False,
) -> None:
    """Weigh one edge, to a stated error."""
    from edgewalk.cli.session import INTERRUPTED, stop_on_signals
    from edgewalk.jobs.edge import weigh_edge
    from edgewalk.storage.database import Database

    chosen = flags.chosen(weight, spending, origin, reading)
    with stop_on_signals() as stop, Database(db) as database:
        found = weigh_edge(database, source, (u, v), chosen, stop)
    if json:
        print_json(found.model_dump(mode="json"))
    else:
        value = "not known" if found.weight is None else f"{found.weight:.3f}"
        say(
            f"Weight {value}: between {found.low:.3f} and {found.high:.3f} with probability "
            f"{1 - found.delta:g}, from {found.pairs:,} pairs of walks and "
            f"{found.requests:,} requests."
        )
    for warning in found.warnings:
        note(f"Warning: {warning}")
    if not found.promise_met:
        note(
            f"Warning: stopped by {found.stopped_by} before the error was within "
            f"{found.epsilon:g}. Run it again with --seed {found.seed} and higher limits: the "
            "cache has what was read."
        )
    if found.stopped_by == StopReason.INTERRUPTED:
        sys.exit(INTERRUPTED)
