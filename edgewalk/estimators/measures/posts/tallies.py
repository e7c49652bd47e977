"""Counts of an account's posts, by name and week. A sample stores them as one text."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgewalk.estimators.history import Codes
from edgewalk.estimators.samplers.sample import Sample


def as_text(counts: Mapping[tuple[str, int], float]) -> str | None:
    rows = [[name, week, float(f"{count:.8g}")] for (name, week), count in sorted(counts.items())]
    return json.dumps(rows, separators=(",", ":")) if rows else None


class Tallies:
    """The texts of one observed column, each of which is parsed once."""

    def __init__(self, column: str) -> None:
        self._column, self._parsed, self._names = column, 0, Codes()
        self._entries = np.empty((0, 4))
        """Each has the codes of its text and of its name, its week and its count."""

    def of(self, sample: Sample, name: str, week: int | None = None) -> NDArray[Any]:
        """Each account's count."""
        texts, names, weeks, counts = self._updated(sample)
        is_own = (names == self._names.get(name)) & (week is None or weeks == week)
        by_text = np.bincount(texts[is_own].astype(int), counts[is_own], self._parsed)
        found: NDArray[Any] = by_text[sample.observed(self._column)]
        return found

    def commonest(self, sample: Sample, prefix: str, most: int, least_accounts: int) -> list[str]:
        texts, names, _, counts = self._updated(sample)
        codes, is_in = sample.observed(self._column), sample.weights > 0
        weights = np.bincount(codes.ravel(), sample.weights.ravel(), self._parsed)
        totals = np.bincount(names.astype(int), counts * weights[texts.astype(int)])
        accounts = sample.window(sample.history.accounts)[is_in]
        holders = Counter(codes[is_in][np.unique(accounts, return_index=True)[1]].tolist())
        pairs = np.unique(np.stack([texts, names], axis=1), axis=0).astype(int)
        having = np.bincount(pairs[:, 1], [holders[each] for each in pairs[:, 0].tolist()])
        found = [
            (-float(f"{totals[code]:.9g}"), name)
            for name, code in self._names.items()
            if name.startswith(prefix) and having[code] >= least_accounts
        ]
        return [name for _, name in sorted(found)[:most]]

    def _updated(self, sample: Sample) -> NDArray[Any]:
        labels = sample.history.observed[self._column].labels
        new = [
            (code, self._names[name], week, count)
            for code in range(self._parsed, len(labels))
            for name, week, count in json.loads(labels[code] or "[]")
        ]
        if new:
            self._entries = np.concatenate([self._entries, new])
        self._parsed = len(labels)
        return self._entries.T
