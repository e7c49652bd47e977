"""The times and the counts in a table of events."""

import contextlib
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from edgewalk.errors import InputError
from edgewalk.graph.feeds.events_headings import USUAL_HEADINGS
from edgewalk.graph.files.cells.times import read_times
from edgewalk.graph.files.cells.values import parse_numbers
from edgewalk.graph.files.choices import ChoiceError

LARGEST_COUNT = 10**9

_HOW_TO_WRITE = "Write times like 2026-03-31 18:00, or in Unix seconds."
# Each type that Arrow can cast text to, and how many of its units make a second.
_USUAL_TIMES = (
    (pa.int64(), 1),
    (pa.int64(), 10**3),
    (pa.timestamp("us"), 10**6),
    (pa.timestamp("us", "UTC"), 10**6),
)
_SURELY_SECONDS = (1e9, 1e10)
"""From 2001 on, no number of seconds or milliseconds looks like a date such as 202603311800."""


def seconds_in(cells: pa.Array) -> NDArray[np.float64]:
    """Unix seconds, and NaN for an empty cell."""
    # Arrow reads the usual spellings many times as fast. A failing cast is slow, so one goes first.
    for kind, per_second in _USUAL_TIMES:
        with contextlib.suppress(pa.ArrowInvalid):
            cells.drop_null()[:1].cast(kind)
            seconds = cells.cast(kind).cast(pa.int64()).to_numpy(False) / per_second
            if _SURELY_SECONDS[0] <= np.nanmin(seconds) <= np.nanmax(seconds) < _SURELY_SECONDS[1]:
                return np.asarray(seconds, np.float64)
    encoded = cells.dictionary_encode()
    try:
        times = read_times(encoded.dictionary.to_pylist(), None)
    except ChoiceError as error:
        raise InputError(f"{error.problem} {_HOW_TO_WRITE}") from error
    if not times.dated:
        raise InputError(
            f"times such as {encoded.dictionary[0].as_py()[:40]!r} are plain numbers. "
            f"{_HOW_TO_WRITE} If they are not times, head the columns from: {USUAL_HEADINGS}."
        )
    places: NDArray[np.int32] = encoded.indices.fill_null(-1).to_numpy()
    return np.append(times.values, np.nan)[places]


def counts_in(cells: pa.Array, decimal_comma: bool) -> NDArray[np.float64]:
    """NaN for whatever is not a count."""
    # A count has no decimals, so this mark before three digits parts thousands.
    mark = "." if decimal_comma else ","
    is_grouped = pc.match_substring_regex(cells, rf"^[1-9]\d?\d?({re.escape(mark)}\d{{3}})+$")
    plain = pc.if_else(is_grouped, pc.replace_substring(cells, mark, ""), cells)
    counts = parse_numbers(plain, decimal_comma)
    return np.where((counts >= 0) & (counts <= LARGEST_COUNT) & (counts % 1 == 0), counts, np.nan)
