"""Choose the columns that hold each edge's ends and its weight."""

from dataclasses import dataclass

from edgewalk.errors import InputError
from edgewalk.graph.files.cells import column_names
from edgewalk.graph.files.cells.column_names import find_column, listed
from edgewalk.graph.files.cells.values import is_number
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.reading import Notes


@dataclass(frozen=True)
class EdgeColumns:
    source: int
    target: int
    weight: int | None


def choose_columns(
    names: list[str], named: bool, sample: list[list[str]], options: ReadOptions, notes: Notes
) -> EdgeColumns:
    if len(names) < 2:
        raise InputError(
            f"it has one column ({listed(names if named else sample[0] if sample else [])}), and "
            "an edge needs two. If something else separates the ids, name it with --separator."
        )
    source, target = (
        None if given is None else find_column(names, given, flag)
        for given, flag in (
            (options.source_column, "--source-column"),
            (options.target_column, "--target-column"),
        )
    )
    if source is None or target is None:
        guesses = _guess_ends(names, named, sample, notes)
        if source is None:
            source = guesses[0] if guesses[0] != target else guesses[1]
            notes.guessed["source_column"] = names[source]
        if target is None:
            target = guesses[1] if guesses[1] != source else guesses[0]
            notes.guessed["target_column"] = names[target]
    if source == target:
        raise InputError("the source and the target are the same column. Name two columns.")
    weight = None
    if options.weight_column is None:
        weight = column_names.weight_column(names)
        weight = None if weight in (source, target) else weight
        notes.guessed["weight_column"] = None if weight is None else names[weight]
    elif options.uses_weights:
        weight = find_column(names, options.weight_column, "--weight-column")
    unused = [name for index, name in enumerate(names) if index not in (source, target, weight)]
    if unused := [name for name in unused if name]:
        notes.guessed["unused_columns"] = unused
    return EdgeColumns(source, target, weight)


def _guess_ends(
    names: list[str], named: bool, sample: list[list[str]], notes: Notes
) -> tuple[int, int]:
    if named and (found := column_names.end_columns(names) or column_names.numbered_pair(names)):
        return found
    columns = [[row[i] for row in sample if i < len(row) and row[i]] for i in range(len(names))]
    usable = [index for index, cells in enumerate(columns) if cells or not sample]
    if named:
        weight = column_names.weight_column(names)
        usable = [i for i in usable if i != weight and not column_names.is_index_name(names[i])]
        if len(usable) > 2 and _counts_rows(columns[usable[0]]):
            usable = usable[1:]
    if len(usable) < 2:
        if named and weight in (0, 1):
            raise InputError(
                f"of its columns {listed(names)}, only one can hold ids. Add the other end of "
                "each edge, or pass --source-column and --target-column."
            )
        return 0, 1
    source, target, *others = usable
    if others and (
        named or _counts_rows(columns[source]) or not all(map(is_number, columns[others[0]]))
    ):
        notes.warnings.append(
            f"Of the columns {listed(names)}, {names[source]!r} and {names[target]!r} were taken "
            "for the ends of each edge. For others, pass --source-column and --target-column."
        )
    return source, target


def _counts_rows(cells: list[str]) -> bool:
    return len(cells) > 2 and any(
        cells == [str(row + start) for row in range(len(cells))] for start in (0, 1)
    )
