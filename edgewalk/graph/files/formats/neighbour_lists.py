"""Formats that give a node and then its neighbours: adjacency lists, SIF and LGL."""

import dataclasses
import itertools
import re
from collections import Counter
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from edgewalk.errors import InputError
from edgewalk.graph.files.cells import column_names
from edgewalk.graph.files.cells.decoding import Text
from edgewalk.graph.files.cells.id_checks import id_warnings
from edgewalk.graph.files.cells.numbering import Numbering
from edgewalk.graph.files.cells.rows import text_cells
from edgewalk.graph.files.cells.splitting import is_sure_comment, mask
from edgewalk.graph.files.cells.values import is_number
from edgewalk.graph.files.formats.building import GraphBuilder, build_graph
from edgewalk.graph.files.options import Guess, ReadOptions
from edgewalk.graph.files.reading import Notes, line_error
from edgewalk.graph.graph import Graph

_TOP_LINES = 200
_OWNER = re.compile(r"([^,;\t\"]+?)\s*(?::(?=\s|$)|(?<=[0-9]):(?=[0-9,]+$)|-+>)\s*(.*)")
_COUNTED = re.compile(r"([^{]*[^{\s,;|])[\s,;|]+([0-9]{1,9})")
_NEIGHBOUR = re.compile(r"([^{]*[^{\s,;|])(?:[\s,;|]+(\{.*\}))?")


def list_format(lines: list[str]) -> str | None:
    """The format that a file's first lines fit, where they would be misread as a table."""
    data = [line for line in lines if not is_sure_comment(line)]
    if _has_colons(data):
        return "adjlist"
    if any("{" in line for line in data) and _is_multiline(data):
        return "multiline-adjlist"
    if _is_sif([line.split("\t" if "\t" in line else None) for line in data]):
        return "sif"
    owners = {line[2:] for line in lines if line.startswith("# ")}
    rows = [line.split() for line in data]
    are_weights = all(len(row) == 1 or (len(row) == 2 and is_number(row[1])) for row in rows)
    # In LGL each "# name" is a node, where in an edge list it would be a comment.
    if lines and re.fullmatch(r"# \S+", lines[0]) and rows and are_weights:
        repeats = any(a[2:] == b.split()[0] for a, b in itertools.pairwise(lines) if a[0] == "#")
        return "lgl" if owners & {row[0] for row in rows} and not repeats else None
    return None


