"""``rehearsal:bluesky``: the generated network that has Bluesky's shape, as a source."""

import dataclasses
from functools import cache, cached_property
from typing import Any

from edgewalk.accounts import Profile, Unreadable
from edgewalk.crawler.source import Call, Page
from edgewalk.crawler.sources import plc
from edgewalk.crawler.sources.simulated import Rehearsal, WithFeeds, _answered
from edgewalk.graph.feeds.base import Feeds


class BlueskyRehearsal(Rehearsal, WithFeeds):
    name = "rehearsal:bluesky"
    directories = {"plc": "", "relay": ""}  # noqa: RUF012
    limits = {plc.BUCKET: plc.LIMIT}  # noqa: RUF012

    @cached_property
    def accounts(self) -> Any:
        return _network()

    @property
    def feeds(self) -> Feeds:
        return _feeds()

    def page(self, profile: Profile, direction: str, cursor: str | None, size: int) -> Call:
        """Newest first, and without making the whole of a list of millions."""
        network, number, start = self.accounts, self.accounts.find(profile.id), int(cursor or 0)
        if number is None:
            return _answered(Unreadable("gone"))
        entries = network.newest_first(number, direction, start, start + size).tolist()
        has_more = start + size < network.list_length(number, direction)
        listed = entries if self.costs.profiles_with_lists else ()
        following, profiles = str(start + size) if has_more else None, map(self._profile, listed)
        return _answered(Page(list(map(network.label, entries)), following, list(profiles)))

    def _profile(self, number: int) -> Profile:
        opted_out = self.accounts.has_opted_out(number)
        return dataclasses.replace(super()._profile(number), opted_out=opted_out)


@cache
def _network() -> Any:
    """A job opens its source several times, and the fit takes a moment."""
    from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork

    return BlueskyShapedNetwork()


@cache
def _feeds() -> Feeds:
    from edgewalk.graph.feeds.generated import GeneratedFeeds

    return GeneratedFeeds(_network())
