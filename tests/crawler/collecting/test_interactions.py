"""On each API with feeds, a collection has the known interactions."""

import gzip
import time
import warnings
from collections import Counter

import networkx as nx
import pytest

import edgewalk
from edgewalk.emulator.posts.known import KnownPost
from tests.support.posting import interactions

NOW = int(time.time())


@pytest.mark.parametrize("api", ["bluesky", "mastodon"])
def test_known_posts_over_odd_pages_without_one_who_opted_out(api, make_rig, tmp_path):
    posts, expected = [], Counter()
    for number in range(900):
        author, other = (number % 7) ** 2 % 5, number % 8
        theirs = KnownPost(other, NOW - 10**7)
        kind, made = [
            ("reposts", {"repost_of": theirs}),
            ("quotes", {"quote_of": theirs}),
            ("mentions", {"mentions": [other]}),
        ][number % 3]
        posts.append(KnownPost(author, NOW - 3600 - 60 * number, **made))
        if author != other and other < 5:
            expected[author, other, kind] += 1
    odd = {"short_pages": 0.3, "empty_pages": 0.2, "rate": None}
    rig = make_rig(api, nx.complete_graph(8), posts=posts, opted_out=[5], **odd)
    result = rig.collect(*range(6), ties="reposts")
    found = {tie: count for tie, (count, *_) in interactions("job", db=rig.db).items()}
    assert found == {(rig.id(a), rig.id(b), kind): n for (a, b, kind), n in expected.items()}
    assert (result.collection.members, result.collection.feeds.incomplete) == (6, [])
    assert not any("follow" in each.path.lower() for each in rig.log)
    with warnings.catch_warnings(action="ignore"):
        edgewalk.export_job("job", path := tmp_path / "job.gz", db=rig.db)
    shared = gzip.decompress(path.read_bytes()).decode()
    assert [rig.id(each) in shared for each in (4, 5, 6)] == [True, False, False]
