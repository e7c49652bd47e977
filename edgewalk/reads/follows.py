"""Ties seen from the follower's side, which takes no list of a hub's followers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from edgewalk.reads.kind import ReadKind


class FollowsQuery(NamedTuple):
    account: str
    size: int
    cursor: str | None = None


class FollowsPage(NamedTuple):
    accounts: Sequence[str]
    """In the source's order. A list that cannot be read has none, and no next page."""
    next_cursor: str | None = None


class FollowsPages(ReadKind[FollowsQuery, FollowsPage]):
    """One page of the accounts that an account follows, however many those are."""

    name = "follows"
    key_type, answer_type = FollowsQuery, FollowsPage
    account_fields, other_fields = ("account", "accounts"), ("size", "cursor", "next_cursor")

    def call(self, source: Any, key: FollowsQuery) -> Any:
        return source.follows_page(key)


class RelationshipsQuery(NamedTuple):
    account: str
    others: tuple[str, ...]
    """From its list of follows, and no more than ``Costs.relationship_batch``."""


class Relationships(NamedTuple):
    followers: Sequence[str]
    """The others in whose lists of follows it is."""
    mutual: Sequence[str]
    """The same, except on a directed graph, which lists each edge at both of its ends."""


class RelationshipReads(ReadKind[RelationshipsQuery, Relationships]):
    name = "relationships"
    key_type, answer_type = RelationshipsQuery, Relationships
    account_fields = ("account", "others", "followers", "mutual")

    def call(self, source: Any, key: RelationshipsQuery) -> Any:
        return source.relationships(key)

    def is_served_by(self, source: Any) -> bool:
        return hasattr(source, "relationships")


FOLLOWS, RELATIONSHIPS = FollowsPages(), RelationshipReads()
