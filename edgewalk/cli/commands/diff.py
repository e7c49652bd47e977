from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from edgewalk.cli.analysis_options import draw
from edgewalk.cli.options import Database, Json, Plot
from edgewalk.cli.output import format_table, print_json, say, warn
from edgewalk.cli.registry import command

if TYPE_CHECKING:
    from edgewalk.jobs.change.results import Change, Diff


@command(
    "diff",
    example="edgewalk estimate edges.csv --measure degree --steps 100 --name march\n"
    "edgewalk estimate edges.csv --measure degree --steps 100 --name april\n"
    "edgewalk diff march april --plot change.png",
)
def diff(
    before: Annotated[str, Argument(metavar="BEFORE", help="The first job's name.")],
    after: Annotated[str, Argument(metavar="AFTER", help="The second job's name.")],
    plot: Plot = None,
    db: Database = None,
    json: Json = False,
) -> None:
    """Print each estimate of one job less that of another, with its interval.

    To see a change over time, run the later job with --max-age 0. Otherwise it takes what it can
    from the cache that the earlier job filled.
    """
    from edgewalk.cli.result_text import wrapped
    from edgewalk.jobs.change import api
    from edgewalk.jobs.results import populations, show

    both = show(before, db=db), show(after, db=db)
    found = api.diff(*both, db=db)
    draw(plot, "plot_diff", found)
    if json:
        print_json(found.model_dump(mode="json"))
    else:
        tables = [_table(found, "", found.differences)]
        tables += (_table(found, f"Group {name}", each) for name, each in found.groups.items())
        heading = "\n".join([f"{after} minus {before}", *map(wrapped, populations(both))])
        say("\n\n".join([heading, *tables]))
        say("\nA * marks an interval that leaves out 0, as up to one in twenty do by chance alone.")
    warn(*found.warnings)


def _table(found: "Diff", title: str, changes: Mapping[str, "Change"]) -> str:
    from edgewalk.cli.result_text import with_notes
    from edgewalk.jobs.change.results import shown_changes
    from edgewalk.jobs.wording import difference_cells, figure

    shown = shown_changes(found, changes)
    rows = (
        [name, figure(e.before), figure(e.after), *difference_cells(e), "*" * e.excludes_zero]
        for name, e in shown.items()
    )
    header = [title, found.before, found.after, "difference", "95% interval", ""]
    return with_notes(format_table(header, rows), (_note(found, each) for each in shown.values()))


def _note(found: "Diff", change: "Change") -> str:
    own = {found.before: change.before.note, found.after: change.after.note}
    notes = [f"{job}: {note}" for job, note in own.items() if note]
    if change.before.note == change.after.note:
        notes = [change.after.note or ""]
    return " ".join(filter(None, [change.note, *notes]))
