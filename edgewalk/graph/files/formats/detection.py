"""Tell a file's format by its content, and by its name only where the content cannot say."""

import dataclasses
import re

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.decoding import LINE_END, Text
from edgewalk.graph.files.cells.unpacking import Content
from edgewalk.graph.files.formats.neighbour_lists import list_format
from edgewalk.graph.files.reading import Notes

FORMATS = (
    "edgelist",
    "adjlist",
    "matrix",
    "two-mode",
    "parquet",
    "json",
    "tuples",
    "graphml",
    "gexf",
    "gml",
    "pajek",
    "mtx",
    "dot",
    "gdf",
    "dl",
    "sif",
    "lgl",
    "multiline-adjlist",
)

_ALIASES = {"csv": "edgelist", "tsv": "edgelist", "txt": "edgelist", "net": "pajek"}
_ALIASES |= {"jsonl": "json", "ndjson": "json", "gv": "dot", "ucinet": "dl"}
_ALIASES |= {"xlsx": "edgelist", "incidence": "two-mode"}
_BY_EXTENSION = ("adjlist", "graphml", "gexf", "gml", "json", "sif", "lgl")
_MOST_TITLE_LINES = 20
_COMMENTS = r"(?:\s++|[#%][^\r\n]*+)*+"
_SIGNATURES = {
    "mtx": r"\s*%+\s*MatrixMarket",
    "gexf": r"\s*(?=<)(?s:.*?)<(\w+:)?gexf[\s>]",
    "graphml": r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml[\s>])",
    "pajek": _COMMENTS + r"\*(vertices|network)\b",
    "gml": _COMMENTS
    + r'(?:(?!graph\b)\w++\s++(?:"[^"]*+"|[\d.]++)'
    + _COMMENTS
    + r"){0,5}graph\s*\[",
    "json": r'\s*(\{\s*["}]|\[\s*([\[{\]]|("[^"]*"|\d+)\s*,))',
    "dot": r"(?:\s++|(?:#|//)[^\r\n]*+|/\*(?s:.*?)\*/)*+"
    r'(strict\s+)?(di)?graph\s*("[^"]*"|[\w.]+)?\s*\{(?![}\'])',
    "gdf": _COMMENTS + r"(node|edge)def\s*>",
    "dl": r"\s*dl[\s,]+(n[rcm]?|format)\s*(=|\s[0-9]+\s+(format|labels|data)\b)",
    "tuples": r"\s*(\[\s*\([^(),]+,[^()]+[()]|"
    r"\([^()\r\n,]+,([^()\r\n]|\([^()]*\))+\),?[ \t]*([\r\n]|$))",
}
_EXPORT = "Export it as GraphML or CSV"
_UNSUPPORTED = {
    r"\s*<(!doctype html|html)": "a web page. Download the raw file, not the page that shows it",
    r"\s*<table[\s>]": "an HTML table. Save it as CSV",
    r"\s*\{\s*('[^']*'|\d+):\s*[\[{(]": "a Python dictionary. Save it with json.dump",
    r"\s*(<[?!][^>]*>\s*)*<svg[\s>]": f"a drawing. {_EXPORT}",
    r"\s*\\(begin\{|documentclass)": f"LaTeX. {_EXPORT}",
    r"(c\b[^\n]*\n)*p\s+(edge|sp|col|max)\s+\d+\s+\d+": f"DIMACS. {_EXPORT}",
    _COMMENTS + r"LEDA\.GRAPH": f"a LEDA graph. {_EXPORT}",
    r">>(di)?(graph|sparse)6<<": f"graph6 or sparse6. {_EXPORT}",
    r"\s*\(tlp\s": f"a Tulip graph. {_EXPORT}",
    r"\s*\*(node|tie) data": f"NetDraw VNA. {_EXPORT}",
    r"\s*(graph|flowchart) (TD|TB|LR|RL|BT);?\s*[\r\n]+.*--": f"Mermaid. {_EXPORT}",
    r"\s*@(prefix|base)\s+\S*\s*<": f"RDF Turtle. {_EXPORT}",
    r"\s*(CREATE|MERGE) \(\w*:|\s*(CREATE TABLE|INSERT INTO) ": f"Cypher or SQL. {_EXPORT}",
    r"\s*([\u2559\u255f]\u2500\u2500|\+--) \S": f"a graph drawn in text. {_EXPORT}",
    r"(\d+( [^\r\n]*)?\r?\n)*?\d+ [^\d\s][^\r\n]*\r?\n#\r?\n\d+ \d+": f"TGF. {_EXPORT}",
}
_UNSUPPORTED_EXTENSIONS = {"metis": "METIS", "tgf": "TGF", "yaml": "YAML"}
_UNSUPPORTED_EXTENSIONS |= {"yml": "YAML", "g6": "graph6", "s6": "sparse6", "nt": "RDF"}


def given_format(name: str | None) -> str | None:
    if name is None:
        return None
    known = _ALIASES.get(name.lower(), name.lower())
    if known not in FORMATS:
        raise InputError(f"there is no format {name!r}. Choose from: {', '.join(FORMATS)}.")
    return known


def is_parquet(content: Content) -> bool:
    return content.head(5) == b"PAR1\x15" or content.name.endswith(".parquet")


def text_format(text: Text) -> str:
    head, extension = text.head(), text.content.name.rpartition(".")[2]
    if text.content.is_sheet:
        return "edgelist"
    for signature, description in _UNSUPPORTED.items():
        if re.match(signature, head, re.IGNORECASE):
            raise InputError(f"it is {description}.")
    if found := _signed(head):
        return found
    if extension in _UNSUPPORTED_EXTENSIONS:
        raise InputError(
            f"its name says {_UNSUPPORTED_EXTENSIONS[extension]}. {_EXPORT}, or if it is something "
            "else, name that with --format."
        )
    extension = "json" if _ALIASES.get(extension) == "json" else extension
    return extension if head.strip() and extension in _BY_EXTENSION else "edgelist"


def graph_format(text: Text, given: str | None, notes: Notes) -> tuple[str, Text]:
    """The format, and the text without any title above its first keyword."""
    name = given or text_format(text)
    head = text.head()
    if (
        name in ("adjlist", "matrix", "two-mode", "edgelist")
        and given
        and re.match(r'\s*(\{\s*"|\[\s*[\[{])', head)
        and _signed(head) == "json"
    ):
        return "json", text
    if text.content.is_sheet or given in ("edgelist", "matrix", "two-mode") or _signed(head):
        return name, text
    for count, end in zip(range(1, _MOST_TITLE_LINES), LINE_END.finditer(head), strict=False):
        found = _signed(head[end.end() : end.end() + 2000])
        # Cells of a table can look like JSON.
        if found and found != "json" and name in (found, "edgelist"):
            notes.warnings.append(f"The text above line {count + 1} was taken for a title.")
            return found, dataclasses.replace(text, title_lines=count)
    if given is None and name in ("edgelist", "adjlist"):
        lines = [line.strip() for line in LINE_END.split(head, 200)[:200] if line.strip()]
        return list_format(lines[:-1] if len(lines) > 100 else lines) or name, text
    return name, text


def _signed(head: str) -> str | None:
    signed = (name for name, mark in _SIGNATURES.items() if re.match(mark, head, re.IGNORECASE))
    return next(signed, None)
