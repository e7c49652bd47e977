"""What a simulated source needs of the posts that it serves."""

from collections.abc import Callable, Sequence
from typing import Protocol

from edgewalk.config.period import Period
from edgewalk.reads.feeds import FeedQuery, Post

KeywordsIn = Callable[[str], Sequence[str]]
"""From a post's text to the stored names of the keywords that it has."""


class Feeds(Protocol):
    @property
    def span(self) -> Period:
        """As ``Source.span_of_posts`` gives it."""

    def page(self, query: FeedQuery, keywords_in: KeywordsIn) -> tuple[Sequence[Post], str | None]:
        """Posts, newest first, and the next cursor. A period takes as many pages as on an API."""
