"""A small network with each kind of account that a crawler can trip on, and how to write it."""

import itertools
from datetime import UTC, datetime, timedelta

import httpx
import networkx as nx

PLAIN = [f"plain{number}" for number in range(14)]
REMOVED = ["deactivated", "takendown", "moderated", "deleted"]
OPTED_OUT = ["shy", "unvisited"]
ACCOUNTS = [*PLAIN, *REMOVED, *OPTED_OUT, "hub", "blocker", "renamed", "heir", "loner"]
BLOCKS = [("blocker", "plain1"), ("plain2", "blocker")]
FOLLOWS = sorted(
    {
        *nx.relabel_nodes(nx.gnm_random_graph(14, 30, 1, directed=True), PLAIN.__getitem__).edges,
        *((each, "hub") for each in [*PLAIN, *REMOVED, "shy", "blocker", "renamed", "heir"]),
        *(("hub", each) for each in [*PLAIN[:3], *REMOVED, *OPTED_OUT, "renamed"]),
        *[("blocker", "plain1"), ("plain1", "blocker"), ("blocker", "plain2")],
        *[("shy", "plain3"), ("plain4", "plain4")],
    }
)
HANDLES = {name: f"{name}-ew.test" for name in ACCOUNTS}
NEW_HANDLE = "fresh-ew.test"
BIRDERS = [*PLAIN[:8], "hub"]
"""Their bios say so."""
LISTED = [each for each in ACCOUNTS if each not in PLAIN[:2]]
PACKED = [*PLAIN, "hub", "shy", "deactivated"]
"""The members of a list and of a starter pack, which is longer than the sample that it shows."""
OWNER = "plain0"

_ADMIN = ("admin", "admin-pass")  # The constant in @atproto/dev-env.
_OPT_OUT = {
    "$type": "com.atproto.label.defs#selfLabels",
    "values": [{"val": "!no-unauthenticated"}],
}


def visible_follows():
    """What a reader who is logged out should see, by Bluesky's own rules."""
    blocked = set(map(frozenset, BLOCKS))
    return [
        pair
        for pair in FOLLOWS
        if set(pair).isdisjoint(REMOVED) and frozenset(pair) not in blocked and pair[0] != pair[1]
    ]


class Writer:
    """Writes through the PDS's own API, as each account's app would."""

    def __init__(self, server):
        self.dids, self.addresses, self._server, self._tokens = {}, {}, server, {}
        # The server's paging loses follows that share a time.
        start = datetime(2024, 1, 1, tzinfo=UTC)
        self._times = (f"{start + timedelta(hours=n):%FT%T}.000Z" for n in itertools.count())

    def fill(self):
        with httpx.Client(base_url=self._server.pds, timeout=300, trust_env=False) as self._pds:
            for name in ACCOUNTS:
                details = {"email": f"{name}@example.test", "password": f"password of {name}"}
                made = self._post("server.createAccount", handle=HANDLES[name], **details).json()
                self.dids[name], self._tokens[name] = made["did"], made["accessJwt"]
            for name in ACCOUNTS:
                self._write_records(name)
            self._write_content()
            self._server.settle()
            self._change_accounts()
        self._server.settle(take_down=self.dids["moderated"])
        return self.dids, self.addresses

    def _write_records(self, name):
        labels = {"labels": _OPT_OUT} if name in OPTED_OUT else {}
        bio = {"description": "I watch\nBirds"} if name in BIRDERS else {}
        profile = self._record("actor.profile", displayName=name, **labels, **bio)
        writes = [profile | {"rkey": "self"}]
        for kind, pairs in (("graph.follow", FOLLOWS), ("graph.block", BLOCKS)):
            writes += [self._record(kind, subject=self.dids[b]) for a, b in pairs if a == name]
        self._post("repo.applyWrites", name, repo=self.dids[name], writes=writes)

    def _write_content(self):
        handle = HANDLES[OWNER]
        key = self._write_list("curatelist", LISTED).rpartition("/")[2]
        self.addresses["list"] = f"https://bsky.app/profile/{handle}/lists/{key}"
        members = self._write_list("referencelist", PACKED)
        key = self._publish("graph.starterpack", name="pack", list=members).rpartition("/")[2]
        self.addresses["pack"] = f"https://bsky.app/starter-pack/{handle}/{key}"

    def _write_list(self, purpose, members):
        uri = self._publish("graph.list", name=purpose, purpose=f"app.bsky.graph.defs#{purpose}")
        for each in members:
            self._publish("graph.listitem", subject=self.dids[each], list=uri)
        return uri

    def _publish(self, kind, **fields):
        writes = [self._record(kind, **fields)]
        answer = self._post("repo.applyWrites", OWNER, repo=self.dids[OWNER], writes=writes)
        return answer.json()["results"][0]["uri"]

    def _record(self, kind, **fields):
        collection = f"app.bsky.{kind}"
        value = {"$type": collection, "createdAt": next(self._times), **fields}
        action = "com.atproto.repo.applyWrites#create"
        return {"$type": action, "collection": collection, "value": value}

    def _change_accounts(self):
        self._post("identity.updateHandle", "renamed", handle=NEW_HANDLE)
        self._server.settle()
        self._post("identity.updateHandle", "heir", handle=HANDLES["renamed"])
        self._post("server.deactivateAccount", "deactivated")
        subject = {"$type": "com.atproto.admin.defs#repoRef", "did": self.dids["takendown"]}
        takedown = {"applied": True, "ref": "test"}
        self._post("admin.updateSubjectStatus", subject=subject, takedown=takedown)
        self._post("admin.deleteAccount", did=self.dids["deleted"])

    def _post(self, method, caller=None, **body):
        headers = {"Authorization": f"Bearer {self._tokens[caller]}"} if caller else {}
        auth = _ADMIN if method.startswith("admin.") else None
        answer = self._pds.post(
            f"/xrpc/com.atproto.{method}", json=body, headers=headers, auth=auth
        )
        assert answer.is_success, (method, answer.text)
        return answer
