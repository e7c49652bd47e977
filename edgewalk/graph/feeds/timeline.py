"""One generated account's feed. Any stretch of it can be made without the rest."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from edgewalk.config.period import DAY, WEEK
from edgewalk.graph.feeds.authors import Authors
from edgewalk.graph.feeds.habits import ALL_DAYS, Habits, Rates
from edgewalk.graph.feeds.partners import Choice, Partners
from edgewalk.graph.rehearsal.blocks import Numbers, Values
from edgewalk.graph.rehearsal.hashing import Hash
from edgewalk.reads.feeds import POST, POST_KINDS, QUOTE, REPLY, REPOST

NONE = -1
RISING_TOPIC = "eclipse"
TOPICS = (
    "today", "news", "art", "music", "coffee", "cats", "football", "books", "election", "games",
    "climate", "science", "film", "garden", "weather", "recipe", "trains", "café", "写真", "chess",
    RISING_TOPIC,
)  # fmt: skip
_NAMED_DOMAINS = ("video", "news", "photos", "blog", "music", "papers", "shop", "wiki")
_DOMAINS = 50_000
_POST, _REPLY, _REPOST, _QUOTE = map(POST_KINDS.index, (POST, REPLY, REPOST, QUOTE))
_PRIME = 2_654_435_761


class Entries(NamedTuple):
    """Columns, with ``NONE`` where there is nothing. A repost has only a time and ``reposted``."""

    times: Values
    kinds: Numbers
    """Places in ``POST_KINDS``."""
    replied: Numbers
    reposted: Numbers
    quoted: Numbers
    mentioned: Numbers
    languages: Numbers
    """Places in the network's ``LANGUAGES``."""
    likes: Numbers
    reposts: Numbers
    domains: Numbers
    topics: Numbers
    """Three places in ``TOPICS`` for each."""


def domain_name(rank: int) -> str:
    return f"{_NAMED_DOMAINS[rank] if rank < len(_NAMED_DOMAINS) else f'site{rank}'}.example"


def text_of(topics: list[int]) -> str:
    return " ".join([TOPICS[each] for each in topics])


class Posting:
    """What all timelines of a network share."""

    def __init__(self, authors: Authors, seed: int, present: float) -> None:
        self.authors, self.present = authors, present
        self.habits = Habits(authors, seed)
        self.partners = Partners(authors, self.habits, seed)
        self.by_account, self.by_day = Hash(seed, "manner"), Hash(seed, "sitting")
        self.by_time, self.by_entry = Hash(seed, "moment"), Hash(seed, "entry")


