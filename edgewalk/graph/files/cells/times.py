"""Read a column of times, however it is spelt. What could mean two things is refused."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
from dateutil import parser
from numpy.typing import NDArray

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.column_names import plain_name
from edgewalk.graph.files.choices import ChoiceError

_Floats = NDArray[np.float64]

_DAY = 86_400
_EPOCH_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_ORDERS = ("day-first", "month-first")
_EXCEL_DAYS_TO_1970 = 25_569
# A number is taken for an epoch time if some unit puts it between 1973 and 2286.
_EPOCH_SECONDS = (1e8, 1e10)
_EARLIEST, _LATEST = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (1000, 9000))
_COMPACT = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_ZONE_HOURS = {"EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8}
_ZONE_HOURS |= {"CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9}
_ZONES = {name: 3600 * hours for name, hours in _ZONE_HOURS.items()}

_TIME_NAMES = (
    re.compile("time|timestamp|datetime"),
    re.compile("date|day|when|t|ts|epoch|unix.*|(created|sent|posted)(at|on|utc)?"),
    re.compile(".*time(?!zone).*|date.*|.*date"),
)
_PART_OF_A_TIME = re.compile(r"\d\d?:\d\d[\d:.+Z-]*( ?[ap]m)?|[ap]m|UTC|[+-]\d\d:?\d\d", re.I)
_YEAR_LAST = re.compile(r"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?:[,T\s]+(.*))?")
_YEAR_FIRST = re.compile(r"(\d{4})[./年-] ?(\d\d?)[./月-] ?(\d\d?)日?(?:[,T\s]+(.*))?")
_CLOCK = re.compile(r"(\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?)\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_GROUPED_DIGITS = re.compile(r"\d{1,3}([,.'\s])\d{3}(\1\d{3})+")
_FIX = "Correct it, or give --time-format a pattern such as '%d/%m/%Y %H:%M'."


@dataclass(frozen=True)
class Times:
    values: _Floats
    dated: bool
    """Whether the values are seconds since 1970 in UTC, and not plain numbers such as rounds."""


def time_headings(names: Sequence[str]) -> list[str]:
    """Those that may head a column of times, the likeliest first."""
    plain = {name: plain_name(name[:100]) for name in names}
    found = (name for pattern in _TIME_NAMES for name in plain if pattern.fullmatch(plain[name]))
    return list(dict.fromkeys(found))


def are_parts_of_times(cells: Sequence[Any]) -> bool:
    """Whether each is a time of day or a zone, which needs a date from another column."""
    return bool(cells) and all(_PART_OF_A_TIME.fullmatch(str(cell)) for cell in cells)


def read_times(cells: Sequence[Any], time_format: str | None) -> Times:
    """Cells may be text, numbers, dates or datetimes. A time without a zone is in UTC."""
    is_pattern = time_format is not None and "%" in time_format
    if not is_pattern and time_format not in (None, *_EPOCH_UNITS, *_ORDERS, "excel", "number"):
        raise InputError(
            f"the time format must be {', '.join([*_EPOCH_UNITS, *_ORDERS])}, excel, number or a "
            f"pattern such as '%d/%m/%Y %H:%M', not {time_format!r}."
        )
    places: dict[Any, int] = {}
    rows = np.array([places.setdefault(cell, len(places)) for cell in cells], np.int64)
    texts = [cell.isoformat() if isinstance(cell, date) else str(cell).strip() for cell in places]
    if time_format is not None and is_pattern:
        times = _dated(texts, lambda text: datetime.strptime(text, time_format))
    elif time_format in _ORDERS or (time_format is None and _number(texts[0]) is None):
        day_first = time_format == "day-first" if time_format else _day_comes_first(texts)
        times = _dated(texts, lambda text: _spelt_time(text, day_first))
    else:
        times = _from_numbers(texts, time_format)
    if times.dated and len(odd := np.flatnonzero(~_is_plausible(times.values))):
        raise _needs_format(
            f"the time {texts[odd[0]]!r} is not between the years 1000 and 9000.",
            "Correct it, or give --time-format: s, ms, us, ns or number.",
        )
    return Times(times.values[rows], times.dated)


def _needs_format(problem: str, fix: str) -> ChoiceError:
    """The problem is kept apart for commands that have no ``--time-format``."""
    return ChoiceError(f"{problem} {fix}", problem=problem)


def _is_plausible(seconds: _Floats) -> NDArray[np.bool_]:
    return (seconds >= _EARLIEST) & (seconds < _LATEST)


def _number(text: str) -> float | None:
    try:
        value = float(re.sub(r"\D", "", text) if _GROUPED_DIGITS.fullmatch(text) else text)
    except ValueError:
        # A comma before three digits could as well part thousands, unless more precede it.
        if not re.fullmatch(r"\d{4,},\d+|\d+,(\d\d?|\d{4,})", text):
            return None
        value = float(text.replace(",", "."))
    return value if np.isfinite(value) else None


def _from_numbers(texts: list[str], time_format: str | None) -> Times:
    numbers = [_number(text) for text in texts]
    if None in numbers:
        raise InputError(
            f"the time {texts[numbers.index(None)]!r} is not a number. Spell all times in one way."
        )
    values = np.array(numbers, np.float64)
    if time_format == "excel":
        return Times(np.round((values - _EXCEL_DAYS_TO_1970) * _DAY, 3), True)
    if time_format in _EPOCH_UNITS:
        return Times(values * _EPOCH_UNITS[time_format], True)
    if time_format is None:
        pattern = _COMPACT.get(len(texts[0]))
        if pattern and all(
            len(text) == len(texts[0]) and text[:2] in ("19", "20") for text in texts
        ):
            return _dated(texts, lambda text: datetime.strptime(text, pattern))
        for unit in _EPOCH_UNITS.values():
            if _EPOCH_SECONDS[0] <= np.median(values) * unit < _EPOCH_SECONDS[1]:
                return Times(values * unit, True)
    return Times(values, False)


def _day_comes_first(texts: list[str]) -> bool:
    """Any one date that can be read in only one order settles the order of all."""
    dates = [found for text in texts if (found := _YEAR_LAST.fullmatch(text))]
    by_day = next((found[0] for found in dates if int(found[1]) > 12), None)
    by_month = next((found[0] for found in dates if int(found[3]) > 12), None)
    if by_day and by_month:
        raise InputError(
            f"{by_day!r} has the day first, but {by_month!r} the month. Spell all times in one way."
        )
    unclear = (each[0] for each in dates if each[2] != "." and int(each[1]) != int(each[3]))
    if not by_day and not by_month and (example := next(unclear, None)):
        raise _needs_format(
            f"the date {example!r} could have its day or its month first.",
            "Give --time-format day-first or --time-format month-first.",
        )
    return not by_month


def _dated(texts: list[str], read: Callable[[str], datetime]) -> Times:
    seconds = np.empty(len(texts))
    with warnings.catch_warnings():
        warnings.simplefilter("error", parser.UnknownTimezoneWarning)
        for place, text in enumerate(texts):
            try:
                moment = read(text)
                seconds[place] = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
            except parser.UnknownTimezoneWarning as error:
                raise InputError(
                    f"the zone in {text!r} is not known, or names several. "
                    "Write it as an offset, such as +05:30."
                ) from error
            except (ValueError, ArithmeticError, re.error) as error:
                raise _needs_format(f"{text[:80]!r} is not a date and time.", _FIX) from error
    return Times(seconds, True)


def _spelt_time(text: str, day_first: bool) -> datetime:
    if found := _YEAR_LAST.fullmatch(text):
        first, _, second, year, clock = found.groups()
        if len(year) == 2:
            year = ("19" if year >= "69" else "20") + year
        text = _iso(year, *((second, first) if day_first else (first, second)), clock)
    elif found := _YEAR_FIRST.fullmatch(text):
        text = _iso(*found.groups())
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        # The parser would take GMT+2 as POSIX does, for two hours behind.
        text = re.sub(r"(?:GMT|UTC)(?=[+-]\d)|\s*\(.*\)$", " ", text)
        moment = parser.parse(text, default=datetime.min, tzinfos=_ZONES)
    if moment.year == datetime.min.year:
        raise ValueError("no year")
    return moment


def _iso(year: str, month: str, day: str, clock: str | None) -> str:
    day = date(int(year), int(month), int(day)).isoformat()
    if clock and (found := _CLOCK.fullmatch(clock)):
        hour, half = int(found[1]), (found[3] or "").lower()
        clock = f"{hour % 12 + 12 * (half == 'p') if half else hour:02}{found[2]}"
    return f"{day} {clock}" if clock else day
