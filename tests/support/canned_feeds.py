"""A source's feed, read from replies that a test wrote."""

import json
from datetime import UTC, datetime

from edgewalk.config.retention import post_keywords
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.source import Call
from edgewalk.crawler.sources import open_source
from edgewalk.crawler.transport import Reply
from edgewalk.reads.feeds import FeedQuery

NOON = datetime(2026, 8, 1, 12, tzinfo=UTC).timestamp()
HOUR, DAY = 3600, 86_400
_JUNK = [None, True, 0, -1, 1e308, "", "x", "at://", "\0\ud800", "<![x", [], [None], [[]], {}]


def stamp(moment):
    return f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%dT%H:%M:%S}.000Z"


def reply(body, status=200, **headers):
    return Reply(status, headers, body if isinstance(body, bytes) else json.dumps(body).encode())


class Feed:
    def __init__(self, api, owner, **options):
        spec = JobSpec(source=api, post_keyword=["bird=heron,#egret"], **options)
        self.source, self.owner, self.calls = open_source(spec), owner, []
        self.keywords = list(post_keywords(spec))
        self.query = FeedQuery(owner.id, 0, NOON + DAY, 80, tuple(self.keywords))

    def read(self, *replies, **query):
        """The answer, which must take just these replies. The requests are left in ``calls``."""
        answer, self.calls = self.source.feed_page(self.query._replace(**query), self.owner), []
        for each in replies:
            self.calls.append(answer)
            answer = answer.read(each)
        assert not isinstance(answer, Call)
        return answer


def spoilt(value, rng):
    """With about one part in twelve left out, or replaced by something of another shape."""
    if rng.random() < 0.05:
        return rng.choice(_JUNK)
    if isinstance(value, dict):
        return {key: spoilt(each, rng) for key, each in value.items() if rng.random() > 0.03}
    return [spoilt(each, rng) for each in value] if isinstance(value, list) else value
