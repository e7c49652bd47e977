"""The flags of the commands that crawl, in groups. A flag that is left out is None."""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from edgewalk.cli.options import Seed
from edgewalk.cli.output import note
from edgewalk.config import options

JobName = Annotated[str, Argument(metavar="JOB", help="The job's name.")]
SOURCE_HELP = "bluesky, x, github, mastodon, rehearsal, rehearsal:bluesky, or a graph file."
SourceName = Annotated[str, Argument(metavar="SOURCE", help=SOURCE_HELP)]
NewName = Annotated[str | None, Option("--name", metavar="JOB", help="The name of the new job.")]
LogFile = Annotated[
    Path | None,
    Option("--log", metavar="FILE", help="Append each wait, retry and stop to FILE, as JSON."),
]


def flags_of(*groups: type, **replaced: Any) -> type:
    """A dataclass of the groups' flags. A keyword gives one of them another annotation."""
    flags = {name: _flag(name, kind, facts) for name, kind, facts in options.declared(*groups)}
    fields = [(name, flag, None) for name, flag in (flags | replaced).items()]
    return dataclasses.make_dataclass("Flags", fields, frozen=True)


def _flag(name: str, kind: Any, facts: Mapping[str, Any]) -> Any:
    # Choices and durations stay text, so that ``JobSpec`` words every complaint.
    text_kind = list[str] if kind in options.LISTS else str
    typed: Any = kind if kind in (int, float, bool) else text_kind
    if facts["most_values"] > 1:
        typed = list[typed]
    text = f"{facts['help']}  [default: {facts['shown']}]" if facts["shown"] else facts["help"]
    flag = Option(f"--{name.replace('_', '-')}", metavar=facts["metavar"], help=text)
    return Annotated[typed | None, flag]


_StartsFile = Annotated[
    Path | None, Option(metavar="FILE", help="Starts, one to a line or in a table's column.")
]
StartFlag = Annotated[Any, flags_of(options.StartOption, starts=_StartsFile)]
_MembersFile = Annotated[
    Path | None, Option(metavar="FILE", help="Members, one to a line or in a table's column.")
]
MemberFlags = Annotated[
    Any,
    flags_of(
        options.MemberOptions, options.GrowthOptions, options.TiesOption, members=_MembersFile
    ),
]
SpendingFlags = Annotated[Any, flags_of(options.SpendingOptions, options.PaceOptions)]
WalkLimitFlags = Annotated[Any, flags_of(options.WalkLimitOptions)]
WalkFlags = Annotated[
    Any,
    flags_of(
        options.WalkOptions, options.AccountOptions, options.PostOptions, options.DirectoryOption
    ),
]
WeightFlags = Annotated[Any, flags_of(options.EdgesOption, options.WeightOptions, seed=Seed)]
SourceFlags = Annotated[Any, flags_of(options.SourceOptions, options.PostsFileOption)]
EdgeSourceFlags = Annotated[Any, flags_of(options.SourceOptions)]


def warn_of_files(start: Any) -> None:
    """Only here: the service must not tell a client which files exist."""
    for name in filter(os.path.isfile, start.start or ()):
        note(f"Warning: {name} is a file. To start from the accounts in it, pass --starts {name}.")


def warn_of_member_files(members: Any) -> None:
    for name in filter(os.path.isfile, members.member or ()):
        note(f"Warning: {name} is a file. To collect the accounts in it, pass --members {name}.")


def chosen(*groups: Any, **others: Any) -> dict[str, Any]:
    """The flags that were given, as the library's keywords."""
    values = {name: value for group in groups for name, value in vars(group).items()} | others
    return {name: value for name, value in values.items() if value is not None and value != []}
