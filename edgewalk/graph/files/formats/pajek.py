"""Pajek networks: ``*Vertices``, then ``*Edges``, ``*Arcs``, their lists, or ``*Matrix``."""

import dataclasses
import re

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.decoding import Text
from edgewalk.graph.files.cells.splitting import quoted_words
from edgewalk.graph.files.cells.values import is_number
from edgewalk.graph.files.formats.building import GraphBuilder
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.reading import Notes, line_error
from edgewalk.graph.graph import Graph

_LINK_SECTIONS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")


def read_pajek(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    return _PajekReader(text, options, notes).read()


class _PajekReader:
    def __init__(self, text: Text, options: ReadOptions, notes: Notes) -> None:
        self._text, self._options, self._notes = text, options, notes
        self._builder = GraphBuilder(text.limits, notes)
        self._count: int | None = None
        self._first_mode = 0
        self._names: dict[int, str] = {}
        self._entries = 0
        self._matrix: dict[tuple[int, int], float] = {}

    def read(self) -> Graph:
        section, line = "", 0
        for line, content in self._text.lines():
            if content.startswith(("%", "#", "/*")):
                continue
            words = quoted_words(content, r"\s", self._options.quotes)
            if content.startswith("*"):
                self._end_matrix(line)
                section = words[0][1:].lower()
                if self._count is not None and section not in _LINK_SECTIONS:
                    self._notes.warnings.append(
                        f"Only the first network was read, up to line {line}."
                    )
                    break
                self._start(section, words, line)
            elif section == "vertices":
                if len(words) > 1:
                    self._names[self._vertex(words[0], line)] = words[1]
            elif section == "matrix":
                self._add_entries(words, line)
            elif section in ("edgeslist", "arcslist"):
                self._notes.is_directed |= section == "arcslist"
                for word in words[1:]:
                    self._add_edge(words[0], word.removeprefix("-"), None, line)
            elif section in ("edges", "arcs"):
                # In a network of several relations, a line may start with its relation's number.
                words = words[1:] if words[0].endswith(":") else words
                self._notes.is_directed |= section == "arcs"
                if len(words) < 2:
                    raise line_error(line, "names one vertex, and an edge needs two. Mend it.")
                weight = words[2] if len(words) > 2 and is_number(words[2]) else None
                self._add_edge(words[0], words[1], weight and weight.replace(",", "."), line)
        self._end_matrix(line)
        if self._count is None:
            raise InputError("it has no *Vertices line. Name its real format with --format.")
        return self._named(self._builder.finish())

    def _start(self, section: str, words: list[str], line: int) -> None:
        if section == "vertices":
            sizes = [int(word) for word in words[1:3] if re.fullmatch("[0-9]{1,18}", word)]
            if not sizes:
                raise line_error(line, "does not count the vertices. Write *Vertices N.")
            self._count, self._first_mode = sizes[0], sizes[1] if len(sizes) > 1 else 0
            self._text.check_declared_nodes(self._count, line)
            self._builder.declare_numbered(self._count)
        elif section in _LINK_SECTIONS and self._count is None:
            raise line_error(line, "lists edges before any *Vertices line. Add that line.")

    def _vertex(self, word: str, line: int) -> int:
        if not re.fullmatch("[0-9]{1,18}", word) or not 1 <= int(word) <= (self._count or 0):
            raise line_error(
                line, f"names vertex {word[:40]!r}, but they run from 1 to {self._count}. Mend it."
            )
        return int(word)

    def _add_edge(self, source: str, target: str, weight: str | None, line: int) -> None:
        source, target = (str(self._vertex(word, line)) for word in (source, target))
        self._builder.add_edge(source, target, weight if self._options.uses_weights else None, line)

    def _matrix_shape(self) -> tuple[int, int]:
        count = self._count or 0
        return self._first_mode or count, max(count - self._first_mode, 1)

    def _add_entries(self, words: list[str], line: int) -> None:
        for word in words:
            try:
                value = float(word)
            except ValueError:
                raise line_error(line, f"has {word[:40]!r} for a number. Mend it.") from None
            if value:
                row, column = divmod(self._entries, self._matrix_shape()[1])
                self._matrix[row + 1, column + 1 + self._first_mode] = value
            self._entries += 1
        self._text.limits.check("max_edges", len(self._matrix))
        self._text.limits.check_values(
            self._builder.edge_count + 2 * len(self._matrix), self._notes.sizes.packed
        )

    def _end_matrix(self, line: int) -> None:
        rows, columns = self._matrix_shape()
        if self._entries not in (0, rows * columns):
            raise line_error(
                line, f"ends a matrix of {self._entries} values, not {rows} by {columns}. Mend it."
            )
        if self._entries:
            self._vertex(str(self._first_mode + columns), line)
        entries = {
            (str(row), str(column)): (value, line) for (row, column), value in self._matrix.items()
        }
        self._builder.add_entries(entries, self._options.uses_weights)
        self._entries, self._matrix = 0, {}

    def _named(self, graph: Graph) -> Graph:
        """Labels are the ids where they tell the vertices apart."""
        if not self._names:
            self._notes.guessed["ids"] = "number"
            return graph
        numbers = range(1, graph.node_count + 1)
        names = [self._names.get(number) or str(number) for number in numbers]
        if len(set(names)) == len(names):
            self._notes.guessed["ids"] = "label"
            return dataclasses.replace(graph, labels=names)
        self._notes.guessed["ids"] = "number"
        return dataclasses.replace(graph, attributes={"label": list(map(self._names.get, numbers))})
