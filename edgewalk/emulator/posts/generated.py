"""Generated feeds, with the other ends' posts and the oddities that real feeds have."""

import random
from collections.abc import Callable, Sequence
from typing import Any

from edgewalk.config.period import DAY
from edgewalk.emulator.posts.feeds import Feeds
from edgewalk.emulator.posts.known import YEAR_ZERO, KnownPost
from edgewalk.graph.feeds.generated import GeneratedFeeds
from edgewalk.graph.feeds.timeline import NONE, TOPICS, Entries, domain_name, text_of
from edgewalk.graph.network import Network
from edgewalk.graph.rehearsal.hashing import Hash
from edgewalk.graph.rehearsal.network import LANGUAGES

_BLOCKING, _PINNING, _ANCIENT = Hash("blocks"), Hash("pins"), Hash("year zero")
_REGIONS = {"en": "en-US", "pt": "pt-BR"}


class MadeUpFeeds(Feeds):
    def __init__(
        self,
        network: Network,
        end: float,
        post_count: Callable[[int], int],
        has_follow: Callable[[int, int], bool],
    ) -> None:
        self._timeline = GeneratedFeeds(network, end, post_count).timeline
        self._label, self._has_follow = network.label, has_follow

    def is_blocked(self, first: int, second: int) -> bool:
        if first == second or _BLOCKING.of(min(first, second) << 32 | max(first, second)) > 0.02:
            return False
        return not (self._has_follow(first, second) or self._has_follow(second, first))

    def pinned(self, account: int) -> KnownPost | None:
        place = self._pinned_place(account)
        posts = self._slice(account, place, place + 1) if place != NONE else []
        return next((each for each in posts if each.is_pinned), None)

    def _pinned_place(self, account: int) -> int:
        place = int(3 * _PINNING.of(account) * (length := len(self._timeline(account))))
        return place if place < length else NONE

    def _newer_than(self, account: int, milliseconds: int | None) -> int:
        timeline = self._timeline(account)
        if milliseconds is None:
            return len(timeline)
        newer = timeline.newer_than(milliseconds / 1000)
        # The oldest entry may be from the year 0, and so older than the timeline knows.
        return min(newer, max(len(timeline) - 1, 0)) if self._is_ancient(account) else newer

    def _is_ancient(self, account: int) -> bool:
        timeline = self._timeline(account)
        return _ANCIENT.of(account) < 0.05 and len(timeline) > 100

    def _slice(self, account: int, start: int, stop: int) -> Sequence[KnownPost]:
        timeline, pinned = self._timeline(account), self._pinned_place(account)
        columns = [each.tolist() for each in timeline.entries(start, stop)]
        if stop == len(timeline) and self._is_ancient(account):
            columns[0][-1] = YEAR_ZERO
        return [
            self._post(account, Entries._make(row), place, is_pinned=place == pinned)
            for place, row in enumerate(zip(*columns, strict=True), start)
        ]

    def _post(self, account: int, entry: Any, place: int, *, is_pinned: bool) -> KnownPost:
        """``entry`` is one row of ``Entries``."""
        author, time = self._label(account), entry.times
        chance = random.Random(account << 32 | place)

        def of_other(other: int, deleted: float) -> KnownPost | None:
            if other == NONE:
                return None
            return _earlier(self._label(other), author, time, chance, chance.random() < deleted)

        if entry.reposted != NONE:
            return KnownPost(author, time, repost_of=of_other(entry.reposted, 0))
        text, oddity, medium, dialect = text_of(entry.topics), *(chance.random() for _ in range(3))
        links = [f"https://www.{domain_name(entry.domains)}/{place}?ref=feed"] * (
            entry.domains >= 0
        )
        language = LANGUAGES[entry.languages]
        languages = [_REGIONS.get(language, language), "en"] if dialect < 0.1 else [language]
        # An imported archive is backdated, and a client with the wrong time zone postdates.
        written = time + 5 * 3600 * (0.02 < oddity < 0.03 and time > 0)
        return KnownPost(
            author,
            written,
            f"✨ #{text}" if dialect > 0.8 else text,
            reply_to=of_other(entry.replied, 0.04),
            quote_of=of_other(entry.quoted, 0.04),
            mentions=[self._label(entry.mentioned)] if entry.mentioned != NONE else (),
            links=links if medium < 0.7 else (),
            card=links[0] if links and medium > 0.4 else None,
            languages=list(dict.fromkeys(languages)) if entry.languages != NONE else (),
            likes=entry.likes,
            reposts=entry.reposts,
            seen=time + (100 * DAY * oddity if oddity < 0.02 else 0.4 * (written == time)),
            has_image=medium < 0.2,
            is_pinned=is_pinned,
            is_detached=0.03 < oddity < 0.05,
            breaks_rule=0.05 < oddity < 0.06,
            embeds_feed=0.06 < oddity < 0.08,
            is_misaddressed=0.08 < oddity < 0.085,
        )


def _earlier(
    author: str, reader: str, time: float, chance: random.Random, is_deleted: bool
) -> KnownPost:
    """What ``reader`` answers or passes on. It has ties of its own, which are not the reader's."""
    time = max(round(time - DAY * 400 ** chance.random() / 100, 3), YEAR_ZERO)
    root = KnownPost(reader, max(time - 600, YEAR_ZERO), chance.choice(TOPICS))
    return KnownPost(
        author,
        time,
        " ".join(chance.choices(TOPICS, k=3)),
        reply_to=root if chance.random() < 0.3 else None,
        mentions=[reader] * (chance.random() < 0.1),
        links=["https://elsewhere.example/"] * (chance.random() < 0.2),
        languages=[chance.choice(LANGUAGES)],
        likes=int(5 / (chance.random() + 1e-3)),
        is_deleted=is_deleted,
    )
