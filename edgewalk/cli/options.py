"""Options that mean the same in every command that takes them."""

from pathlib import Path
from typing import Annotated

from typer import Option

Json = Annotated[bool, Option("--json", help="Print one JSON document on standard output.")]
Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Write to FILE, in the format of its extension."),
]
Plot = Annotated[
    Path | None, Option("--plot", metavar="FILE", help="Draw the result: PNG, SVG or PDF.")
]
Seed = Annotated[
    int | None, Option("--seed", min=0, help="Fix the random choices.  [default: a random seed]")
]
Threads = Annotated[
    int | None, Option("--threads", min=1, help="Threads to use.  [default: all cores]")
]
Ties = Annotated[
    str | None,
    Option(
        metavar="KIND",
        help="Which of a collection's graphs: follows, replies, reposts, quotes or mentions.  "
        "[default: follows, or else the first that it read]",
    ),
]
Database = Annotated[
    str | None,
    Option(
        "--db",
        metavar="URL",
        help="A path or an SQLAlchemy URL.  [default: EDGEWALK_DB, or a file in your data folder]",
    ),
]
