"""The entry point: loads the commands, and turns expected failures into exit codes."""

import atexit
import gc
import importlib
import io
import os
import pkgutil
import sys
from typing import Annotated

import typer

from edgewalk import __version__
from edgewalk.cli import commands
from edgewalk.cli.output import note
from edgewalk.cli.registry import app
from edgewalk.errors import EdgewalkError


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"edgewalk {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    """Estimates with honest error bars from a social network's rate-limited API."""


def load_commands() -> typer.Typer:
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}")
    return app


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        # Imports make many objects and no garbage. Searching them, then and at exit, is slow.
        gc.set_threshold(30_000)
        atexit.register(gc.freeze)
        # NumPy's idle BLAS threads would each spin for a tenth of a second. This is 2**20 cycles.
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal's encoding cannot hold is written in escapes.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        load_commands()(arguments, prog_name="edgewalk")
    except EdgewalkError as error:
        note(f"Error: {error}")
        sys.exit(error.exit_code)
