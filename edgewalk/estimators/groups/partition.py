"""From an attribute's values to a few named groups."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.diagnostics.curves import Curve, place_of
from edgewalk.estimators.measures.attributes import numbers_of, text_of

OTHER, MISSING = "other", "(missing)"
MOST_GROUPS = 10
LEAST_ACCOUNTS = 30
_QUARTILES = (0.25, 0.5, 0.75)


class Part(NamedTuple):
    codes: Sequence[int]
    """Of its values."""
    above: float | None = None
    up_to: float | None = None


def partition(labels: list[Any], weights: NDArray[Any], accounts: NDArray[Any]) -> dict[str, Part]:
    """Given each value's total weight in the sample, and how many accounts have it."""
    seen = np.flatnonzero(weights).tolist()
    present = [code for code in seen if labels[code] not in (None, "", MISSING)]
    numbers = numbers_of(labels, present)
    if numbers is not None and len(present) > MOST_GROUPS:
        parts = _bins(np.array(present), numbers[present], weights[present])
    else:
        by_name: dict[str, list[int]] = {}
        for code in sorted(present, key=lambda code: _order(labels[code], numbers, code)):
            by_name.setdefault(text_of(labels[code]), []).append(code)
        parts = {name: Part(codes) for name, codes in _folded(by_name, weights, accounts).items()}
    missing = sorted(set(seen).difference(present))
    return parts | {MISSING: Part(missing)} if missing else parts


def _order(value: object, numbers: NDArray[Any] | None, code: int) -> tuple[float, str]:
    """True comes first, so that a difference is true less false."""
    if isinstance(value, bool):
        return -value, ""
    return 0 if numbers is None else numbers[code], text_of(value)


def _folded(
    by_name: dict[str, list[int]], weights: NDArray[Any], accounts: NDArray[Any]
) -> dict[str, list[int]]:
    if len(by_name) <= MOST_GROUPS:
        return by_name
    large = [name for name, codes in by_name.items() if accounts[codes].sum() >= LEAST_ACCOUNTS]
    large.sort(key=lambda name: -weights[by_name[name]].sum())
    kept = set([name for name in large if name != OTHER][: MOST_GROUPS - 1])
    rest = [code for name, codes in by_name.items() if name not in kept for code in codes]
    return {name: codes for name, codes in by_name.items() if name in kept} | {OTHER: rest}


def _bins(codes: NDArray[Any], numbers: NDArray[Any], weights: NDArray[Any]) -> dict[str, Part]:
    """Cut at the quartiles. Ties can make fewer than four bins, but never just one."""
    curve = Curve(numbers, weights)
    last_cut = max(len(curve.values) - 2, 0)
    places = {min(place_of(curve.shares, level), last_cut) for level in _QUARTILES}
    cuts = curve.values[sorted(places)].tolist()
    bins, parts = np.searchsorted(cuts, numbers), {}
    for place, (above, up_to) in enumerate(pairwise([None, *cuts, None])):
        ends = (("over", above), ("up to", up_to))
        name = ", ".join(f"{word} {text_of(end)}" for word, end in ends if end is not None)
        if members := codes[bins == place].tolist():
            parts[name] = Part(members, above, up_to)
    return parts
