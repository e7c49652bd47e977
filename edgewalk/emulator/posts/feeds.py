"""Each account's posts in order, whether a test gave them or they are generated."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from edgewalk.emulator.posts.known import SEQUENCE_BITS, KnownPost

_CHUNK = 101


class Feeds(ABC):
    """An account's entries are numbered from the newest, which is 0."""

    def between(
        self, account: int, low: int | None, high: int, *, oldest_first: bool = False
    ) -> Iterator[KnownPost]:
        """The entries with ids strictly between these. They are made as they are asked for."""
        start = self._newer_than(account, (high >> SEQUENCE_BITS) + 1)
        stop = self._newer_than(account, None if low is None else low >> SEQUENCE_BITS)
        step = -1 if oldest_first else 1
        for first in range(start, stop, _CHUNK)[::step]:
            for post in self._slice(account, first, min(first + _CHUNK, stop))[::step]:
                if post.id < high and (low is None or post.id > low):
                    yield post

    def is_blocked(self, first: int, second: int) -> bool:
        return False

    @abstractmethod
    def pinned(self, account: int) -> KnownPost | None: ...

    @abstractmethod
    def _newer_than(self, account: int, milliseconds: int | None) -> int:
        """How many entries are from then or later. Given None, how many there are."""

    @abstractmethod
    def _slice(self, account: int, start: int, stop: int) -> Sequence[KnownPost]: ...


class KnownFeeds(Feeds):
    def __init__(self, posts: Iterable[KnownPost], number: Callable[[object], int]) -> None:
        self._posts = defaultdict[int, list[KnownPost]](list)
        # Oldest first, so that no id has to be worked out through a whole thread.
        for post in sorted(sorted(posts, key=lambda each: each.time), key=lambda each: -each.id):
            others = filter(None, (post.reply_to, post.quote_of, post.repost_of))
            for label in (*post.mentions, *(each.author for each in others)):
                number(label)  # A wrong label is refused now, and not while serving.
            if not post.is_deleted:
                self._posts[number(post.author)].append(post)

    def post_count(self, account: int) -> int:
        return sum(not each.repost_of for each in self._posts.get(account, ()))

    def pinned(self, account: int) -> KnownPost | None:
        return next((each for each in self._posts.get(account, ()) if each.is_pinned), None)

    def _newer_than(self, account: int, milliseconds: int | None) -> int:
        posts = self._posts.get(account, [])
        if milliseconds is None:
            return len(posts)
        return bisect_right(posts, -milliseconds, key=lambda each: -each.milliseconds)

    def _slice(self, account: int, start: int, stop: int) -> Sequence[KnownPost]:
        return self._posts[account][start:stop]
