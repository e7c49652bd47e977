"""A post as its author made it, and what has happened to it since."""

import zlib
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

YEAR_ZERO = -62_167_219_200.0
"""A time that real posts have, and that ``datetime`` cannot hold."""
SEQUENCE_BITS = 16


@dataclass(frozen=True, eq=False)
class KnownPost:
    """Accounts go by their labels, and times are in Unix seconds.

    >>> news = KnownPost("ada", 1_700_000_000, "A heron!", links=["https://birds.example/1"])
    >>> KnownPost("bo", 1_700_000_060, "Where?", reply_to=news).root.author
    'ada'
    """

    author: object
    time: float
    """What the author's client wrote."""
    text: str = ""
    _: KW_ONLY
    reply_to: "KnownPost | None" = None
    quote_of: "KnownPost | None" = None
    repost_of: "KnownPost | None" = None
    mentions: Sequence[object] = ()
    links: Sequence[str] = ()
    card: str | None = None
    """The address of a link that is shown as a preview."""
    languages: Sequence[str] = ()
    likes: int = 0
    reposts: int = 0
    seen: float | None = None
    """When the server first saw it, if that was not at ``time``."""
    has_image: bool = False
    is_pinned: bool = False
    is_deleted: bool = False
    is_detached: bool = False
    """The author whom it quotes has withdrawn the quote."""
    breaks_rule: bool = False
    """Bluesky: it is a reply that the thread does not allow."""
    embeds_feed: bool = False
    """Bluesky: it embeds a record that is no post."""
    is_misaddressed: bool = False
    """On Bluesky its addresses hold handles. On Mastodon it does not mention its parent."""

    @property
    def root(self) -> "KnownPost":
        post = self
        while post.reply_to:
            post = post.reply_to
        return post

    @property
    def first_seen(self) -> float:
        return self.time if self.seen is None else self.seen

    @cached_property
    def id(self) -> int:
        """The time by which a feed is sorted, in milliseconds, and then bits that break ties."""
        others = [each and each.id for each in (self.reply_to, self.quote_of, self.repost_of)]
        content = ascii([str(self.author), self.time, self.text, others, self.mentions, self.links])
        sequence = zlib.crc32(content.encode()) % (1 << SEQUENCE_BITS)
        return round(min(self.time, self.first_seen) * 1000) << SEQUENCE_BITS | sequence

    @property
    def milliseconds(self) -> int:
        return self.id >> SEQUENCE_BITS
