"""Writes the two reference pages from the code: ``make docs``."""

import ast
import inspect
import itertools
import re
from collections import Counter
from pathlib import Path

import typer

import edgewalk
from edgewalk.cli.main import load_commands

_USES_TO_SHARE = 3
_WITH_FIELDS = ("Account", "Diff", "Estimate", "Result", "Table")
COMMANDS_OPENING = """# Commands

`edgewalk COMMAND --help` prints the same. `make docs` writes this page from the code.

With `--json`, a command prints one JSON document on standard output. Progress and warnings always
go to standard error.

| Exit code | Meaning |
| --- | --- |
| 0 | A result, also when a limit was reached |
| 2 | Bad input |
| 3 | The source or the disk stopped the job, which can be resumed |
| 130 | Interrupted; a job can be resumed |
"""
LIBRARY_OPENING = """# The library

These names, imported from `edgewalk`, are the public library, with the attributes and methods of
what they return. So is `edgewalk.extension`, for [adding a source](sources/adding-a-source.md).
Other modules may change. `make docs` writes this page from the code.

Keyword options are the [commands'](commands.md) flags, with underscores for dashes. A `graph` is
a path, a `Graph`, a NetworkX or igraph graph, a SciPy or NumPy matrix, a data frame of edges or a
list of pairs. A `job` is its name or its `Result`. Calls block until they are done, and work inside
a running event loop.
"""


def commands(group=None, words=()):
    """Each command that can be run, with the words that name it."""
    group = group or typer.main.get_command(load_commands())
    for name, command in sorted(group.commands.items()):
        if hasattr(command, "commands"):
            yield from commands(command, (*words, name))
        else:
            yield " ".join((*words, name)), command


def example(command):
    return "\n".join(
        line.strip() for line in command.epilog.partition("Example:\n")[2].splitlines()
    )


def commands_page():
    options = {
        name: {_option_row(each): each for each in command.params if not each.hidden}
        for name, command in commands()
    }
    uses = Counter(row for rows in options.values() for row, each in rows.items() if _is_flag(each))
    shared = sorted(row for row, count in uses.items() if count >= _USES_TO_SHARE)
    parts = [COMMANDS_OPENING, f"## Shared options\n\n{_table(shared)}"]
    for name, command in commands():
        parts += [
            f"## {name}\n\n{inspect.cleandoc(command.help)}\n",
            f"```text\n{example(command)}\n```\n",
        ]
        if own := [row for row in options[name] if row not in shared]:
            parts.append(_table(own))
        if others := [f"`{each.opts[0]}`" for row, each in options[name].items() if row in shared]:
            parts.append(f"[Shared options](#shared-options): {', '.join(others)}.\n")
    return "\n".join(parts)


def library_page():
    parts = [LIBRARY_OPENING]
    for name in sorted(edgewalk.__all__, key=str.lower):
        member = getattr(edgewalk, name)
        text = inspect.getdoc(member).partition(">>>")[0].strip().replace("``", "`")
        call = f"```text\n{name}{_signature(member)}\n```\n\n" if inspect.isfunction(member) else ""
        parts.append(f"## {name}\n\n{call}{text}\n")
        if name in _WITH_FIELDS:
            parts.append(_fields_table(member))
    return "\n".join(parts)


def _fields_table(kind):
    """Each public field, property and method, with the text that follows or opens it."""
    rows = {}
    for base in reversed([each for each in kind.__mro__ if each.__module__.startswith("edgewalk")]):
        body = ast.parse(inspect.getsource(base)).body[0].body
        for node, following in itertools.pairwise([*body, None]):
            if isinstance(node, ast.AnnAssign):
                is_text = isinstance(following, ast.Expr)
                text = following.value.value if is_text else ""
                rows[node.target.id] = node.target.id, ast.unparse(node.annotation), text
            elif isinstance(node, ast.FunctionDef):
                is_property = any("property" in ast.unparse(each) for each in node.decorator_list)
                names = ", ".join(each.arg for each in node.args.args[1:])
                shown = node.name if is_property else f"{node.name}({names})"
                rows[node.name] = shown, ast.unparse(node.returns), ast.get_docstring(node) or ""
    lines = ["| Field | Type | Meaning |", "| --- | --- | --- |"]
    for shown, kind_name, text in (row for row in rows.values() if not row[0].startswith("_")):
        meaning = " ".join(re.split(r"\n\s*\n", text)[0].split()).replace("``", "`")
        cells = (each.replace("|", r"\|") for each in (f"`{shown}`", f"`{kind_name}`", meaning))
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join([*lines, ""])


def _table(rows):
    return "\n".join(["| Option | Meaning |", "| --- | --- |", *rows, ""])


def _is_flag(option):
    return option.opts[0].startswith("-")


def _option_row(option):
    words = [
        ", ".join([*option.opts, *option.secondary_opts]) if _is_flag(option) else "",
        option.metavar,
    ]
    text = " ".join((option.help or "").split())
    if option.default not in (None, False, True, "", ()) and isinstance(
        option.default, str | int | float
    ):
        text += f" [default: {option.default}]"
    cells = f"`{' '.join(filter(None, words)) or option.name.upper()}`", text
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _signature(function):
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return inspect.Signature(bare)


PAGES = {"commands.md": commands_page, "library.md": library_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        Path(__file__).with_name(file).write_text(page())
