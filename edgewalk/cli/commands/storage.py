import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from edgewalk.cli.job_options import NewName
from edgewalk.cli.options import Database, Json
from edgewalk.cli.output import format_table, note, print_json, say, wrapped
from edgewalk.cli.registry import app, command

cache = Typer(help="Look after stored profiles and lists.", no_args_is_help=True)
database = Typer(help="Look after a whole database.", no_args_is_help=True)
app.add_typer(cache, name="cache")
app.add_typer(database, name="db")

DryRun = Annotated[bool, Option("--dry-run", help="Say what would go, and change nothing.")]


@command("stats", parent=cache, example="edgewalk cache stats")
def stats(db: Database = None, json: Json = False) -> None:
    """Say what is stored of each network."""
    from edgewalk.jobs.housekeeping import cache_stats
    from edgewalk.reads.registry import KINDS

    found = cache_stats(db=db)
    if json:
        print_json(found.model_dump(mode="json"))
        return
    say(f"{found.database}: {found.bytes / 1e6:,.1f} MB, {found.jobs:,} jobs")
    pages = [{kind: getattr(each, f"{kind}_pages") for kind in KINDS} for each in found.networks]
    rows = (
        [
            each.network,
            *(f"{count:,}" for count in (each.profiles, each.lists, each.neighbours)),
            f"{sum(each.unreadable.values()):,}",
            f"{sum(own.values()):,}",
            *(time.strftime("%Y-%m-%d", time.localtime(at)) for at in (each.oldest, each.newest)),
        ]
        for each, own in zip(found.networks, pages, strict=True)
    )
    header = ["network", "profiles", "lists", "neighbours", "unreadable", "pages"]
    say(format_table([*header, "oldest", "newest"], rows))
    for each, own in zip(found.networks, pages, strict=True):
        if counts := ", ".join(f"{kind} {count:,}" for kind, count in own.items() if count):
            say(wrapped(f"Pages of {each.network}: {counts}."))


@command("prune", parent=cache, example="edgewalk cache prune --max-age 90d --dry-run")
def prune(
    max_age: Annotated[
        str | None,
        Option(metavar="TIME", help="Also drop what the cache has held for longer, such as 90d."),
    ] = None,
    dry_run: DryRun = False,
    db: Database = None,
    json: Json = False,
) -> None:
    """Drop versions that newer ones have replaced. What a job has read is always kept."""
    from edgewalk.jobs.housekeeping import prune_cache

    gone = prune_cache(max_age=max_age, dry_run=dry_run, db=db)
    if json:
        print_json(gone.model_dump(mode="json"))
    else:
        verb = "Would drop" if dry_run else "Dropped"
        pages = sum(count for name, count in gone if name.endswith("pages"))
        say(f"{verb} {gone.profiles:,} profiles, {gone.lists:,} lists and {pages:,} pages.")
    for network in gone.busy_networks:
        note(f"Warning: {network} was left alone, because a job is running on it.")


@command("forget", parent=cache, example="edgewalk cache forget 17")
def forget(
    user: Annotated[str, Argument(metavar="USER", help="An id, or a handle that a job shows.")],
    source: Annotated[
        str | None, Option(metavar="NAME", help="Which source, if several have this id.")
    ] = None,
    dry_run: DryRun = False,
    db: Database = None,
    json: Json = False,
) -> None:
    """Remove one account from the cache and from every job, and say which replays that breaks."""
    from edgewalk.jobs import housekeeping

    gone = housekeeping.forget(user, source=source, dry_run=dry_run, db=db)
    if json:
        print_json(gone.model_dump(mode="json"))
    elif not gone.accounts:
        say(f"Nothing is stored under {user}.")
    else:
        verb, breaks = ("Would forget", "would break") if dry_run else ("Forgot", "breaks")
        say(f"{verb} {', '.join(gone.accounts)}, whom {gone.mentions:,} other lists or feeds name.")
        say(f"That {breaks} the replay of: {', '.join(gone.broken_replays) or 'no job'}.")


@command(
    "copy",
    parent=database,
    example="edgewalk estimate edges.csv --budget 50 --db study.db\n"
    "edgewalk db copy study.db backup.db",
)
def copy(
    source: Annotated[str, Argument(metavar="FROM", help="A path or an SQLAlchemy URL.")],
    target: Annotated[
        str, Argument(metavar="TO", help="An empty database, such as postgresql://user@host/name.")
    ],
    json: Json = False,
) -> None:
    """Copy every job and the cache into an empty database, such as from SQLite to Postgres."""
    from edgewalk.jobs.housekeeping import copy_database

    rows = copy_database(source, target)
    if json:
        print_json({"rows": rows})
    else:
        say(
            f"Copied {rows['jobs']:,} jobs, {rows['profiles']:,} profiles and "
            f"{rows['lists']:,} lists."
        )


@command(
    "import",
    example="edgewalk export demo --what job -o demo.jsonl.gz\n"
    "edgewalk import demo.jsonl.gz --name copy",
)
def import_(
    file: Annotated[Path, Argument(metavar="FILE", help="From 'edgewalk export --what job'.")],
    name: NewName = None,
    db: Database = None,
    json: Json = False,
) -> None:
    """Store a colleague's job with its lists, so that it can be replayed."""
    from edgewalk.cli.result_text import show_result
    from edgewalk.jobs.sharing.api import import_job

    show_result(import_job(file, name=name, db=db), json=json)