def read_adjacency_list(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    """Each line is a node, then its neighbours."""
    top = [line for _, line in itertools.islice(_data_lines(text, options), _TOP_LINES)]
    if options.separator is None and Guess.LISTS in options.guesses and _has_colons(top):
        return _read_colon_list(text, options, notes)
    marked = re.search(r"(?m)^[^#%\r\n]*?[^\s#%]([,;])", text.head())
    separator = marked[1] if marked else "space"
    if Guess.LISTS in options.guesses and any("\t" in line for line in top):
        # Spaces are part of the names, unless some line has nothing else between its ids.
        cells = {cell for line in top if "\t" in line for cell in line.split("\t")}
        spaced = [line for line in top if "\t" not in line and " " in line and line not in cells]
        separator = "tab" if any(" " in cell for cell in cells) or not spaced else separator
    elif not marked and top and sum("|" in line for line in top) > len(top) / 2:
        separator = "|"
    if separator == "space" and options.separator is None and Guess.LISTS in options.guesses:
        _check_names_are_whole(text, top)
    options = dataclasses.replace(
        options, separator=options.separator or separator, skip_rows=options.skip_rows or 0
    )
    if options.header is None:
        unheaded = dataclasses.replace(options, header=False)
        sample = text_cells(text, unheaded, Notes(), ragged=True)[0].sample
        header = Guess.HEADER in options.guesses and bool(sample) and _is_header(sample, notes)
        options = dataclasses.replace(options, header=header)
    numbering = Numbering(text.limits)
    for batch in text_cells(text, options, notes, ragged=True)[1]:
        owners = pc.replace_substring_regex(batch.column(0), ":$", "")
        if owners.null_count:
            raise line_error(batch.lines[mask(owners.is_null())][0], "starts with no id. Add it.")
        lists = pc.list_slice(batch.rows, 1)
        sources, targets = owners.take(pc.list_parent_indices(lists)), lists.flatten()
        filled = pc.not_equal(targets, "")
        numbering.add_nodes(owners)
        numbering.add_edges(sources.filter(filled), targets.filter(filled))
    return _numbered_graph(numbering, notes)


def read_sif(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    """Cytoscape's lines of a node, a kind of tie and the neighbours."""
    builder, gap = GraphBuilder(text.limits, notes), "\t" if "\t" in text.head() else None
    for line, content in _data_lines(text, options):
        source, *others = filter(None, map(str.strip, content.split(gap)))
        if len(others) == 1:
            raise line_error(line, "lacks a kind of tie. If it is an edge, pass --format edgelist.")
        builder.mention(source)
        for target in others[1:]:
            builder.add_edge(source, target, None, line)
    return builder.finish()


def read_lgl(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    builder, source = GraphBuilder(text.limits, notes), None
    for line, content in text.lines():
        if content.startswith("#"):
            builder.mention(source := content[1:].strip())
            continue
        target, *weight = content.split()
        if source is None or len(weight) > 1:
            raise line_error(line, "is not a neighbour and its weight, below a '# node'. Mend it.")
        builder.add_edge(
            source, target, weight[0] if weight and options.uses_weights else None, line
        )
    return builder.finish()


def read_multiline_list(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    """NetworkX's node and count, then a line for each neighbour."""
    builder, lines = GraphBuilder(text.limits, notes), _data_lines(text, options)
    for start, content in lines:
        if not (owner := _COUNTED.fullmatch(content)):
            raise line_error(start, "is not a node and its number of neighbours. Mend it.")
        builder.mention(owner[1])
        for _ in range(int(owner[2])):
            line, content = next(lines, (start, ""))
            if not (found := _NEIGHBOUR.fullmatch(content)):
                raise line_error(line, "lacks a neighbour that was counted. Mend it.")
            name = re.escape(options.weight_column or "weight")
            weight = re.search(rf"'{name}': (?:np\.\w+\()?([^,}})]+)", found[2] or "")
            builder.add_edge(owner[1], found[1], weight and weight[1], line)
    return builder.finish()


def _data_lines(text: Text, options: ReadOptions) -> Iterator[tuple[int, str]]:
    """NetworkX starts its files with comments that have no space after the mark.

    A hashtag's line is told from those by its first two words, of which one is on another line.
    """
    lines = (each for each in text.lines() if not is_sure_comment(each[1]))
    top = list(itertools.islice(lines, _TOP_LINES))
    words = {line: re.findall(r"[^\s,;:|]+", content[:1000]) for line, content in top}
    seen = Counter(word for each in words.values() for word in set(each))

    def is_comment(line: int, content: str) -> bool:
        is_linked = any(seen[word] > 1 for word in words.get(line, [])[:2])
        return content.startswith("#") and not (is_linked and Guess.DIALECTS in options.guesses)

    return itertools.dropwhile(lambda each: is_comment(*each), itertools.chain(top, lines))


def _check_names_are_whole(text: Text, top: list[str]) -> None:
    """NetworkX gives each node one line, so a word that starts none was part of a name."""
    if re.match(r"#.*\r?\n# GMT ", text.head()):
        rows = [line.split() for line in top]
        owners = {row[0] for row in rows}
        lacks = len(top) < _TOP_LINES and not owners.issuperset(itertools.chain(*rows))
        if lacks or len(owners) < len(rows):
            raise InputError(
                "its names seem to hold spaces, which also stand between them. Write it again "
                "with tabs between the names. If each word is a node, pass --separator space."
            )


def _is_sif(rows: list[list[str]]) -> bool:
    """Rows of several lengths, with one of a few kinds of tie in second place."""
    lengths = set(map(len, rows))
    if 2 in lengths or len(lengths - {1}) < 2:
        return False
    kinds, heads = {row[1] for row in rows if row[1:]}, {row[0] for row in rows}
    tails = [cell for row in rows for cell in row[2:]]
    are_ids = 3 * sum(cell in heads for cell in tails) >= len(tails) and not any(
        map(is_number, tails)
    )
    return are_ids and len(kinds) <= max(1, len(rows) / 10) and kinds.isdisjoint([*heads, *tails])


def _is_multiline(lines: list[str]) -> bool:
    rest = itertools.dropwhile(lambda line: line.startswith("#"), lines)
    return all(
        (owner := _COUNTED.fullmatch(line))
        and all(each.endswith("}") for each in itertools.islice(rest, int(owner[2])))
        for line in rest
    )


def _colon_row(line: str) -> tuple[str, list[str]] | None:
    if not (found := _OWNER.fullmatch(line)) or "{" in line:
        return None
    return found[1], [each.strip(" \t'\"") for each in re.split("[,;\t]", found[2].strip("[]"))]


def _has_colons(lines: list[str]) -> bool:
    """Lines such as ``ann: bob, cara``, in which some owner is another's neighbour."""
    rows = [row for line in lines if (row := _colon_row(line))]
    if len(rows) < 0.7 * len(lines) or not any(re.search(":|->.*(,|;$)", line) for line in lines):
        return False
    cells = {cell for _, cells in rows for cell in cells}
    words = {word for cell in cells for word in cell.split()}
    return any(owner in cells or owner in words for owner, _ in rows)


def _read_colon_list(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    numbering, owners, sources, targets = Numbering(text.limits), [], list[str](), list[str]()
    top = [
        row
        for _, line in itertools.islice(_data_lines(text, options), _TOP_LINES)
        if (row := _colon_row(line))
    ]
    is_spaced = all(len(cells) == 1 and " " not in owner for owner, cells in top)
    for line, content in _data_lines(text, options):
        if not (row := _colon_row(content)):
            raise line_error(
                line,
                "is not a node, a colon and its neighbours. Mend it, or if it is a title, "
                f"pass --skip-rows {line}.",
            )
        neighbours = list(filter(None, " ".join(row[1]).split() if is_spaced else row[1]))
        owners.append(row[0])
        sources += [row[0]] * len(neighbours)
        targets += neighbours
        text.limits.check("max_edges", len(sources))
    numbering.add_nodes(pa.array(owners, pa.string()))
    numbering.add_edges(pa.array(sources, pa.string()), pa.array(targets, pa.string()))
    return _numbered_graph(numbering, notes)


def _numbered_graph(numbering: Numbering, notes: Notes) -> Graph:
    sources, targets, ids = numbering.finish()
    notes.warnings += id_warnings(ids)
    return build_graph(sources, targets, ids.to_pylist(), notes)


def _is_header(sample: list[list[str]], notes: Notes) -> bool:
    first = list(filter(None, sample[0]))
    later = {cell for row in sample[1:] for cell in row}
    if not later or later & set(first) or len(first) < 2 or all(map(is_number, first)):
        return False
    is_header = (
        column_names.is_column_word(first[0])
        or column_names.is_role_word(first[0])
        or column_names.is_tie_word(column_names.stem(first[1]))
    ) and column_names.stem(first[1]) not in map(column_names.stem, later)
    taken, flag = ("a header", "--no-header") if is_header else ("a list", "--header")
    notes.warnings.append(
        f"The first row ({column_names.listed(first)}) shares no id with the next ones, and was "
        f"taken for {taken}. If it is not, pass {flag}."
    )
    return is_header
