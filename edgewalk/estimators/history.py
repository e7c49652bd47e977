"""A survey's finished work: as records to store, and as compact columns to compute on."""

from array import array
from collections.abc import Hashable, Iterable, Mapping
from copy import copy
from itertools import groupby, islice
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_CHUNK = 512


class SampleRecord(NamedTuple):
    chain: int
    step: int
    """From 0. The sample is where the chain stood after this step."""
    account: str
    degree: int
    values: Any
    """A refusal, what the sampler noted, then what each measure observed. No ids."""


class EdgeRecord(NamedTuple):
    index: int  # type: ignore[assignment]
    """``step * chains + chain`` of the sample that it was drawn at, so there are gaps."""
    source: str
    target: str
    pairs: int
    disjoint: int
    values: Any
    """Its importance, and its score for the mean, then whatever its estimator adds."""


class Records(NamedTuple):
    samples: list[SampleRecord]
    edges: list[EdgeRecord]


class Codes(dict[Any, int]):
    """Numbers each value in the order in which it is first looked up."""

    def __init__(self) -> None:
        super().__init__()
        self.by_code: list[Any] = []

    def __missing__(self, value: Hashable) -> int:
        self[value] = code = len(self.by_code)
        self.by_code.append(value)
        return code


class ChainColumn:
    """One array for each chain. With ``codes`` it can hold any kind of value."""

    def __init__(self, chains: int, typecode: str = "i", codes: Codes | None = None) -> None:
        self.chains: list[array[Any]] = [array(typecode) for _ in range(chains)]
        self._codes = codes
        self.labels = [] if codes is None else codes.by_code

    def extend(self, chain: int, values: Iterable[Any]) -> None:
        codes = self._codes
        self.chains[chain].extend(values if codes is None else map(codes.__getitem__, values))

    def at(self, chain: int, step: int) -> Any:
        stored = self.chains[chain][step]
        return stored if self._codes is None else self.labels[stored]

    def window(self, start: int, stop: int) -> NDArray[Any]:
        """A copy, as chains by steps. Codes depend on the order of work: never order by them."""
        return np.stack([np.frombuffer(each, each.typecode)[start:stop] for each in self.chains])


class History:
    """Every chain's samples."""

    def __init__(self, chains: int, noted: Mapping[str, str], observed: Mapping[str, bool]) -> None:
        """``noted`` has the type code of each of the sampler's own columns, and ``observed`` says
        of each measure's column whether it holds only numbers.
        """
        self.chain_count = chains
        self.accounts = ChainColumn(chains, codes=Codes())
        self.degrees = ChainColumn(chains)
        self.refusals = ChainColumn(chains, "h", Codes())
        self.noted = {name: ChainColumn(chains, code) for name, code in noted.items()}
        self.observed = {
            key: ChainColumn(chains, "d") if is_numeric else ChainColumn(chains, codes=Codes())
            for key, is_numeric in observed.items()
        }
        self._values = [self.refusals, *self.noted.values(), *self.observed.values()]

    def length(self, chain: int) -> int:
        return len(self.degrees.chains[chain])

    @property
    def lengths(self) -> list[int]:
        return [len(each) for each in self.degrees.chains]

    @property
    def common_length(self) -> int:
        """Estimates stop here, since a chain that is ahead is so for being somewhere cheap."""
        return min(map(len, self.degrees.chains))

    def extend(self, records: Iterable[SampleRecord]) -> None:
        for chain, own in groupby(records, itemgetter(0)):
            while chunk := list(islice(own, _CHUNK)):
                _, steps, accounts, degrees, values = zip(*chunk, strict=True)
                if steps[0] != self.length(chain) or steps[-1] - steps[0] != len(steps) - 1:
                    raise ValueError(f"Chain {chain} has a gap near step {steps[0]}.")
                self.accounts.extend(chain, accounts)
                self.degrees.extend(chain, degrees)
                for column, cells in zip(self._values, zip(*values, strict=True), strict=True):
                    column.extend(chain, cells)

    def last_observed(self, chain: int) -> list[Any]:
        return [column.at(chain, -1) for column in self.observed.values()]


class EdgeLog:
    """Every finished edge, in order of index."""

    def __init__(self, noted: Iterable[str] = ("importance", "score", "low", "high")) -> None:
        """``noted`` names each record's values."""
        self._codes = Codes()
        self.labels = self._codes.by_code
        self._columns: dict[str, array[Any]] = {
            "index": array("q"),
            **{name: array("i") for name in ("source", "target", "pairs", "disjoint")},
            **{name: array("d") for name in noted},
        }

    def __len__(self) -> int:
        return len(self._columns["index"])

    def extend(self, records: Iterable[EdgeRecord]) -> None:
        remaining, code = iter(records), self._codes.__getitem__
        while chunk := list(islice(remaining, _CHUNK)):
            indexes, sources, targets, pairs, disjoint, values = zip(*chunk, strict=True)
            cells = (indexes, map(code, sources), map(code, targets), pairs, disjoint)
            noted = zip(*values, strict=True)
            for column, new in zip(self._columns.values(), (*cells, *noted), strict=False):
                column.extend(new)

    @property
    def noted_count(self) -> int:
        return sum(each.typecode == "d" for each in self._columns.values())

    def select(self, kept: NDArray[np.bool_]) -> "EdgeLog":
        part = copy(self)
        part._columns = {
            name: array(stored.typecode, self.column(name)[kept].tobytes())
            for name, stored in self._columns.items()
        }
        return part

    def column(self, name: str, first: int = 0) -> NDArray[Any]:
        stored = self._columns[name]
        return np.frombuffer(stored, stored.typecode)[first:].copy()

    @property
    def last_index(self) -> int:
        return int(self._columns["index"][-1]) if len(self) else -1


class TieEntries:
    """A measure's totals over ties: each sample's part in each total to which it adds."""

    def __init__(self) -> None:
        self._codes = Codes()
        self.names = self._codes.by_code
        self.chains, self.steps, self.codes = array("i"), array("i"), array("i")
        self.amounts = array("d")

    def add(self, chain: int, step: int, parts: Mapping[str, float]) -> None:
        for name, amount in sorted(parts.items()):
            self.chains.append(chain)
            self.steps.append(step)
            self.codes.append(self._codes[name])
            self.amounts.append(amount)


class TieLog:
    """What was seen of each sample's ties.

    It is stored as the samples of further chains, numbered after the real ones. Their values are a
    mapping for each measure, and a sample with no readable tie has no record.
    """

    def __init__(self, chains: int, keys: Iterable[str]) -> None:
        self.lengths = [0] * chains
        """How many samples of each chain have been looked at."""
        self.entries = {key: TieEntries() for key in keys}

    def extend(self, records: Iterable[SampleRecord]) -> None:
        for record in records:
            for entries, parts in zip(self.entries.values(), record.values, strict=True):
                entries.add(record.chain - len(self.lengths), record.step, parts)


class Finished(NamedTuple):
    """A survey's ``Work``."""

    history: History
    edges: EdgeLog | None
    ties: TieLog | None = None

    @property
    def lengths(self) -> list[int]:
        """Of each stored chain."""
        return self.history.lengths + (self.ties.lengths if self.ties else [])
