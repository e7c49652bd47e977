"""The accounts that a crawl starts from, one to a line or in a table's column."""

import os

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.column_names import account_rank, is_index_name, listed
from edgewalk.graph.files.options import ReadLimits, ReadOptions
from edgewalk.graph.files.text_tables import read_text_table


def read_starts(
    path: str | os.PathLike[str],
    options: ReadOptions,
    role: str = "starts",
    limits: ReadLimits | None = None,
) -> tuple[list[str], list[str]]:
    """The distinct starts, and any warnings. ``options.id_column`` names their column."""
    table = read_text_table(path, options, limits or ReadLimits(), holding="starts")
    warnings = [f"{path}: {warning}" for warning in table.warnings]
    names = [name for name in table.names if not is_index_name(name) and any(table[name])]
    if not names:
        raise InputError(f"{path} lists no {role}. Write one account on each line.")
    if options.id_column is not None:
        try:
            cells = table[table.find(options.id_column, "--id-column")]
        except InputError as error:
            raise InputError(f"Cannot read {path}: {error}") from error
    elif len(table) == 1 and not table.has_header:
        cells = [table[name][0] for name in names]
    else:
        chosen = min(names, key=account_rank)
        cells = table[chosen]
        if len(names) > 1:
            warnings.append(
                f"Of the columns {listed(names)} in {path}, {chosen!r} was taken for the {role}. "
                "For another, pass --id-column."
            )
    return list(dict.fromkeys(filter(None, cells))), warnings
