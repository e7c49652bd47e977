"""``rehearsal:bluesky``: a small one against brute force, and the full one against Bluesky."""

import itertools
import json

import numpy as np
import pytest

from edgewalk.accounts import Profile
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.sources import open_source
from edgewalk.emulator.messages import Request
from edgewalk.emulator.server import Emulator
from edgewalk.errors import InputError
from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork, second_network
from tests.support.bluesky_truth import BlueskyTruth
from tests.support.cli import edgewalk

ACCOUNTS = 30_000


@pytest.fixture(scope="module")
def small():
    return BlueskyShapedNetwork(ACCOUNTS, seed=3)


@pytest.fixture(scope="module")
def full():
    return BlueskyShapedNetwork()


@pytest.fixture(scope="module")
def follows(small):
    """Each follow's follower and the account followed, from the lists of follows."""
    lists = [small.follows(each) for each in range(ACCOUNTS)]
    return np.repeat(np.arange(ACCOUNTS), list(map(len, lists))), np.concatenate(lists)


def test_both_ends_and_their_profiles_agree_on_every_follow(small, follows):
    sources, targets = follows
    pairs = np.sort(sources * ACCOUNTS + targets)
    from_followers = [small.followers(each) * ACCOUNTS + each for each in range(ACCOUNTS)]
    assert np.array_equal(pairs, np.sort(np.concatenate(from_followers)))
    assert np.diff(pairs).all()
    assert (sources != targets).all()
    counted = np.transpose([np.bincount(each, minlength=ACCOUNTS) for each in (targets, sources)])
    assert np.array_equal(counted, [small.counts(each) for each in range(ACCOUNTS)])


def test_has_follow_agrees_with_the_lists(small, follows):
    sources, targets = follows
    random = np.random.default_rng(0)
    drawn, others = random.integers(len(sources), size=(2, 10_000))
    near = small.with_overall_ranks((small.overall_ranks(targets[drawn]) + 1) % ACCOUNTS)
    first = np.concatenate([sources[drawn], targets[drawn], sources[drawn], sources[drawn]])
    second = np.concatenate([targets[drawn], sources[drawn], targets[others], near])
    expected = np.isin(first * ACCOUNTS + second, sources * ACCOUNTS + targets)
    assert list(map(small.has_follow, first.tolist(), second.tolist())) == expected.tolist()


