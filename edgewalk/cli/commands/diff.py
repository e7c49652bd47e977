from typing import Annotated

from typer import Argument

from edgewalk.cli.analysis_options import draw
from edgewalk.cli.options import Database, Json, Plot
from edgewalk.cli.output import print_json, say, table_text, warn, wrapped
from edgewalk.cli.registry import command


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
    from edgewalk.jobs.change import api
    from edgewalk.jobs.change.results import STAR_MEANING, diff_tables
    from edgewalk.jobs.results import populations, show

    both = show(before, db=db), show(after, db=db)
    found = api.diff(*both, db=db)
    draw(plot, "plot_diff", found)
    if json:
        print_json(found.model_dump(mode="json"))
    else:
        heading = "\n".join([f"{after} minus {before}", *map(wrapped, populations(both))])
        say("\n\n".join([heading, *map(table_text, diff_tables(found)), STAR_MEANING]))
    warn(*found.warnings)
