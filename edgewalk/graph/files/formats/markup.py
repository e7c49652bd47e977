"""GraphML and GEXF, streamed, whatever their namespace. Entities are refused."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.decoding import Text
from edgewalk.graph.files.formats.building import GraphBuilder
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.files.reading import Notes, line_error
from edgewalk.graph.graph import Graph

_TYPES: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("int", "integer", "long", "short", "byte"), int),
    **dict.fromkeys(("float", "double"), float),
    "boolean": lambda text: {"true": True, "1": True, "false": False, "0": False}[text.lower()],
}
_DIRECTED = {(name, "directed") for name in ("edgedefault", "defaultedgetype", "type")}
_DIRECTED |= {("directed", "true")}


@dataclass
class _Key:
    owner: str
    name: str
    type: str

    def value(self, text: str) -> Any:
        if self.type not in _TYPES:
            return text or None
        try:
            value = _TYPES[self.type](text.strip())
        except (ValueError, KeyError):
            return text.strip() or None
        return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass
class _Element:
    """A node or an edge that is still open."""

    kind: str
    line: int
    markup: dict[str, str]
    values: dict[str, Any] = field(default_factory=dict)


def read_markup(text: Text, options: ReadOptions, notes: Notes) -> Graph:
    return _XmlReader(text, options, notes).read()


class _XmlReader:
    """The two formats share no tag with different meanings, so one reader takes both."""

    def __init__(self, text: Text, options: ReadOptions, notes: Notes) -> None:
        self._text, self._options, self._notes = text, options, notes
        self._builder = GraphBuilder(text.limits, notes)
        self._parser = expat.ParserCreate()
        self._tags: list[str] = []
        self._open: list[_Element] = []
        self._keys: dict[tuple[str, str], _Key] = {}
        self._defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
        self._key = _Key("node", "", "string")
        self._owner = "node"
        self._characters: list[str] = []
        self._graphs = self._defaulted = 0
        self._edge_names: set[str] = set()

    def read(self) -> Graph:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        parser.AttlistDeclHandler = self._refuse_entity
        fed = 0
        try:
            for piece in self._text.pieces():
                parser.Parse(piece if fed else piece.lstrip())
                fed += len(piece.encode())
                unparsed = fed - parser.CurrentByteIndex
                self._text.limits.check("max_line_bytes", unparsed, parser.CurrentLineNumber)
            parser.Parse("", True)
        except expat.ExpatError as error:
            raise line_error(
                error.lineno,
                f"is not well-formed XML ({expat.ErrorString(error.code)}). "
                "Mend it, or export the file again.",
            ) from error
        if not self._graphs:
            raise InputError("it has no <graph> element. Export it as GraphML or GEXF.")
        self._options.check_weight_name(self._edge_names)
        return self._builder.finish()

    def _refuse_entity(self, *_: object) -> None:
        raise line_error(
            self._parser.CurrentLineNumber,
            "declares XML entities or defaults, which are refused as unsafe. Remove the DOCTYPE.",
        )

    def _start(self, tag: str, markup: dict[str, str]) -> None:
        tag, line = tag.rpartition(":")[2], self._parser.CurrentLineNumber
        if not self._tags and tag not in ("graphml", "gexf"):
            raise InputError(f"it is XML, but <{tag[:40]}> is not GraphML or GEXF. Export one.")
        inside_value = "data" in self._tags
        self._tags.append(tag)
        self._text.limits.check("max_depth", len(self._tags), line)
        if inside_value:
            return
        self._characters.clear()
        if tag in ("graph", "edge"):
            self._notes.is_directed |= not _DIRECTED.isdisjoint(markup.items())
        if tag in ("node", "edge"):
            self._defaulted += len(self._defaults[tag])
            self._text.limits.check_gaps(self._defaulted, self._notes.sizes)
            self._open.append(_Element(tag, line, markup, dict(self._defaults[tag])))
        elif tag in ("data", "attvalue") and self._open:
            element = self._open[-1]
            key = markup.get("key") or markup.get("for") or markup.get("id", "")
            self._key = self._keys.get((element.kind, key)) or _Key(element.kind, key, "string")
            if tag == "attvalue":
                element.values[self._key.name] = self._key.value(markup.get("value", ""))
        elif tag == "attributes":
            self._owner = markup.get("class", "node")
        elif tag in ("key", "attribute"):
            self._declare(markup, markup.get("for", "all") if tag == "key" else self._owner)
        elif tag == "hyperedge":
            raise line_error(line, "has a hyperedge, which a graph cannot hold. Split it in pairs.")
        elif tag == "graph" and len(self._tags) == 2:
            self._graphs += 1
            if self._graphs > 1:
                raise line_error(line, "starts a second graph. Keep one graph in each file.")

    def _declare(self, markup: dict[str, str], owner: str) -> None:
        key = markup.get("id", "")
        name = markup.get("attr.name") or markup.get("title") or key
        # yEd keeps a node's label inside its drawing.
        name = "label" if markup.get("yfiles.type") == "nodegraphics" else name
        self._key = _Key(owner, name, (markup.get("attr.type") or markup.get("type", "")).lower())
        for kind in ("node", "edge") if owner == "all" else (owner,):
            self._keys[kind, key] = self._key
        self._text.limits.check("max_columns", len(self._keys))

    def _end(self, _: str) -> None:
        tag = self._tags.pop()
        if "data" in self._tags:
            if tag == "NodeLabel" and self._open:
                self._open[-1].values.setdefault("label", "".join(self._characters).strip() or None)
            self._characters.clear()
        elif tag == "data" and self._open:
            content = "".join(self._characters)
            if content.strip() or (content and "\n" not in content):
                self._open[-1].values[self._key.name] = self._key.value(content)
        elif tag == "default":
            for kind, defaults in self._defaults.items():
                if self._key.owner in (kind, "all"):
                    defaults[self._key.name] = self._key.value("".join(self._characters))
        elif tag in ("node", "edge"):
            self._add(self._open.pop())

    def _add(self, element: _Element) -> None:
        markup, values = element.markup, element.values
        if element.kind == "node":
            if "label" in markup:
                values = {**values, "label": markup["label"]}
            self._builder.add_node(markup.get("id"), values, element.line)
            return
        if "weight" in markup:
            values["weight"] = markup["weight"]
        self._edge_names.update(values)
        weight = self._options.weight_in(values)
        self._builder.add_edge(markup.get("source"), markup.get("target"), weight, element.line)
