"""Graphviz DOT. pydot parses slowly and unboundedly, and NetworkX drops what subgraphs hold."""

import dataclasses
import itertools
import re
from collections import ChainMap
from collections.abc import Collection, Iterator

from edgewalk.graph.files.cells.decoding import Text, count_lines
from edgewalk.graph.files.cells.values import typed_values
from edgewalk.graph.files.formats.building import GraphBuilder
from edgewalk.graph.files.options import Guess, ReadOptions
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


@dataclasses.dataclass
class _Subgraph:
    """One that has a name can be opened again, and then still has its nodes and defaults."""

    parent: "_Subgraph | None"
    node_defaults: ChainMap[str, str]
    edge_defaults: ChainMap[str, str]
    nodes: dict[str, None] = dataclasses.field(default_factory=dict)
    named: dict[str, "_Subgraph"] = dataclasses.field(default_factory=dict)
    latest: dict[str, None] = dataclasses.field(default_factory=dict)
    """The nodes that were named since it was last opened."""

    def child(self, name: str | None) -> "_Subgraph":
        new = _Subgraph(self, self.node_defaults.new_child(), self.edge_defaults.new_child())
        return new if name is None else self.named.setdefault(name, new)

    def close(self) -> None:
        if self.parent:
            self.nodes |= self.latest
            self.parent.latest |= self.latest
        self.latest = {}


class _DotReader:
    def __init__(self, text: Text, options: ReadOptions, notes: Notes) -> None:
        self._limits, self._options, self._notes = text.limits, options, notes
        self._is_whole_language = Guess.DIALECTS in options.guesses
        self._builder = GraphBuilder(text.limits, notes)
        self._tokens = _tokens("".join(text.pieces()))
        self._line, self._token = next(self._tokens)
        self._edge_names: set[str] = set()
        self._filled = 0

    def read(self) -> Graph:
        self._accept("strict")
        if not (kind := self._accept("graph", "digraph")):
            raise self._misplaced()
        self._notes.is_directed = kind == "digraph"
        if self._token != "{":
            self._id()
        self._block(_Subgraph(None, ChainMap(), ChainMap()))
        self._accept(";")
        if self._token:
            raise line_error(self._line, "goes on after the graph. Keep one graph in each file.")
        self._options.check_weight_name(self._edge_names)
        graph = self._builder.finish()
        attributes = {name: typed_values(cells) for name, cells in graph.attributes.items()}
        return dataclasses.replace(graph, attributes=attributes)

    def _block(self, scope: _Subgraph) -> None:
        self._limits.check("max_depth", len(scope.node_defaults.maps), self._line)
        if not self._accept("{"):
            raise self._misplaced()
        while not self._accept("}"):
            if self._accept("edge"):
                scope.edge_defaults.update(self._edge_attributes(self._attributes()))
            elif kind := self._accept("node", "graph"):
                values = self._attributes()
                if kind == "node" and self._is_whole_language:
                    # Graphviz writes the label \N for a node that shows its own name.
                    scope.node_defaults.update({k: v for k, v in values.items() if v != "\\N"})
                    self._limits.check("max_columns", len(scope.node_defaults.maps[0]), self._line)
            elif not self._accept(";"):
                self._statement(scope)
        scope.close()

    def _statement(self, scope: _Subgraph) -> None:
        line, ends = self._line, [self._end(scope)]
        if self._accept("="):
            self._id()
            return
        while self._accept("--", "->"):
            ends.append(self._end(scope))
        values = self._attributes()
        own = values if len(ends) == 1 else {}
        for end in ends:
            if isinstance(end, list) or own:
                self._mention(end, own, scope)
        if len(ends) > 1:
            values = self._edge_attributes(values)
            self._join(ends, self._options.weight_in(scope.edge_defaults.new_child(values)), line)

    def _join(self, ends: list[Collection[str]], weight: str | None, line: int) -> None:
        for sources, targets in itertools.pairwise(ends):
            # Two lists in braces stand for every pair, so a short line can ask for a great many.
            if pairs := len(sources) * len(targets):
                count = self._builder.edge_count + pairs
                self._limits.check_values(count, self._notes.sizes.packed)
                for source, target in itertools.product(sources, targets):
                    self._builder.add_edge(source, target, weight, line)

    def _mention(self, nodes: Collection[str], values: dict[str, str], scope: _Subgraph) -> None:
        """Defaults apply to a node where it is first named."""
        defaults: dict[str, str] = {}
        if any(scope.node_defaults.maps) and not all(node in self._builder for node in nodes):
            for level in reversed(scope.node_defaults.maps):
                defaults |= level
        for node in nodes:
            given = values if node in self._builder else defaults | values
            self._filled += len(given)
            self._limits.check_gaps(self._filled, self._notes.sizes)
            self._builder.mention(node, given, self._line)
            scope.latest[node] = None

    def _edge_attributes(self, values: dict[str, str]) -> dict[str, str]:
        self._edge_names.update(values)
        self._limits.check("max_columns", len(self._edge_names), self._line)
        return values

    def _end(self, scope: _Subgraph) -> Collection[str]:
        """A list of nodes, or those of a subgraph."""
        name = self._id() if self._accept("subgraph") and self._token != "{" else None
        if self._token == "{":
            inner = scope.child(name if self._is_whole_language else None)
            self._block(inner)
            return inner.nodes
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
            if token[0] == '"':
                token = re.sub(r'\\(")|\\\r?\n', r"\1", token[1:-1])
            elif token[0] == "<" and self._is_whole_language:
                token = token[1:-1]
            parts.append(token)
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
