"""``--following NAME=USER,USER``: whether an account follows one of some others."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from edgewalk.errors import bad_option

MOST_USERS = 100
_LONGEST_USER = 2048


class Following(NamedTuple):
    name: str
    users: tuple[str, ...]
    """Handles, profile addresses or ids, as they were given."""

    @classmethod
    def parse(cls, given: str) -> "Following":
        name, _, listed = (part.strip() for part in given.partition("="))
        # Bluesky's app wraps a copied handle in marks that set the direction of text.
        users = dict.fromkeys(each.strip().strip("\u202a\u202c") for each in listed.split(","))
        users.pop("", None)
        is_plain = all(each.isprintable() and len(each) <= _LONGEST_USER for each in (name, *users))
        if not (name and users and is_plain) or "://" in name:
            message = (
                f"{given[:60]!r} is not NAME=USER,USER. An example is news=nytimes.com,npr.org"
            )
            raise bad_option("following", message, given)
        if len(users) > MOST_USERS:
            raise bad_option("following", f"Give {name!r} up to {MOST_USERS} accounts", given)
        return cls(name, tuple(users))

    def describe(self) -> str:
        """For the methods paragraph."""
        return (
            f"An account counted as {self.name} if it followed {' or '.join(self.users)}. Where "
            "that could not be read, it has no value."
        )

    def __str__(self) -> str:
        return f"{self.name}={','.join(self.users)}"


class Followed(NamedTuple):
    """A USER that a job has found, and how the job tells who follows it."""

    user: str
    account: str
    pages: int | None = None
    """How many its followers should fill, if the job lists them."""
    is_testable: bool = False
    """Whether the source can be asked which of some accounts follow it."""


def parse_following(given: Iterable[str]) -> list[Following]:
    found: dict[str, Following] = {}
    for each in map(Following.parse, given):
        if found.setdefault(each.name, each) != each:
            message = f"{each.name!r} is given twice. Put all of its accounts in one list"
            raise bad_option("following", message, str(each))
    return list(found.values())


def as_following_flags(table: Mapping[Any, Any]) -> list[str]:
    """From a dictionary, or a job file's table, of each name's accounts."""
    flags = []
    for name, users in table.items():
        listed = users if isinstance(users, list | tuple) else [users]
        if "=" in str(name) or not all(type(each) in (str, int) for each in listed):
            raise bad_option("following", "Give each a name with no = in it, and handles or ids")
        flags.append(f"{name}={','.join(map(str, listed))}")
    return flags


def followed_users(given: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(user for each in parse_following(given) for user in each.users))


def without_users(settings: Mapping[str, Any], stand_ins: Mapping[str, str]) -> dict[str, Any]:
    """A job's two settings for ``--following``, with these ids in place of some of its USERs."""
    labels = {user: each.replace(",", " ").strip() for user, each in stand_ins.items()}
    flags = [
        str(Following(name, tuple(dict.fromkeys(labels.get(each, each) for each in users))))
        for name, users in parse_following(settings.get("following", ()))
    ]
    found = [
        each._replace(user=labels[each.user], account=stand_ins[each.user])
        if each.user in stand_ins
        else each
        for each in map(Followed._make, settings.get("resolved_following", ()))
    ]
    return {"following": tuple(flags), "resolved_following": tuple(found)}