class Timeline:
    """Entries are numbered from the newest, which is 0."""

    def __init__(self, posting: Posting, rates: Rates) -> None:
        self._posting, self._rates, self._account = posting, rates, int(rates.accounts[0])

    def __len__(self) -> int:
        return int(self._newer[1, -1])

    def newer_than(self, moment: float) -> int:
        """How many entries are from this moment or later."""
        day, part = divmod(self._posting.present - moment, DAY)
        if day < self._rates.quiet_days[0] - 1 or day < 0:
            return 0
        start, stop = self._newer[1].take([int(day), int(day) + 1], mode="clip").tolist()
        return int(start + (part and (self.times(start, stop) >= moment).sum()))

    def times(self, start: int, stop: int) -> Values:
        return self._placed(np.arange(start, stop))[0]

    def entries(self, start: int, stop: int) -> Entries:
        posting, account, numbers = self._posting, self._account, np.arange(start, stop)
        times, is_own = self._placed(numbers)
        lots = posting.by_entry.lots(account << 25 | numbers, 16)
        kind, thread, partner, shared, mention, mentioned, tag, link, domain, habit = lots[:10]
        manner = self._manner
        is_bot = bool(self._rates.is_bot[0])

        is_reply = is_own & (kind < self._rates.reply_share[0])
        quotes = is_own & (kind * 1000 % 1 < np.where(is_reply, 0.02, 0.42 * manner[0] ** 2))
        kinds = np.where(
            is_reply, _REPLY, np.where(is_own, np.where(quotes, _QUOTE, _POST), _REPOST)
        )
        talks_to, shares = self._partners
        in_thread = thread < 0.6 * manner[1] ** 2
        replied = np.where(in_thread, account, talks_to.drawn(partner))
        sources = shares.drawn(shared)

        # It is mostly an account's client that leaves the language out, or sets it to English.
        untagged = 0.95 if manner[2] < (0.6 if is_bot else 0.16) else 0.04
        language = np.where(tag > 1 - 0.4 * manner[3] ** 3, 0, self._language)
        link_chance = 0.9 if is_bot else 0.75 * manner[4] ** 3
        has_link = is_own & (link < link_chance * np.where(is_reply, 0.3, 1))
        sites = _DOMAINS ** np.where(habit < (1 if is_bot else 0.4), manner[5], domain) - 1

        reach = 0.09 * (self._followers + 1) ** 0.62 * np.exp(0.7 * ndtri(manner[6]))
        reach *= 0.01 if is_bot else 1
        likes = reach * np.exp(1.25 * ndtri(lots[10])) * np.where(is_reply, 0.25, 1)
        reposts = likes * 0.5 * lots[11] ** 2

        topics = (len(TOPICS) ** lots[12:15] - 1).astype(np.int64)
        topics[0] = np.where(habit < 0.5, int(len(TOPICS) ** manner[7] - 1), topics[0])
        rising = 0.3 * manner[8] * (0.03 + 0.6 ** ((posting.present - times) / WEEK))
        topics[2] = np.where(lots[15] < rising, len(TOPICS) - 1, topics[2])
        return Entries(
            times,
            kinds,
            np.where(is_reply, replied, NONE),
            np.where(is_own, NONE, sources),
            np.where(quotes, sources, NONE),
            np.where(is_own & (mention < 0.2 * manner[9] ** 2), talks_to.drawn(mentioned), NONE),
            np.where(is_own & (tag > untagged), language, NONE),
            np.where(is_own, (likes + thread * 1000 % 1).astype(np.int64), NONE),
            np.where(is_own, (reposts + link * 1000 % 1).astype(np.int64), NONE),
            np.where(has_link, sites.astype(np.int64), NONE),
            topics.T,
        )

    def _placed(self, numbers: Numbers) -> tuple[Values, Numbers]:
        """Each entry's time, and whether it is the account's own. A day's come in one sitting."""
        posting, account = self._posting, self._account
        days = self._newer[1].searchsorted(numbers, "right") - 1
        before = self._newer[:, days]
        (own, count), place = self._newer[:, days + 1] - before, numbers - before[1]
        hour, turn = posting.by_day.lots(account * 1024 + days, 2)
        length = np.minimum(900 * count**0.9, DAY - 2)
        within = (place + 0.1 + 0.8 * posting.by_time.of_each(account << 25 | numbers)) / count
        ages = days * DAY + 1 + hour * (DAY - 2 - length) + within * length
        is_own = (place * _PRIME + (turn * count).astype(np.int64)) % count < own
        return np.round((posting.present - ages) * 1000) / 1000, is_own

    @cached_property
    def _newer(self) -> Numbers:
        """How many own posts, and how many entries, are newer than each day."""
        totals = np.zeros((2, ALL_DAYS + 1), np.int64)
        totals[:, 1:] = self._posting.habits.calendar(self._rates)[:, 0].cumsum(0)
        return totals

    @cached_property
    def _manner(self) -> list[float]:
        lots: list[float] = self._posting.by_account.lots(np.array(self._account), 10).tolist()
        return lots

    @cached_property
    def _partners(self) -> tuple[Choice, Choice]:
        return self._posting.partners.of(self._account)

    @cached_property
    def _language(self) -> int:
        return int(self._rates.languages[0])

    @cached_property
    def _followers(self) -> int:
        return self._posting.authors.network.counts(self._account)[0]
