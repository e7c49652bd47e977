"""The threads that compiled kernels run on, and a warning before a long wait."""

import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self, TypeVar

import numpy as np

from edgewalk.runtime import thread_count

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_SECONDS_WORTH_A_WARNING = 600
# Rough figures for one core. They only have to tell minutes from hours.
_SECONDS_PER_ARC_BY_HOPS = 1.5e-9
_SECONDS_PER_ARC_BY_LENGTH = 20e-9


class Workers:
    """Threads that hand back results in the order of the tasks, so that sums never vary."""

    def __init__(self, threads: int | None) -> None:
        self.count = thread_count(threads)
        self.abandoned = np.zeros(1, np.bool_)
        """Kernels look at this between searches, so that Ctrl-C need not wait for them."""
        self._pool = ThreadPoolExecutor(self.count)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.abandoned[0] = True
        self._pool.shutdown(cancel_futures=True)

    def map(
        self, function: Callable[[_Task], _Result], tasks: Sequence[_Task], ahead: int = 2
    ) -> Iterator[_Result]:
        """Each thread runs few tasks ``ahead``, since a result can be as large as the graph."""
        waiting: deque[Future[_Result]] = deque()
        for task in tasks:
            waiting.append(self._pool.submit(function, task))
            if len(waiting) > ahead * self.count:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()

    def warn_if_slow(self, arc_visits: float, *, by_length: bool, what: str, advice: str) -> None:
        pace = _SECONDS_PER_ARC_BY_LENGTH if by_length else _SECONDS_PER_ARC_BY_HOPS
        seconds = arc_visits * pace / min(self.count, thread_count(None))
        if seconds >= _SECONDS_WORTH_A_WARNING:
            message = f"{what} may take {_duration(seconds)}. {advice}"
            warnings.warn(message, RuntimeWarning, stacklevel=4)


def _duration(seconds: float) -> str:
    units = (("years", 365 * 86_400), ("days", 86_400), ("hours", 3_600), ("minutes", 60))
    unit, length = next(each for each in units if seconds >= 2 * each[1])
    return f"{seconds / length:,.0f} {unit}"
