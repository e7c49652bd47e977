import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgewalk.crawler.limits.allowance import HostAllowance, Outcome
from edgewalk.crawler.source import Limit, Quota, Wait
from edgewalk.crawler.sources.mastodon import MastodonSource
from edgewalk.emulator.apis.limits import Bucket
from tests.support.pacing import Trial

ONE = ("requests",)
CONDITIONS = st.fixed_dictionaries(
    {
        "concurrency": st.integers(1, 32),
        "latency": st.floats(0.001, 0.3),
        "lost": st.sampled_from([0.0, 0.1]),
        "server_ahead": st.floats(-900, 900),
        "seed": st.integers(0, 1000),
    }
)


@given(CONDITIONS, st.integers(5, 60), st.sampled_from([60, 300, 3600]), st.booleans())
def test_the_headers_are_believed_over_the_published_limit(conditions, limit, seconds, aligned):
    server = [Bucket("requests", (limit, seconds), aligned=aligned)]
    trial = Trial(server, {"requests": Limit(3000, 300)}, [ONE], 12 * seconds, **conditions).run()
    assert trial.refused == 0
    assert trial.use >= 0.9


@given(CONDITIONS, st.integers(1, 60), st.sampled_from([60, 300, 3600]), st.booleans())
def test_with_no_headers_the_published_limit_is_kept(conditions, limit, seconds, aligned):
    server = [Bucket("requests", (limit, seconds), aligned=aligned)]
    limits = {"requests": Limit(limit, seconds)}
    trial = Trial(server, limits, [ONE], 12 * seconds, headers=False, **conditions).run()
    assert trial.refused == 0
    assert trial.use >= 0.9


@pytest.mark.parametrize("aligned", [False, True])
@pytest.mark.parametrize(("steadiness", "least"), [(0.99, 0.985), (0.9, 0.98), (0.6, 0.95)])
def test_a_short_window_loses_only_as_much_as_trips_vary(steadiness, least, aligned):
    server, limits = [Bucket("requests", (50, 1), aligned=aligned)], {"requests": Limit(50, 1)}
    conditions = {"concurrency": 24, "latency": 0.05, "steadiness": steadiness, "headers": False}
    trial = Trial(server, limits, [ONE], 100, **conditions).run()
    assert trial.refused == 0
    assert trial.use >= least


@settings(max_examples=8)
@given(CONDITIONS, st.integers(0, 4), st.integers(1, 4))
def test_two_limits_behind_one_set_of_headers_are_both_kept(conditions, first, later):
    server = [
        Bucket("requests", (300, 300), aligned=True),
        Bucket("paging", (300, 900), aligned=True),
    ]
    calls = [ONE] * first + [("requests", "paging")] * later
    trial = Trial(server, MastodonSource.limits, calls, 3600, **conditions).run()
    assert trial.refused == 0
    assert trial.use >= 0.9


@settings(max_examples=10)
@given(CONDITIONS, st.sampled_from([20, 400]))
def test_a_server_with_a_limit_of_its_own_is_not_held_to_the_usual_ones(conditions, limit):
    server = [
        Bucket("requests", (limit, 300), aligned=True),
        Bucket("paging", (10**6, 900), aligned=True),
    ]
    trial = Trial(
        server, MastodonSource.limits, [ONE, *[("requests", "paging")] * 3], 1500, **conditions
    )
    assert trial.run().refused == 0
    assert trial.use >= 0.9


def test_the_trial_catches_a_pace_that_is_too_fast_or_too_slow():
    server = [Bucket("requests", (20, 60))]
    fast, slow = (
        Trial(server, {"requests": Limit(pace, 60)}, [ONE], 600, headers=False).run()
        for pace in (21, 17)
    )
    assert fast.refused > 0
    assert slow.use < 0.9


def test_the_stored_state_decides_as_the_live_one_does():
    limits = {"requests": Limit(20, 60)}
    live = Trial([Bucket("requests", (20, 60))], limits, [ONE], 200).run().allowance
    restored = HostAllowance.model_validate(live.stored())
    now = live.buckets["requests"].windows[-1].reset - 10
    assert restored.ready_at(ONE, limits, now) == live.ready_at(ONE, limits, now) > now


def test_requests_in_flight_at_a_kill_count_as_spent():
    allowance, limits = HostAllowance(), {"requests": Limit(3, 60)}
    for _ in range(3):
        allowance.take(ONE, "killed", 100.0)
    allowance.write_off("killed", limits, 101.0)
    assert allowance.ready_at(ONE, limits, 105.0) == 161.0


def test_a_passing_refusal_does_not_erase_what_is_known_of_the_window():
    allowance = HostAllowance()
    allowance.settle(Outcome(ONE, 100, 100, 200, Quota(50, 2, 900), 100), "job", {})
    allowance.settle(Outcome(ONE, 100, 100, 429, Quota(50, 0, 101), 100, Wait()), "job", {})
    for _ in range(2):
        allowance.take(ONE, "job", 103)
    assert allowance.ready_at(ONE, {}, 103) > 103


def test_a_server_that_always_asks_for_a_moment_gets_no_hot_loop():
    allowance, now = HostAllowance(), 100.0
    for _ in range(15):
        allowance.settle(Outcome(ONE, now, now, 429, wait=Wait(0.001)), "job", {})
        now = allowance.ready_at(ONE, {}, now)
    assert now > 400
