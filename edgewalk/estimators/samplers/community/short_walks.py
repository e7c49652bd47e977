"""The short walks from which labels are chosen.

They keep no state. Each round retraces them from their beginnings, with the same random numbers,
as far as what has been read allows.
"""

from collections.abc import Mapping, Sequence

from edgewalk.accounts import Attribute, Known, Needs, Unreadable
from edgewalk.estimators.samplers.community.labels import Value, plain
from edgewalk.estimators.samplers.steps import enter, own_list
from edgewalk.estimators.streams import BITS, Stream

_FEWEST_ORIGINS, _MOST_ORIGINS = 8, 16
_STEPS_TO_A_NEW_ORIGIN = 8
_WALKS_PER_ORIGIN = 3
_STEPS_PER_WALK = 2
_NEIGHBOURS_PER_STOP = 8
_VALUES_TO_JUDGE_BY = 60
_MOST_STEPS_FOR_VALUES = 8


class ShortWalks:
    """One round's attempt. A method returns None when it has added to ``needs``."""

    def __init__(self, known: Known, starts: Sequence[str], seed: int) -> None:
        self._known, self._starts = known, list(dict.fromkeys(starts))[:_MOST_ORIGINS]
        self._steps = Stream(seed, "short walk").draws
        self._picks = Stream(seed, "short walk's neighbours").draws
        self.needs = Needs()
        self.listed: set[str] = set()
        """The accounts, other than starts, whose lists were used."""

    def around_origins(self) -> list[list[Mapping[str, Attribute]]] | None:
        """For each origin, the attributes of the accounts near it, each of them once.

        The origins are the starts and, where those are few, the ends of longer walks from them.
        The last step of a short walk needs only a profile, so it is taken many times over.
        """
        starts, samples = self._starts, []
        for number in range(max(len(starts), _FEWEST_ORIGINS)):
            distance = 0 if number < len(starts) else _STEPS_TO_A_NEW_ORIGIN
            path = self._path(starts[number % len(starts)], distance, number, 0)
            if len(path) <= distance:
                continue
            stops = [path[-1]]
            for walk in range(1, _WALKS_PER_ORIGIN + 1):
                stops += self._path(path[-1], _STEPS_PER_WALK, number, walk)[1:]
            samples.append(stops)
        if self.needs:
            return None
        # Looked up last, and all at once, to fill the batches of profiles.
        found = [self._near(stops, number) for number, stops in enumerate(samples)]
        return None if self.needs else found

    def values_near_starts(self, name: str) -> list[list[Value]] | None:
        """An attribute among the starts' neighbours, whose labels the walk needs in any case.

        If they are numbers, and too few to tell whether they need bins, it looks further.
        """
        for steps in range(_MOST_STEPS_FOR_VALUES + 1):
            paths = [self._path(start, steps, each, 0) for each, start in enumerate(self._starts)]
            stops = dict.fromkeys(stop for path in paths for stop in path)
            found = [
                [plain(each.get(name)) for each in self._attributes(self._list(stop))]
                for stop in stops
            ]
            if self.needs:
                return None
            present = [value for each in found for value in each if value is not None]
            if len(present) >= _VALUES_TO_JUDGE_BY or any(isinstance(v, str) for v in present):
                break
        return found

    def _path(self, start: str, steps: int, origin: int, walk: int) -> list[str]:
        """A simple walk, which is cut short where it needs a list."""
        path = [start]
        for step in range(steps):
            neighbours = self._list(path[-1])
            if not neighbours:
                break
            target = neighbours[self._steps(origin, walk, step)[0] * len(neighbours) >> BITS]
            entered = enter(self._known, path[-1], target, self.needs)
            if entered is None:
                break
            if target not in self._starts:
                self.listed.add(target)
            path.append(path[-1] if isinstance(entered, Unreadable) else target)
        return path

    def _near(self, stops: Sequence[str], origin: int) -> list[Mapping[str, Attribute]]:
        accounts = list(stops)
        for place, stop in enumerate(stops):
            neighbours, draws = self._list(stop), self._picks(origin, place)[:_NEIGHBOURS_PER_STOP]
            accounts += [neighbours[draw * len(neighbours) >> BITS] for draw in draws]
        # A repeated account would make even its name look like the mark of a community.
        return self._attributes(list(dict.fromkeys(accounts)))

    def _list(self, account: str) -> Sequence[str]:
        return own_list(self._known, account, self.needs) or ()

    def _attributes(self, accounts: Sequence[str]) -> list[Mapping[str, Attribute]]:
        found = []
        for account in accounts:
            profile = self._known.profile(account)
            if profile is None:
                self.needs.profiles.append(account)
            elif not profile.unreadable:
                found.append(profile.attributes)
        return found
