"""Tell a file's format by its content, and by its name only where the content cannot say."""

import re

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.decoding import Text
from edgewalk.graph.files.cells.unpacking import Content

FORMATS = (
    "edgelist",
    "adjlist",
    "matrix",
    "parquet",
    "json",
    "graphml",
    "gexf",
    "gml",
    "pajek",
    "mtx",
)

_ALIASES = {"csv": "edgelist", "tsv": "edgelist", "txt": "edgelist", "net": "pajek"}
_ALIASES |= {"jsonl": "json", "ndjson": "json"}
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
}
_UNSUPPORTED = {
    r"\s*<(!doctype html|html)": "a web page. Download the raw file, not the page that shows it",
    r'\s*(strict\s+)?(di)?graph\s*("[^"]*"|\w+)?\s*\{': "Graphviz DOT. Export it as GraphML or CSV",
    r"\s*nodedef>": "GDF. Open it in Gephi and export it as GEXF",
    r"\s*dl[\s,]+n\s*=": "UCINET DL. Export it as Pajek or CSV",
    r"(c\s[^\n]*\n)*p\s+(edge|sp|col)\s+\d+\s+\d+": "DIMACS. Keep only the two ids of each edge",
}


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
    head, name = text.head(), text.content.name
    for signature, description in _UNSUPPORTED.items():
        if re.match(signature, head, re.IGNORECASE):
            raise InputError(f"it is {description}.")
    for found, signature in _SIGNATURES.items():
        if re.match(signature, head, re.IGNORECASE):
            return found
    extension = name.rpartition(".")[2]
    extension = "json" if _ALIASES.get(extension) == "json" else extension
    if head.strip() and extension in ("adjlist", "graphml", "gexf", "gml", "json"):
        return extension
    return "edgelist"
