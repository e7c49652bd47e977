"""Refuse a packed file that would take far more work than its size suggests, before parsing it.

A limit on bytes cannot do this: 30 MB of an ordinary table are read in a second, and 30 MB of
``[],`` in JSON take gigabytes. So the marks that make work for each format's reader are counted.
"""

import string

import numpy as np

from edgewalk.graph.files.cells.unpacking import Content
from edgewalk.graph.files.options import ReadLimits

_CHUNK = 2**20
_SURELY_ORDINARY = 8
"""Text that packs no more tightly than this is not counted, which spares large files the time."""
_LINE_ENDS, _SPACES = "\n\r", " \t\v\f\x1c\x1d\x1e\x1f"
_GAPS = ",;|" + _SPACES
# The values' worth of work that each mark brings. Where a mark is listed twice, the last counts.
_TABLE = {_LINE_ENDS: 0.25, '"': 0.1, _GAPS: 0.025}
_MARKUP = {"<": 0.75, "=": 0.1}
_LISTS = {_LINE_ENDS: 1.0, _GAPS + '"': 0.2}
_WORK = {
    "edgelist": _TABLE,
    "matrix": _TABLE,
    "two-mode": _TABLE,
    "mtx": _TABLE,
    "graphml": _MARKUP,
    "gexf": _MARKUP,
    "json": {"[{": 1.0, "," + _LINE_ENDS: 0.25},
    "tuples": {"(": 2.0, "," + _LINE_ENDS: 0.5},
    "gml": {'[]"' + _LINE_ENDS: 0.3, _GAPS: 0.2},
    "dot": {string.punctuation: 0.7, '"-=]': 0.2, _LINE_ENDS + _SPACES: 0.4},
}


def check_density(content: Content, format: str, limits: ReadLimits, packed_size: int) -> None:
    if content.is_sheet or content.size <= _SURELY_ORDINARY * packed_size:
        return
    work, values = np.zeros(256), 0.0
    for marks, each in _WORK.get(format, _LISTS).items():
        work[list(marks.encode())] = each
    content.file.seek(0)
    while chunk := content.file.read(_CHUNK):
        values += float(np.bincount(np.frombuffer(chunk, np.uint8), minlength=256) @ work)
        limits.check_values(int(values), packed_size)
