"""What is noted about each sampled account, besides its degree."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from edgewalk.accounts import Attribute, Known, Needs, Profile, Unreadable
from edgewalk.config.method import Method
from edgewalk.errors import InputError
from edgewalk.estimators.samplers.walks import Position, enter, own_list
from edgewalk.estimators.streams import BITS, Stream


@dataclass(frozen=True, slots=True)
class Account:
    """What your own function is given. It may return a number, a bool, text or None.

    The function must give the same answer whenever it is given the same account.

    >>> def is_popular(account):
    ...     return account.degree > 100
    """

    id: str
    neighbours: Sequence[str]
    """The ids in its merged list, unreadable accounts included."""
    followers: int | None
    follows: int | None
    attributes: Mapping[str, Attribute]

    @property
    def degree(self) -> int:
        return len(self.neighbours)


Functions = Mapping[str, Callable[[Account], object]]


def attribute_names(method: Method) -> list[str]:
    parts = (measure.partition(":") for measure in method.measure)
    return [name for kind, _, name in parts if kind == "attribute"]


class Observer:
    """Gives a sample's values: its clustering if wanted, then each attribute and function."""

    def __init__(self, method: Method, functions: Functions, *, arrives_uniformly: bool) -> None:
        self._clustering = "clustering" in method.measure
        self._attributes = attribute_names(method)
        self._functions = dict(sorted(functions.items()))
        self._arrives_uniformly = arrives_uniformly
        self._draws = Stream(method.seed or 0, "partner").draws
        self.is_idle = not (self._clustering or self._attributes or functions)
        if clash := sorted(set(functions) & set(self._attributes)):
            raise InputError(f"{clash[0]!r} names both an attribute and a function. Rename one.")

    def observe(
        self, known: Known, position: Position, chain: int, step: int, needs: Needs
    ) -> list[Attribute] | None:
        """The values of an account that the walk has just arrived at."""
        neighbours = own_list(known, position.account, needs)
        if neighbours is None:
            return None
        values: list[Attribute] = []
        if self._clustering:
            partner = self._partner_list(known, position, neighbours, (chain, step), needs)
            if partner is None:
                return None
            shared = len(set(neighbours).intersection(partner))
            values.append(round(shared / max(len(neighbours) - 1, 1), 6))
        profile = known.profile(position.account) or Profile(position.account)
        values += [_plain(profile.attributes.get(name), name) for name in self._attributes]
        if self._functions:
            account = Account(
                position.account, neighbours, profile.followers, profile.follows, profile.attributes
            )
            values += [_plain(each(account), name) for name, each in self._functions.items()]
        return values

    def _partner_list(
        self,
        known: Known,
        position: Position,
        neighbours: Sequence[str],
        index: tuple[int, int],
        needs: Needs,
    ) -> Sequence[str] | None:
        """The list of a uniform readable neighbour, whose overlap is unbiased for clustering."""
        partners = [] if position.previous is None else [position.previous]
        if not self._arrives_uniformly:
            drawn = (neighbours[draw * len(neighbours) >> BITS] for draw in self._draws(*index))
            partners = [*drawn, *partners]
        for partner in partners:
            entered = enter(known, position.account, partner, needs)
            if not isinstance(entered, Unreadable):
                return entered
        return ()


def _plain(value: object, name: str) -> Attribute:
    """A value that JSON keeps exactly."""
    if hasattr(value, "item") and getattr(value, "ndim", None) == 0:
        value = value.item()
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else None
    raise InputError(
        f"{name!r} gave a {type(value).__name__}. It must give a number, a bool, text or None."
    )
