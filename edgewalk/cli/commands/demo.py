import tempfile
from pathlib import Path
from typing import Annotated

from typer import Option

from edgewalk.cli.job_options import NewName
from edgewalk.cli.options import Database, Json
from edgewalk.cli.output import note, print_json, say
from edgewalk.cli.registry import command

_REPEATABLE_SEED = 1


@command("demo", example="edgewalk demo --budget 300")
def demo(
    budget: Annotated[
        int | None,
        Option(metavar="N", help="The most requests in all, retries included.  [default: 3000]"),
    ] = None,
    seed: Annotated[int, Option(min=0, help="Fix the random choices.")] = _REPEATABLE_SEED,
    name: NewName = None,
    db: Database = None,
    json: Json = False,
) -> None:
    """Crawl a local stand-in for Bluesky, and show the truth beside each estimate.

    The job is kept, for show, resume, replay, export and report. Without --name or --db it is
    called demo, and takes the place of an earlier demo, but never of a job of your own.
    """
    from edgewalk.cli.demo_jobs import can_store, start_demo
    from edgewalk.cli.job_options import chosen
    from edgewalk.cli.result_text import show_result
    from edgewalk.cli.session import command_line, run_in_foreground
    from edgewalk.emulator.demo import Demo

    network, changes = Demo.generate(), chosen(budget=budget, seed=seed)
    is_kept = bool(name or db) or can_store()
    with tempfile.TemporaryDirectory() as folder:
        store, name = (db, name) if is_kept else (str(Path(folder) / "demo.db"), "demo")
        result = run_in_foreground(
            lambda controls: start_demo(network, changes, name, store, controls),
            db=store,
            json=json,
            can_resume=is_kept,
        )
    show_result(result, json=json, truth=network.truth(result.settings["rho"]))
    note(
        f"The job is kept. For a page with plots: {command_line(db, 'report', result.job)}"
        if is_kept
        else "The job was not kept, because the usual database cannot be opened."
    )


@command("examples", example="edgewalk examples")
def examples(json: Json = False) -> None:
    """Write the made-up files that the examples use: edges.csv, nodes.csv and activity.csv.

    They go into this folder. No file is ever overwritten.
    """
    from edgewalk.emulator.examples import write_examples

    names = write_examples(Path())
    if json:
        print_json({"written": names})
    else:
        say(f"{', '.join(names)} are here: a made-up network of 150 accounts.")
