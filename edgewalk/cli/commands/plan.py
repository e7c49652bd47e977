"""``edgewalk plan``"""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from edgewalk.cli import job_options as flags
from edgewalk.cli.graph_input import ReaderFlags
from edgewalk.cli.options import Database, Json
from edgewalk.cli.output import format_table, print_json, say, warn
from edgewalk.cli.registry import command
from edgewalk.config.options import PaceOptions, SpendingOptions
from edgewalk.rounding import UNKNOWN, dollars, duration

if TYPE_CHECKING:
    from edgewalk.jobs.planning.api import Plan, Price


_PILOT_FLAGS = flags.flags_of(
    SpendingOptions,
    PaceOptions,
    budget=Annotated[
        int | None, Option(metavar="N", help="The most requests for the pilot.  [default: 1000]")
    ],
    max_cost=Annotated[
        float | None, Option(metavar="USD", help="The most US dollars for the pilot.")
    ],
    max_time=Annotated[
        str | None, Option(metavar="TIME", help="The longest that the pilot may run, such as 90s.")
    ],
)


@command("plan", example="edgewalk plan edges.csv --precision 0.02 --budget 60 --like bluesky")
def plan(
    *,
    source: flags.SourceName,
    precision: Annotated[
        float | None,
        Option(metavar="P", help="The wanted half-width of each interval.  [default: 0.05]"),
    ] = None,
    precision_of: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="An estimate that it applies to, such as meeting_chance."),
    ] = None,
    start: flags.StartFlag,
    members: flags.MemberFlags,
    name: flags.NewName = None,
    spending: Annotated[Any, _PILOT_FLAGS],
    walk: flags.WalkFlags,
    weight: flags.WeightFlags,
    origin: flags.SourceFlags,
    reading: ReaderFlags,
    db: Database = None,
    log: flags.LogFile = None,
    json: Json = False,
) -> None:
    """Find the requests, hours and dollars that a precision takes, from a short pilot.

    The pilot is the beginning of the job itself. Resume it, and none of it is wasted. Given
    members, as 'edgewalk collect' is, it plans that collection.
    """
    from edgewalk.cli.session import run_in_foreground
    from edgewalk.jobs.planning.api import plan_from, start_pilot

    flags.warn_of_files(start)
    flags.warn_of_member_files(members)
    groups = (start, members, spending, walk, weight, origin, reading)
    options = flags.chosen(*groups, precision=precision, precision_of=precision_of)
    pilot = run_in_foreground(
        lambda controls: start_pilot(source, options, name, db, controls), db=db, json=json, log=log
    )
    planned = plan_from(pilot, db)
    if json:
        print_json(planned.model_dump(mode="json", exclude={"pilot": {"traces"}}))
    else:
        say(_text(planned, db))
    # What a pilot says of its own shortness is no news.
    dated = (each for each in pilot.notices if each.code in ("old_data", "dates_far_apart"))
    warn(*[*planned.warnings, *(f"{each.text} {each.remedy}" for each in dated)])


def _text(planned: "Plan", db: str | None) -> str:
    from edgewalk.cli.result_text import estimates_table, heading, spending
    from edgewalk.jobs.results import units_of

    pilot = planned.pilot
    sample = units_of(pilot).summary
    parts = [heading(pilot, f"Pilot {pilot.job}: {spending(pilot)}, {sample}.")]
    if planned.requests is None:
        return parts[0]
    if pilot.collection:
        table = format_table(["requests", "time", "cost"], [_cells(planned)[1:]])
        return "\n\n".join([*parts, table, _conclusion(planned, db)])
    prices = sorted([planned, *planned.other_precisions], key=lambda each: -each.precision)
    rows = [[*_cells(each), "<- wanted" if each is planned else ""] for each in prices]
    table = format_table(["precision", "requests", "time", "cost", ""], rows)
    return "\n\n".join([*parts, estimates_table(pilot), table, _conclusion(planned, db)])


def _cells(price: "Price") -> list[str]:
    cost = dollars(price.cost_usd) if price.cost_usd else "free"
    time = UNKNOWN if price.hours is None else duration(price.hours * 3600)
    return [f"{price.precision:g}", f"{_rounded(price.requests):,}", time, cost]


def _conclusion(planned: "Plan", db: str | None) -> str:
    names = ", ".join(planned.pilot.settings.get("precision_of") or ())
    wanted = f"precision of {planned.precision:g}" + f" for {names}" * bool(names)
    whole = "The whole collection" if planned.pilot.collection else f"A {wanted}"
    if planned.reached and planned.pilot.collection:
        return "The pilot has read the whole collection already."
    if planned.reached:
        return f"The pilot has reached a {wanted} already."
    pace = planned.requests_per_hour
    lines = [
        f"{whole} takes about {_rounded(planned.requests):,} requests "
        f"in all, and probably {_rounded(planned.requests_low):,} to "
        f"{_rounded(planned.requests_high):,}."
        + f" What takes longest is {planned.limited_by}."
        * bool(planned.limited_by),
        f"Times are for {pace:,.0f} requests an hour."
        if pace
        else "For times, give --rate or --like.",
        f"To go on from the pilot: {_resume_command(planned, db)}",
    ]
    return "\n".join(lines)


def _resume_command(planned: "Plan", db: str | None) -> str:
    """A resumed job keeps the pilot's limits, so each of them is raised."""
    from edgewalk.cli.session import command_line

    settings, most = planned.pilot.settings, planned.requests_high or 0
    margin = most / (planned.requests or 1)
    words = ["resume", planned.pilot.job, "--budget", str(_rounded(most))]
    if settings["max_cost"] and planned.cost_usd:
        words += ["--max-cost", f"{planned.cost_usd * margin:.2f}"]
    if settings["max_time"]:
        pilot_hours = planned.pilot.seconds / 3600 * most / max(planned.pilot.requests, 1)
        words += ["--max-time", f"{max((planned.hours or 0) * margin, pilot_hours) + 1:.0f}h"]
    return command_line(db, *words)


def _rounded(requests: int | None) -> int:
    """To the two figures that a plan can claim."""
    return round(requests or 0, 2 - len(str(requests)))
