"""UCINET DL: full and half matrices, edge lists and node lists, of one mode or two."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.decoding import Text
from edgewalk.graph.files.cells.splitting import quoted_words
from edgewalk.graph.files.formats.building import build_graph, edge_weight, two_modes
from edgewalk.graph.files.options import Guess, ReadOptions
from edgewalk.graph.files.reading import Notes, line_error
from edgewalk.graph.graph import Graph

_GAPS = r"\s,"
_LABELS = re.compile(r"(?i)\b(?:(row|col|column|matrix|level)\s+)?labels(\s+embedded\s*:?|\s*:)")
_SHORT = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf"}
_SHORT |= {
    f"{a}l{mode}": f"{b}list{mode}" for a, b in (("e", "edge"), ("n", "node")) for mode in "12"
}
_Entry = tuple[int, int, str | None, int]
_Rows = Iterator[tuple[int, list[str]]]


class _Axis:
    """The nodes along the rows, or along the columns."""

    def __init__(self, count: int, labels: list[str], embedded: bool) -> None:
        self.count, self.embedded = count, embedded
        self._labels = {label.casefold(): label for label in labels}
        self._places = {label: place for place, label in enumerate(self._labels)}
        if labels and len(self._labels) != count:
            raise InputError(
                f"it declares {count} nodes, and has {len(self._labels)} distinct labels. Mend it."
            )

    def place(self, word: str, line: int) -> int:
        place = int(word) - 1 if re.fullmatch("[0-9]{1,18}", word) else -1
        if self.embedded:
            self._labels.setdefault(word.casefold(), word)
            place = self._places.setdefault(word.casefold(), len(self._places))
        if not 0 <= place < self.count:
            raise line_error(
                line, f"names {word[:40]!r}, which is not among the {self.count} nodes. Mend it."
            )
        return place

    def drop_unnamed(self, notes: Notes) -> None:
        """Where the data name their nodes, a number made up for another would pass for a name."""
        if self.embedded and len(self._labels) < self.count:
            notes.warnings.append(
                f"The file declares {self.count:,} nodes and names {len(self._labels):,}. The rest "
                "were left out. To keep one that has no tie, give its name a line."
            )
            self.count = len(self._labels)

    def labels(self) -> list[str]:
        numbers = (
            str(n) for n in itertools.count(len(self._labels) + 1) if str(n) not in self._labels
        )
        return list(itertools.islice(itertools.chain(self._labels.values(), numbers), self.count))


def read_dl(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    lines, heading = text.lines(), []
    for number, content in lines:
        before, *after = re.split(r"(?i)\bdata\s*:", content, maxsplit=1)
        heading.append(before)
        if after:
            data = itertools.chain([(number, after[0])], lines)
            break
    else:
        raise InputError("it has no DATA: line. Add one, or name its real format with --format.")
    header = "\n".join(heading)
    equals = r"(?:\s*+=\s*+|\s++)"
    settings = rf"(?i)\b(n|nr|nc|nm){equals}([0-9]{{1,18}})\b|\b(format|diagonal){equals}(\w+)"
    said = {(a or c).lower(): (b or d).lower() for a, b, c, d in re.findall(settings, header)}
    form = said.get("format", "fullmatrix")
    form = _SHORT.get(form, form)
    if form not in _SHORT.values() or int(said.get("nm", 1)) > 1:
        raise InputError(
            "it holds several matrices, or a layout that is not read. "
            "Export one matrix as a full matrix or an edge list."
        )
    if "n" not in said and not {"nr", "nc"} <= set(said):
        raise InputError("it does not count its nodes. Write N= after DL.")
    counts = [int(said.get(key) or said["n"]) for key in ("nr", "nc")]
    text.check_declared_nodes(max(counts), 1)
    labels, embedded = _labels(re.sub(settings, "", header), options.quotes)
    down = across = _Axis(counts[0], labels.get("row", []), "row" in embedded)
    if (
        counts[0] != counts[1]
        or form.endswith("2")
        or ("nr" in said and labels.get("row") != labels.get("col"))
    ):
        across = _Axis(counts[1], labels.get("col", []), "col" in embedded)
    elif labels.get("row") and labels.get("col", labels["row"]) != labels["row"]:
        raise InputError("its row and column labels differ. Write NR= and NC= in place of N=.")
    split = ((number, quoted_words(content, _GAPS, options.quotes)) for number, content in data)
    rows = (row for row in split if row[1])
    is_matrix = "list" not in form
    entries = (
        _matrix(rows, down, across, form, said.get("diagonal") != "absent", embedded)
        if is_matrix
        else _lists(rows, down, across, form)
    )
    sources, targets, weights = [], [], []
    for source, target, value, line in entries:
        if (weight := edge_weight(value, line)) != 0:
            sources.append(source)
            targets.append(target)
            weights.append(weight)
            text.limits.check("max_edges", len(sources))
            text.limits.check_values(len(sources), notes.sizes.packed)
    if Guess.DIALECTS in options.guesses:
        down.drop_unnamed(notes)
        across.drop_unnamed(notes)
    offset = 0 if across is down else down.count
    ids = down.labels() if across is down else two_modes(down.labels(), across.labels(), notes)
    kept = weights if options.uses_weights and any(each != 1 for each in weights) else None
    return build_graph(
        np.array(sources, int), np.array(targets, int) + offset, ids, notes, kept, matrix=is_matrix
    )


def _labels(header: str, quotes: str) -> tuple[dict[str, list[str]], set[str]]:
    """The labels that are listed for each side, and the sides whose labels are in the data."""
    labels, embedded, parts = {}, set(), _LABELS.split(header)
    for owner, how, words in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        for side in [owner.lower()[:3]] if owner else ["row", "col"]:
            if "embedded" in how.lower():
                embedded.add(side)
            else:
                labels[side] = quoted_words(words, _GAPS, quotes)
    return labels, embedded


def _lists(rows: _Rows, down: _Axis, across: _Axis, form: str) -> Iterator[_Entry]:
    for line, (first, *others) in rows:
        source, is_edge = down.place(first, line), form.startswith("edge")
        value = others[1] if is_edge and len(others) > 1 else None
        for word in others[:1] if is_edge else others:
            yield source, across.place(word, line), value, line


def _matrix(
    rows: _Rows, down: _Axis, across: _Axis, form: str, diagonal: bool, embedded: set[str]
) -> Iterator[_Entry]:
    words = ((word, line) for line, row in rows for word in row)

    def take() -> tuple[str, int]:
        if (found := next(words, None)) is None:
            raise InputError("its matrix has too few values. It was cut short: fetch it again.")
        return found

    columns = [across.place(*take()) if "col" in embedded else i for i in range(across.count)]
    for row in range(down.count):
        source = down.place(*take()) if "row" in embedded else row
        first, stop = row * (form == "upperhalf"), row + 1 if form == "lowerhalf" else None
        for index, target in enumerate(columns[first:stop], first):
            if diagonal or index != row:
                yield source, target, *take()
    if extra := next(words, None):
        raise line_error(extra[1], "is past the end of the matrix. Mend the count of nodes.")
