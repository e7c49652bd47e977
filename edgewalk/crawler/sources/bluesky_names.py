"""What people paste to name a Bluesky account, list or starter pack."""

import re

from edgewalk.crawler.sources.addresses import address, means_its_owner, trimmed
from edgewalk.reads.members import LIST, STARTER_PACK, MembersQuery

COLLECTIONS = {LIST: "app.bsky.graph.list", STARTER_PACK: "app.bsky.graph.starterpack"}
OPT_OUT = "!no-unauthenticated"

_REST_OF_LABEL = "([a-z0-9-]{0,61}[a-z0-9])?"
is_handle = re.compile(
    rf"(?=.{{3,253}}$)([a-z0-9]{_REST_OF_LABEL}\.)+[a-z]{_REST_OF_LABEL}"
).fullmatch
is_did = re.compile(r"did:[a-z]+:[a-zA-Z0-9._:%-]{0,2000}[a-zA-Z0-9._-]").fullmatch
_is_record_key = re.compile(r"[A-Za-z0-9._:~-]{1,512}").fullmatch
_FORMS = {"lists": LIST, **{collection: form for form, collection in COLLECTIONS.items()}}


def actor(name: str) -> str | None:
    """A DID or a handle, from either of them or from the address of a profile or a post."""
    owner, rest = _owner_and_path(name)
    return owner if means_its_owner(rest) else None


def list_at(name: str) -> MembersQuery | None:
    match _owner_and_path(name):
        case str(owner), [kind, record] if kind in _FORMS and _is_record_key(record):
            return MembersQuery(owner, _FORMS[kind], record)
    return None


def is_short_link(name: str) -> bool:
    """Only another host knows what one stands for."""
    _, host, path, _ = address(trimmed(name))
    return bool(path) and (host == "go.bsky.app" or path[0] == "starter-pack-short")


def _owner_and_path(name: str) -> tuple[str | None, list[str]]:
    owner, rest = trimmed(name), list[str]()
    if owner.startswith("at://"):
        owner, *rest = owner.removeprefix("at://").rstrip("/").split("/")
    elif "/" in owner:
        match address(owner).path:
            case ["profile", named, *after]:
                owner, rest = named, after
            case ["starter-pack" | "start", named, record]:
                owner, rest = named, [COLLECTIONS[STARTER_PACK], record]
    owner = owner.removeprefix("@")
    owner = owner if owner.startswith("did:") else owner.lower()
    return owner if is_did(owner) or is_handle(owner) else None, rest
