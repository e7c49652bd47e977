"""Which attributes mark communities: minimum redundancy, maximum relevance (Peng et al., 2005).

Raw mutual information grows with the number of values, whatever they mean. So its mean under
shuffled labels is subtracted, which has a closed form (Vinh, Epps and Bailey, 2010).
"""

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from edgewalk.estimators.results import RankedAttribute
from edgewalk.estimators.samplers.community.labels import Labelling, Value, bin_ends, binned, plain

_NEAR_UNIQUE_SHARE = 0.5
_STANDARD_ERRORS = 3
# Redundancy takes time in the square of this. Any further attributes are ranked by relevance.
_MOST_COMPARED = 20
# A second attribute splits every community, so it must tell a good deal more.
_GAIN_OF_A_SECOND = 1.3
_DECIMALS = 6


class Information(NamedTuple):
    """In bits."""

    raw: float
    chance: float

    @property
    def corrected(self) -> float:
        return round(self.raw - self.chance, _DECIMALS)


def mutual_information(first: Sequence[Hashable], second: Sequence[Hashable]) -> Information:
    total, rows, columns = len(first), Counter(first), Counter(second)
    raw = math.fsum(
        count * math.log2(count * total / (rows[row] * columns[column]))
        for (row, column), count in Counter(zip(first, second, strict=True)).items()
    )
    log_factorials = np.array([math.lgamma(count + 1) for count in range(total + 1)])
    chance = 0.0
    for row, row_copies in sorted(Counter(rows.values()).items()):
        for column, column_copies in sorted(Counter(columns.values()).items()):
            # The hypergeometric chance of each count that such a cell could hold.
            counts = np.arange(max(row + column - total, 1), min(row, column) + 1)
            cells = np.array([counts, row - counts, column - counts, total - row - column + counts])
            margins = log_factorials[[row, total - row, column, total - column]].sum()
            chances = np.exp(margins - log_factorials[total] - log_factorials[cells].sum(axis=0))
            terms = counts * np.log2(counts * total / (row * column))
            chance += row_copies * column_copies * float(chances @ terms)
    return Information(raw / total, chance / total)


@dataclass(frozen=True)
class _Candidate:
    name: str
    column: Sequence[Value]
    ends: list[float] | None
    relevance: float
    left_out: str | None

    def ranked(self, score: float) -> RankedAttribute:
        return RankedAttribute(
            attribute=self.name,
            score=round(score, _DECIMALS),
            relevance=self.relevance,
            values=len(set(self.column)),
            binned=self.ends is not None,
            left_out=self.left_out,
        )


def infer_labelling(
    origins: Sequence[int], accounts: Sequence[Mapping[str, object]]
) -> tuple[Labelling, list[RankedAttribute]]:
    """``origins`` numbers the start near which each account was sampled.

    The labelling has no attributes if none tells the origins apart.
    """
    names = sorted({name for attributes in accounts for name in attributes})
    candidates = [
        _candidate(name, [plain(each.get(name)) for each in accounts], origins) for name in names
    ]
    candidates.sort(key=lambda each: (each.left_out is not None, -each.relevance))
    usable = [each for each in candidates if each.left_out is None][:_MOST_COMPARED]
    ordered = _by_least_redundancy(usable)
    chosen = [candidate for candidate, _ in ordered[:2]]
    if len(chosen) == 2:
        both = list(zip(chosen[0].column, chosen[1].column, strict=True))
        if mutual_information(origins, both).corrected < _GAIN_OF_A_SECOND * chosen[0].relevance:
            chosen.pop()
    ordered += [(each, each.relevance) for each in candidates[len(usable) :]]
    bins = {each.name: each.ends for each in chosen if each.ends is not None}
    ranking = [candidate.ranked(score) for candidate, score in ordered]
    return Labelling([each.name for each in chosen], bins), ranking


def _candidate(name: str, values: Sequence[Value], origins: Sequence[int]) -> _Candidate:
    """Numbers are binned, unless they tell more as they are, as the codes of groups do."""
    as_given = _judged(name, values, None, origins)
    ends = bin_ends(values)
    if ends is None:
        return as_given
    in_bins = _judged(name, [binned(value, ends) for value in values], ends, origins)
    are_codes = as_given.left_out is None and as_given.relevance > in_bins.relevance
    return as_given if are_codes else in_bins


def _judged(
    name: str, column: Sequence[Value], ends: list[float] | None, origins: Sequence[int]
) -> _Candidate:
    information = mutual_information(origins, column)
    present = [value for value in column if value is not None]
    # Under shuffling, 2 N ln(2) times the information is roughly chi-squared.
    standard_error = math.sqrt(max(information.chance, 0) / (len(column) * math.log(2)))
    left_out = None
    if len(set(column)) == 1:
        left_out = "constant"
    elif len(set(present)) > max(_NEAR_UNIQUE_SHARE * len(present), 1):
        left_out = "near-unique"
    elif information.corrected <= _STANDARD_ERRORS * standard_error:
        left_out = "no better than chance"
    return _Candidate(name, column, ends, max(information.corrected, 0.0), left_out)


def _by_least_redundancy(candidates: Sequence[_Candidate]) -> list[tuple[_Candidate, float]]:
    remaining, ordered = list(candidates), list[tuple[_Candidate, float]]()
    redundancy = dict.fromkeys((each.name for each in candidates), 0.0)
    while remaining:
        scores = [
            each.relevance - redundancy[each.name] / (len(ordered) or 1) for each in remaining
        ]
        best = remaining.pop(scores.index(max(scores)))
        ordered.append((best, max(scores)))
        for each in remaining:
            redundancy[each.name] += max(mutual_information(best.column, each.column).corrected, 0)
    return ordered
