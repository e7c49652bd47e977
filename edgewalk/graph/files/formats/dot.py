"""Graphviz DOT. pydot parses slowly and unboundedly, and NetworkX drops what subgraphs hold."""

import dataclasses
import itertools
import re
from collections.abc import Iterator

from edgewalk.graph.files.cells.decoding import Text, count_lines
from edgewalk.graph.files.cells.values import typed_values
from edgewalk.graph.files.formats.building import GraphBuilder
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.reading import Notes, line_error
from edgewalk.graph.graph import Graph

_TOKEN = re.compile(
    r"""(?:\s++|//[^\r\n]*+|\#[^\r\n]*+|/\*.*?(?:\*/|\Z))*+
    ( "(?:[^"\\]++|\\.)*+"? | <(?:[^<>]++|<[^<>]*+>)*+>?
    | -[->] | -?[\w.\x80-\U0010ffff]++ | . | \Z )""",
    re.VERBOSE | re.DOTALL,
)
_ID = re.compile(r'".*"|<.*>|-?[\w.\x80-\U0010ffff]+', re.DOTALL)


def read_dot(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    return _DotReader(text, options, notes).read()


class _DotReader:
    def __init__(self, text: Text, options: ReadOptions, notes: Notes) -> None:
        self._limits, self._options, self._size = text.limits, options, text.content.size
        self._builder = GraphBuilder(text.limits, notes)
        self._tokens = _tokens("".join(text.pieces()))
        self._line, self._token = next(self._tokens)
        self._edge_names: set[str] = set()

    def read(self) -> Graph:
        self._accept("strict")
        if not self._accept("graph", "digraph"):
            raise self._misplaced()
        if self._token != "{":
            self._id()
        self._block({}, 1)
        self._accept(";")
        if self._token:
            raise line_error(self._line, "goes on after the graph. Keep one graph in each file.")
        self._options.check_weight_name(self._edge_names)
        graph = self._builder.finish()
        attributes = {name: typed_values(cells) for name, cells in graph.attributes.items()}
        return dataclasses.replace(graph, attributes=attributes)

    def _block(self, edge_defaults: dict[str, str], depth: int) -> list[str]:
        """The nodes between two braces."""
        self._limits.check("max_depth", depth, self._line)
        if not self._accept("{"):
            raise self._misplaced()
        nodes: dict[str, None] = {}
        while not self._accept("}"):
            if self._accept("edge"):
                edge_defaults = edge_defaults | self._attributes()
            elif self._accept("node", "graph"):
                self._attributes()
            elif not self._accept(";"):
                nodes |= dict.fromkeys(self._statement(edge_defaults, depth))
        return list(nodes)

    def _statement(self, edge_defaults: dict[str, str], depth: int) -> list[str]:
        line, ends = self._line, [self._end(edge_defaults, depth)]
        if self._accept("="):
            self._id()
            return []
        while self._accept("--", "->"):
            ends.append(self._end(edge_defaults, depth))
        values = self._attributes()
        nodes = [node for end in ends for node in end]
        for node in nodes:
            self._builder.mention(node, values if len(ends) == 1 else {})
        values = edge_defaults | values
        for sources, targets in itertools.pairwise(ends):
            self._edge_names.update(values)
            # Two lists in braces stand for every pair, so a short line can ask for a great many.
            self._limits.check_expansion(
                8 * (self._builder.edge_count + len(sources) * len(targets)), self._size
            )
            for source, target in itertools.product(sources, targets):
                self._builder.add_edge(source, target, self._options.weight_in(values), line)
        return nodes

    def _end(self, edge_defaults: dict[str, str], depth: int) -> list[str]:
        if self._accept("subgraph") and self._token != "{":
            self._id()
        if self._token == "{":
            return self._block(edge_defaults, depth + 1)
        nodes = [self._id()]
        while mark := self._accept(":", ","):
            # After a colon comes a port, which is a place on the node's drawing.
            nodes += [self._id()][: mark == ","]
        return nodes

    def _attributes(self) -> dict[str, str]:
        values = {}
        while self._accept("["):
            while not self._accept("]"):
                name = self._id()
                values[name] = self._id() if self._accept("=") else "true"
                self._accept(",", ";")
        return values

    def _id(self) -> str:
        parts: list[str] = []
        while not parts or self._accept("+"):
            token = self._token
            if not _ID.fullmatch(token):
                raise self._misplaced()
            self._line, self._token = next(self._tokens)
            parts.append(re.sub(r'\\(")|\\\r?\n', r"\1", token[1:-1]) if token[0] == '"' else token)
        return "".join(parts)

    def _accept(self, *words: str) -> str | None:
        if (word := self._token.lower()) not in words:
            return None
        self._line, self._token = next(self._tokens)
        return word

    def _misplaced(self) -> Exception:
        if not self._token:
            return line_error(self._line, "ends the file inside the graph. It was cut short.")
        return line_error(self._line, f"has {self._token[:40]!r} out of place for DOT. Mend it.")


def _tokens(source: str) -> Iterator[tuple[int, str]]:
    line = 1
    for found in _TOKEN.finditer(source):
        line += count_lines(found[0])
        yield line, found[1]
    yield from itertools.repeat((line, ""))
