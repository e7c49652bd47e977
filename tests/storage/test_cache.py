import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgewalk.accounts import FOLLOWED, FOLLOWER, MUTUAL, Profile
from edgewalk.storage.cache import Cache, CacheBatch, StoredPage, WholeList, lists_by_version
from edgewalk.storage.database import Database
from edgewalk.storage.packing import pack, unpack

LETTERS = "abcdefghijklmnopqrstuvwxyz234567"
dids = st.text(LETTERS, min_size=24, max_size=24).map("did:plc:".__add__)


@given(st.dictionaries(dids | st.text() | st.integers().map(str), st.integers(0, MUTUAL)))
def test_any_ids_come_back_exactly(ties):
    assert unpack(pack(ties)) == ties


def test_random_dids_take_little_more_than_their_entropy():
    draw = random.Random(1)
    ties = {"did:plc:" + "".join(draw.choices(LETTERS, k=24)): MUTUAL for _ in range(1000)}
    assert len(pack(ties)) / len(ties) < 14.5


def test_lists_merge_by_union_or_by_mutual_follows():
    whole = WholeList({"b": FOLLOWER, "c": MUTUAL, "a": FOLLOWED})
    assert (whole.merged("union"), whole.merged("mutual")) == (("a", "b", "c"), ("c",))


@pytest.fixture
def connection(db):
    with Database(db) as database, database.write() as connection:
        yield connection


def test_a_new_fetch_adds_a_version_and_keeps_the_old(connection):
    cache = Cache("net")
    cache.store(connection, CacheBatch(lists={"a": WholeList({"b": MUTUAL})}), now=100)
    old = cache.list_versions(connection, ["a"])["a"]
    assert Cache("net", not_before=101).list_versions(connection, ["a"]) == {}
    assert Cache("another").list_versions(connection, ["a"]) == {}
    cache.store(connection, CacheBatch(lists={"a": WholeList({}, "protected")}), now=200)
    new = cache.list_versions(connection, ["a"])["a"]
    assert lists_by_version(connection, [old, new]) == {
        old: WholeList({"b": MUTUAL}),
        new: WholeList({}, "protected"),
    }


def test_pages_are_not_a_list_and_go_once_it_is_whole(connection):
    cache = Cache("net")
    cache.store(
        connection, CacheBatch(pages=[StoredPage("a", "follows", 0, ["b"], "next", None)]), 1
    )
    assert cache.list_versions(connection, ["a"]) == {}
    [page] = cache.pages(connection, ["a"])["a"]
    assert (list(page.ids), page.next_cursor) == (["b"], "next")
    cache.store(connection, CacheBatch(lists={"a": WholeList({"b": FOLLOWED})}), 2)
    assert cache.pages(connection, ["a"]) == {"a": []}


def test_a_glimpsed_profile_does_not_replace_one_that_was_looked_up(connection):
    cache, looked_up = Cache("net"), Profile("926268612230381569", 613, None, {"name": "<b>\0"})
    cache.store(connection, CacheBatch(profiles=[looked_up]), 1)
    cache.store(connection, CacheBatch(glimpsed=[Profile(looked_up.id, 1, 1)]), 2)
    assert cache.profiles(connection, [looked_up.id])[looked_up.id].profile == looked_up
