"""The public names for writing a source of your own."""

from edgewalk.accounts import Profile, Unreadable
from edgewalk.config.costs import Costs
from edgewalk.config.secrets import secret
from edgewalk.crawler.source import (
    HIDDEN,
    PROTECTED,
    Call,
    Limit,
    Page,
    Profiles,
    Quota,
    Restart,
    Retry,
    Source,
    Stop,
    Wait,
    quota_in,
    trouble,
)
from edgewalk.crawler.sources.fields import count, entries, text
from edgewalk.crawler.transport import Reply
from edgewalk.reads.directory import DirectoryPage, DirectoryQuery
from edgewalk.reads.feeds import FeedQuery, Post

__all__ = [
    "HIDDEN", "PROTECTED", "Call", "Costs", "DirectoryPage", "DirectoryQuery", "FeedQuery",
    "Limit", "Page", "Post", "Profile", "Profiles", "Quota", "Reply", "Restart", "Retry", "Source",
    "Stop", "Unreadable", "Wait", "count", "entries", "quota_in", "secret", "text", "trouble",
]  # fmt: skip
