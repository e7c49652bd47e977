"""The ``@command`` decorator, and groups of options that several commands share."""

import dataclasses
import functools
import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

import typer
from typer.core import TyperCommand

from edgewalk.graph.files.options import OPTION_NAMES

_INPUTS = {
    r" (edges|nodes|activity)\.csv": "edgewalk examples    # writes the files used here",
    r"(?<!edgewalk) demo\b": "edgewalk demo        # makes the job used here",
}
_Command = TypeVar("_Command", bound=Callable[..., None])

app = typer.Typer(
    help="Estimates with honest error bars from a social network's rate-limited API.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


class _ListingRho(TyperCommand):
    """An option takes one value, so ``--rho 0.2 0.05`` is read as ``--rho 0.2 --rho 0.05``."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not any(each.name == "rho" and each.multiple for each in self.params):
            return super().parse_args(ctx, args)
        words: list[str] = []
        for word in args:
            follows_rho = "--rho" in words[-2:] and "--" not in words
            if follows_rho and re.fullmatch(r"(0?\.\d+,?)+", word):
                if words[-1] == "--rho":
                    words.pop()
                words += (part for each in word.split(",") if each for part in ("--rho", each))
            else:
                words.append(word)
        return super().parse_args(ctx, words)


def command(
    name: str, *, example: str, parent: typer.Typer = app
) -> Callable[[_Command], _Command]:
    """Add a command. A parameter annotated with a dataclass becomes that dataclass's options.

    The tests run each ``example`` in an empty folder. If it needs the example files or the demo's
    job, it is given a first line that makes them.
    """

    def register(function: _Command) -> _Command:
        # A line holding only \b keeps the lines after it from being wrapped.
        lines = [line for need, line in _INPUTS.items() if re.search(need, example)]
        epilog = "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines + example.splitlines())
        parent.command(name, cls=_ListingRho, epilog=epilog)(_with_groups_spread(function))
        return function

    return register


def _with_groups_spread(function: Callable[..., None]) -> Callable[..., None]:
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(function).parameters.values():
        group = getattr(parameter.annotation, "__metadata__", [parameter.annotation])[0]
        if isinstance(group, type) and dataclasses.is_dataclass(group):
            groups[parameter.name] = group
            parameters += inspect.signature(group).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(function)
    def spread(**values: Any) -> None:
        for name, group in groups.items():
            members = {field.name: values.pop(field.name) for field in dataclasses.fields(group)}
            values[name] = group(**members)
        function(**values)

    # Few users need the reader's flags, so help lists them after the command's own.
    parameters.sort(key=lambda each: each.name in OPTION_NAMES)
    keywords = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in parameters]
    spread.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    spread.__annotations__ = {each.name: each.annotation for each in keywords}
    return spread
