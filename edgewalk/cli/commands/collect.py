from pathlib import Path
from typing import Annotated, Any

from edgewalk.cli import job_options as flags
from edgewalk.cli.graph_input import ReaderFlags
from edgewalk.cli.options import Database, Json, Seed
from edgewalk.cli.registry import command
from edgewalk.config import options

_SETTINGS = flags.flags_of(
    options.AccountOptions,
    options.PostOptions,
    options.EdgesOption,
    options.DirectoryOption,
    seed=Seed,
)


@command(
    "collect",
    example="edgewalk collect edges.csv --member 1 --member 2 --grow --budget 60 --name circle\n"
    "edgewalk communities job:circle",
)
def collect(
    *,
    source: flags.SourceName,
    members: flags.MemberFlags,
    name: flags.NewName = None,
    settings: Annotated[Any, _SETTINGS],
    spending: flags.SpendingFlags,
    origin: flags.SourceFlags,
    reading: ReaderFlags,
    db: Database = None,
    log: flags.LogFile = None,
    json: Json = False,
) -> None:
    """Read a set of accounts whole: the exact graph among them, and whom else they follow.

    Named members are read to the end, unless you give a limit. Then job:NAME is their graph.

    On a live API: edgewalk collect bluesky --list https://bsky.app/starter-pack/... --name birders
    """
    from edgewalk.cli.result_text import show_result
    from edgewalk.cli.session import run_in_foreground
    from edgewalk.jobs.api import start_collection

    flags.warn_of_member_files(members)
    chosen = flags.chosen(members, settings, spending, origin, reading)
    begin = start_collection
    if (source == "demo" or source.startswith("upload:")) and not Path(source).is_file():
        from edgewalk.cli.dashboard_graphs import collect_on_stored_graph as begin
    result = run_in_foreground(
        lambda controls: begin(source, chosen, name, db, controls),
        db=db,
        json=json,
        log=log,
    )
    show_result(result, json=json)
