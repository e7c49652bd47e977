"""What the commands that analyse a whole graph share."""

import warnings
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import edgewalk
from edgewalk.cli.output import progress_bar, warn
from edgewalk.runtime import Progress

if TYPE_CHECKING:
    from edgewalk.graph.graph import Graph

_NAMED_OF_A_SET = 3

Weights = Annotated[
    str,
    Option(metavar="MEANING", help="What an edge's weight is: strength, distance or ignore."),
]
Sources = Annotated[
    int | None,
    Option(min=1, metavar="N", help="Estimate betweenness from N random nodes of each component."),
]


def check_paths(output: Path | None, plot: Path | None, *, graph: bool = True) -> None:
    """Refuse a file that could not be written, before the work."""
    from edgewalk.graph.files.writers import check_output

    check_output(output, graph=graph)
    if plot:
        from edgewalk.report.figures import check_plot_path

        check_plot_path(plot)


def draw(path: Path | None, plot: str, result: object, **options: object) -> None:
    """``plot`` names a function of the library. Matplotlib is loaded only if there is a path."""
    if path:
        from edgewalk.report.figures import save_figure

        with watched("Drawing", []):
            save_figure(getattr(edgewalk, plot)(result, **options), path)


def most_tied(graph: "Graph", members: Sequence[Hashable]) -> dict[str, str]:
    """A cell that tells one set of a collection's members from another."""
    if not graph.handles:
        return {}
    nodes = sorted(map(graph.numbers.__getitem__, members), key=graph.degrees.item, reverse=True)
    return {"most ties": ", ".join(map(graph.name_of, nodes[:_NAMED_OF_A_SET]))}


def warn_if_idle(is_idle: bool, flag: str, reason: str, warned: list[str]) -> None:
    if is_idle:
        warned.append(f"{flag} has no effect here: {reason}.")
        warn(warned[-1])


@contextmanager
def watched(label: str, warned: list[str]) -> Iterator[Progress]:
    """Show progress, and show the library's warnings as they come and add them to ``warned``."""

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in warned:
            warned.append(str(message))
            warn(message)

    with warnings.catch_warnings(), progress_bar(label) as progress:
        warnings.simplefilter("always", RuntimeWarning)
        warnings.showwarning = show
        yield progress