@pytest.mark.parametrize("cap", [100, 5000])
def test_true_values_are_those_of_the_whole_graph(small, follows, cap):
    truth, (sources, targets) = BlueskyTruth(small), follows
    followers = np.bincount(targets, minlength=ACCOUNTS)
    ties = np.unique(np.minimum(sources, targets) * ACCOUNTS + np.maximum(sources, targets))
    is_hub = followers + np.bincount(sources, minlength=ACCOUNTS) > cap
    ordered = np.sort(followers)
    gini = (2 * np.arange(ACCOUNTS) + 1 - ACCOUNTS) @ ordered / ACCOUNTS / ordered.sum()
    assert truth.mean_followers == pytest.approx(followers.mean())
    assert truth.mean_degree == pytest.approx(2 * len(ties) / ACCOUNTS)
    assert truth.reciprocity == pytest.approx(2 * (1 - len(ties) / len(sources)))
    assert truth.gini() == pytest.approx(gini)
    assert truth.top_share(0.01) == pytest.approx(ordered[-300:].sum() / ordered.sum())
    assert truth.quantile(0.9) == np.quantile(followers, 0.9, method="inverted_cdf")
    assert [followers[each] for each, _ in truth.most_followed()] == ordered[:-101:-1].tolist()
    without_hubs = ~is_hub[ties // ACCOUNTS] & ~is_hub[ties % ACCOUNTS]
    assert truth.share_of_ties_without_hubs(cap) == pytest.approx(without_hubs.mean())


def test_it_has_blueskys_shape(full):
    truth = BlueskyTruth(full)
    for name, real in {"followers": [2, 12, 54, 970], "follows": [5, 25, 94, 870]}.items():
        found = [truth.quantile(share, name) for share in (0.5, 0.75, 0.9, 0.99)]
        assert found == pytest.approx(real, rel=0.1)
    assert truth.share(truth.counts["followers"] == 0) == pytest.approx(0.33, abs=0.02)
    assert truth.share(truth.counts["follows"] == 1) == pytest.approx(0.24, abs=0.02)
    assert truth.share_held_above(5000, "followers") == pytest.approx(0.37, abs=0.02)
    assert truth.share_held_above(5000, "follows") == pytest.approx(0.21, abs=0.02)
    assert truth.most_followed(1) == [(full.official, pytest.approx(19.9e6, rel=0.01))]
    assert truth.counts["follows"].max() == pytest.approx(320_000, rel=0.1)


def test_the_dormant_and_the_silent_are_about_half_and_mostly_small(full):
    accounts = np.random.default_rng(0).integers(full.account_count, size=10_000)
    dormant = full.are_dormant(accounts)
    assert dormant.tolist() == list(map(full.is_dormant, accounts.tolist()))
    followers = np.array([full.counts(each)[0] for each in accounts])
    silent = np.array([full.attributes(each)["posts"] == 0 for each in accounts])
    assert (dormant.mean(), silent.mean()) == pytest.approx((0.55, 0.5), abs=0.02)
    assert max(dormant[followers > 100].mean(), silent[followers > 100].mean()) < 0.15


def test_some_of_the_most_followed_opted_out(full):
    opted_out = [full.has_opted_out(each) for each, _ in BlueskyTruth(full).most_followed()]
    assert 1 <= sum(opted_out) <= 10


def test_pages_come_newest_first_and_the_oldest_lean_to_large_accounts(full):
    keen = [each for each in range(60_000) if full.counts(each)[1] > 400]
    newest, oldest = [], []
    for account in keen:
        whole = full.follows(account)
        pages = [full.newest_first(account, "follows", at, at + 300) for at in (0, 300, len(whole))]
        assert np.array_equal(np.concatenate(pages), whole[::-1][:600])
        assert (whole[0] == full.official) == full.has_follow(account, full.official)
        newest += [full.counts(each)[0] > 5000 for each in whole[-20:]]
        oldest += [full.counts(each)[0] > 5000 for each in whole[:20]]
    assert np.mean(oldest) > 1.5 * np.mean(newest) > 0.1


def test_the_second_network_differs(full):
    first, second = BlueskyTruth(full), BlueskyTruth(second_network())
    assert second.accounts > first.accounts
    assert second.gini() > first.gini()
    assert second.reciprocity < first.reciprocity


@pytest.mark.parametrize("settings", [{"accounts": 20_001}, {"spread": 2}, {"mutual_share": 1}])
def test_impossible_settings_are_refused(settings):
    with pytest.raises(InputError, match="This network"):
        BlueskyShapedNetwork(**settings)


def test_ties_keep_mostly_to_a_community_and_friends_to_a_circle(full):
    accounts = full.with_overall_ranks(np.arange(2_000_000, 4_000_000, 20_001)).tolist()
    alike, closed = [], []
    for account in accounts:
        friends = full.neighbours(account, "mutual").tolist()
        community = full.attributes(account)["community"]
        alike += [full.attributes(each)["community"] == community for each in friends]
        closed += [full.has_follow(*pair) for pair in itertools.combinations(friends, 2)]
    assert 0.8 < np.mean(alike) < 1
    assert np.mean(closed) > 0.2


def test_a_job_draws_from_the_directory_unless_it_has_a_start(full, tmp_path):
    def sampler(*flags):
        flags = [*flags, "--measure", "degree", "--budget", 60, "--db", tmp_path / "jobs.db"]
        shown = edgewalk("estimate", "rehearsal:bluesky", "--seed", 1, *flags, "--json").json
        assert shown["is_stand_in"]
        return shown["settings"]["sampler"]

    assert sampler() == "directory"
    assert sampler("--start", full.starts(1)[0]) != "directory"


def test_the_source_pages_the_largest_list_and_shows_who_opted_out(full):
    source = open_source(JobSpec(source="rehearsal:bluesky"))
    page = source.page(Profile(str(full.official)), "followers", "100", 100).read(None)
    expected = full.newest_first(full.official, "followers", 100, 200).tolist()
    assert (page.ids, page.cursor) == (list(map(str, expected)), "200")
    shown = [each.opted_out for each in source.profiles(page.ids).read(None).found]
    assert shown == list(map(full.has_opted_out, expected))
    assert any(shown)


def test_the_emulator_serves_it(full):
    shown = edgewalk("emulate", "rehearsal:bluesky", "--max-time", 0, "--json").json
    assert (shown["accounts"], len(shown["starts"])) == (full.account_count, 4)
    address = f"/xrpc/app.bsky.graph.getFollowers?actor={full.official}.bsky.social&limit=100"
    listed = json.loads(Emulator(full, "bluesky").answer(Request.parse(address, {})).body)
    expected = full.newest_first(full.official, "followers", 0, 100).tolist()
    assert [(each["handle"], bool(each["labels"])) for each in listed["followers"]] == [
        (f"{each}.bsky.social", full.has_opted_out(each)) for each in expected
    ]
