"""How much generated accounts post, and on which days. Days are counted back from the present."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtri

from edgewalk.graph.feeds.authors import Authors
from edgewalk.graph.rehearsal.blocks import Numbers, Values
from edgewalk.graph.rehearsal.hashing import Hash
from edgewalk.graph.rehearsal.network import LANGUAGES

RECENT_DAYS, ALL_DAYS = 180, 720
"""Recent days go by an account's rates. Its other posts are spread over the earlier days."""

_MONTH, _SPELL, _LONGEST_SILENCE = 30, 9, 690
_PACE_BY_LANGUAGE = {"en": 1.0, "ja": 1.7, "pt": 0.55, "es": 0.8, "de": 1.15, "fr": 0.7}
_MOST_BY_HAND, _LEAST_BY_BOT = 4000, 10_000


class Rates(NamedTuple):
    """Of several accounts. A rate is for a month in which the account has not gone quiet."""

    accounts: Numbers
    posts: Numbers
    own: Values
    reposts: Values
    quiet_days: Values
    is_bot: Numbers
    languages: Numbers
    reply_share: Values
    """Of its own posts."""

    def only(self, chosen: Numbers | slice) -> "Rates":
        return Rates._make(each[chosen] for each in self)


class Habits:
    """Seed 0 has the usual parameters, and any other seed has them shifted somewhat."""

    def __init__(self, authors: Authors, seed: int) -> None:
        self._authors = authors
        self._by_account, self._by_day = Hash(seed, "habits"), Hash(seed, "days")
        self._by_spell = Hash(seed, "spells")
        shifts = (2 * Hash(seed, "posting").of_each(np.arange(14)) - 1) * bool(seed)
        self._persistence = -2.0 + 0.3 * shifts[0]
        self._pace = 0.085 * (1 + 0.25 * shifts[1])
        self._unevenness = 1.4 + 0.15 * shifts[2]
        self._repost_odds = 0.21 * (1 + 0.3 * shifts[3])
        by_language = np.array([_PACE_BY_LANGUAGE[each] for each in LANGUAGES])
        self._pace_by_language = by_language * (1 + 0.3 * shifts[4:])

    def rates(self, accounts: Numbers) -> Rates:
        posts, is_dormant, languages = self._authors.facts(accounts)
        lots = self._by_account.lots(accounts, 7)
        staying, silence, botting, bot_pace = lots[:4]
        pace, reposting, replying = ndtri(lots[4:])

        chance = expit(self._persistence + 0.36 * np.log1p(posts) - 2 * is_dormant - (posts == 0))
        quiet_days = np.where(staying < chance, 0, _LONGEST_SILENCE * silence**0.7)
        usual = self._pace * self._pace_by_language[languages] * (posts + 6) ** 0.87
        wanted = usual * np.exp(self._unevenness * pace)
        own = np.minimum(np.minimum(wanted, 0.6 * posts), _MOST_BY_HAND)
        reposts = np.minimum(wanted * self._repost_odds * np.exp(1.2 * reposting), _MOST_BY_HAND)
        reposts *= reposting > -0.8
        reply_share = expit(-0.1 + 1.3 * replying)

        # A bot that only reposts does not show in its profile's count.
        writes = posts > 1.5 * _LEAST_BY_BOT
        is_bot = botting < np.where(writes, 0.12, 2e-5 * np.minimum(posts / 300, 1))
        if is_bot.any():
            flood = _LEAST_BY_BOT * 10 ** (bot_pace**2)
            own = np.where(is_bot & writes, np.minimum(flood, 0.7 * posts), own)
            reposts = np.where(is_bot, flood * ~writes, reposts)
            quiet_days, reply_share = quiet_days * ~is_bot, reply_share * (1 - 0.97 * is_bot)
        return Rates(accounts, posts, own, reposts, quiet_days, is_bot, languages, reply_share)

    def calendar(self, rates: Rates, days: int = ALL_DAYS) -> Numbers:
        """Running totals by account and day: first of own posts, then of reposts.

        Any number of ``days`` up to ``RECENT_DAYS`` gives the start of the whole calendar.
        """
        accounts, day = rates.accounts[:, None], np.arange(days)
        posts, own, reposts, quiet_days, is_bot = (each[:, None] for each in rates[1:6])
        lots = self._by_day.lots(accounts * 1024 + day, 2)
        spell_lots = self._by_spell.of_each(accounts * 1024 + np.arange(days // _SPELL + 4))
        spells = np.take_along_axis(spell_lots, (day + accounts % _SPELL) // _SPELL + 2, 1)
        # Each factor has mean 1. A busy day tends to be busy with both posts and reposts.
        moods = np.log(lots[0]) ** 2 / 2 * (0.1 + 2.7 * spells**2)
        moods = np.where(is_bot, 0.8 + 0.4 * lots[0], moods) * (day + 1 > quiet_days)
        effort = (moods * 2 * np.stack([lots[1], 1 - lots[1]])).cumsum(2) / _MONTH
        totals = np.floor(effort * np.stack([own, reposts]) + spell_lots.T[:2, :, None])
        totals[0] = np.minimum(totals[0], posts)
        if days > RECENT_DAYS:
            last = slice(RECENT_DAYS - 1, RECENT_DAYS)
            older, so_far = effort[0, :, RECENT_DAYS:] - effort[0, :, last], totals[0, :, last]
            totals[0, :, RECENT_DAYS:] = so_far + older / older[:, -1:] * (posts - so_far)
        found: Numbers = totals.astype(np.int64)
        return found
