from bisect import bisect_right
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgewalk.accounts import Needs
from edgewalk.config.costs import API_COSTS
from edgewalk.config.method import Method
from edgewalk.estimators.samplers.directory.blocks import Pages
from edgewalk.estimators.samplers.directory.windows import WindowLayout
from edgewalk.graph import log
from edgewalk.graph.directory import Directory
from edgewalk.graph.rehearsal.bluesky import BlueskyShapedNetwork
from edgewalk.jobs.simulation import Answers
from edgewalk.reads.directory import DirectoryError
from edgewalk.reads.numbered import DirectoryRange
from tests.support.simulation import Simulation

BLUESKY = API_COSTS["bluesky"]
bluesky_shaped = cache(BlueskyShapedNetwork)


class Served:
    """A ``Known`` that answers every range at once."""

    def __init__(self, serve):
        self.serve, self.asked = serve, set()

    def answer(self, kind, key):
        self.asked.add(key)
        return self.serve(key)


def numbered(numbers, most_rows=100):
    def serve(query):
        first = bisect_right(numbers, query.after)
        rows = numbers[first : first + min(query.count, most_rows)]
        inside = [str(each) for each in rows if each <= query.after + query.count]
        return DirectoryRange(inside, rows[-1] if rows else None)

    return serve


def all_blocks(serve):
    pages = Pages(Served(serve), Needs())
    layout = WindowLayout.fitted(pages, Method(directory="plc"), BLUESKY)
    return [layout.accounts_in(block, pages) for block in range(layout.block_count)]


@given(
    st.lists(st.integers(1, 10**6) | st.integers(1, 3), min_size=1, max_size=400),
    st.sampled_from([1, 3, 100]),
)
def test_the_blocks_hold_each_account_once_whatever_the_gaps_and_the_page(gaps, most_rows):
    numbers = np.cumsum(gaps).tolist()
    blocks = all_blocks(numbered(numbers, most_rows))
    assert [int(account) for block in blocks for account in block] == numbers


@pytest.mark.parametrize("count", [1, 3, 37])
def test_every_visit_is_uniform_and_every_prefix_is_evenly_spread(count):
    layout = WindowLayout(1000, count - 1, 10)
    orders = np.array([[layout.block_at(v, seed) for v in range(count)] for seed in range(740)])
    assert (np.sort(orders) == np.arange(count)).all()
    for visit in {0, count - 1}:
        times = np.bincount(orders[:, visit], minlength=count)
        assert np.abs(times - 740 / count).max() < 3.5 * np.sqrt(740 / count)
    first = np.sort(orders[:, :8])
    assert np.diff(first, append=first[:, :1] + count).max() <= 2 * np.ceil(count / 8)


@pytest.mark.parametrize("accounts", [23_000_000, 30_000_000, 36_000_000])
@pytest.mark.parametrize(
    ("api", "name", "size", "rows"), [("bluesky", "plc", 110, 1000), ("github", "ids", 8, 100)]
)
def test_a_block_is_one_request_for_as_many_ids_as_suit_the_source(accounts, api, name, size, rows):
    known = Served(numbered(range(2, 2 * accounts + 1, 2), 1000))
    pages = Pages(known, Needs())
    layout = WindowLayout.fitted(pages, Method(directory=name), API_COSTS[api])
    assert len(known.asked) < 30
    known.asked.clear()
    assert abs(len(layout.accounts_in(77, pages)) - size) <= 1
    assert [0.75 * rows < each.count <= rows for each in known.asked] == [True]


def test_windows_that_are_dealt_out_hold_each_account_once():
    numbers = list(range(3, 200_000, 2))
    blocks = all_blocks(numbered(numbers, 1000))
    assert int(blocks[0][1]) - int(blocks[0][0]) > 2
    assert sorted(int(account) for block in blocks for account in block) == numbers


HONEST = numbered(range(1, 5000))
FAULTS = {
    "is empty": lambda query: DirectoryRange([]),
    "has no end": lambda query: DirectoryRange([], query.after + query.count),
    "ignores after": lambda query: HONEST(query._replace(after=0)),
    "has a hole": lambda query: DirectoryRange([]) if 3000 < query.after < 3070 else HONEST(query),
    "repeats": lambda query: HONEST(query)._replace(accounts=2 * HONEST(query).accounts),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_directory_that_misbehaves_stops_the_survey(fault):
    with pytest.raises(DirectoryError, match="--start"):
        all_blocks(FAULTS[fault])


def test_a_window_that_is_wrongly_empty_once_is_read_again():
    emptied = []

    def serve(query):
        if 3000 < query.after < 3070 and not emptied:
            emptied.append(query)
        return DirectoryRange([]) if query in emptied else HONEST(query)

    assert [int(each) for block in all_blocks(serve) for each in block] == list(range(1, 5000))


def test_a_directory_may_lose_its_last_rows_but_not_most_of_them():
    layout = WindowLayout.fitted(Pages(Served(HONEST), Needs()), Method(directory="plc"), BLUESKY)

    def accounts(rows):
        pages = Pages(Served(numbered(range(1, rows))), Needs())
        return [int(a) for b in range(layout.block_count) for a in layout.accounts_in(b, pages)]

    assert accounts(4000) == list(range(1, 4000))
    with pytest.raises(DirectoryError, match="ends before"):
        accounts(2000)


def test_the_log_creates_each_account_once_and_the_relay_lacks_the_dormant():
    network = bluesky_shaped(20_000)
    directory, everyone = Directory(network), np.arange(20_000)
    rows, whole = [], log.Log(directory)
    while page := whole.rows(rows[-1].number if rows else 0, 1000):
        rows += page
    numbers, accounts, kinds = np.array(rows).T
    creates, is_real = kinds <= log.CREATION, accounts < 20_000
    assert (np.sort(accounts[creates & is_real]) == everyone).all()
    assert np.unique(accounts[creates], return_counts=True)[1].max() == 1
    assert creates[np.unique(accounts, return_index=True)[1]].all()
    assert set(kinds) == {log.EARLY_CREATION, log.CREATION, log.CHANGE, log.TOMBSTONE}
    assert (np.diff(numbers).min(), np.diff(numbers).max() > 1) == (1, True)
    assert 0.45 < is_real.mean() < 0.55
    assert np.diff(np.flatnonzero(is_real)).max() > 100
    active = everyone[~network.are_dormant(everyone)]
    assert sorted(account for _, account in directory.rows(0)) == active.tolist()


class EveryRow(Answers):
    """Takes an account from each of its rows, and not only from the one that created it."""

    def directory_range(self, query):
        rows, end = self._log.rows(*query), query.after + query.count
        accounts = dict.fromkeys(str(each.account) for each in rows if each.number <= end)
        return DirectoryRange(list(accounts), rows[-1].number if rows else None)


@cache
def verified_share():
    return np.mean([bluesky_shaped(100_000).attributes(n)["verified"] for n in range(100_000)])


def intervals_that_hold(answers):
    """Of 10, for the number of accounts, and for a share that goes with their size."""
    served = answers(bluesky_shaped(100_000))
    truths, held = {"population_size": 100_000, "share:verified=true": verified_share()}, []
    for seed in range(10):
        measure = ("attribute:verified",)
        method = Method(directory="plc", measure=measure, max_degree=10**9, seed=seed)
        found = Simulation(served, method, BLUESKY, []).run(budget=800).survey.estimates()
        assert found.unreadable == {}
        held.append(
            [e.low <= truths[n] <= e.high for n, e in found.estimates.items() if n in truths]
        )
    return np.sum(held, axis=0).tolist()


def test_a_draw_from_the_log_is_fair():
    assert [each >= 9 for each in intervals_that_hold(Answers)] == [True, True]


def test_a_draw_that_counts_every_row_is_caught():
    assert [each <= 3 for each in intervals_that_hold(EveryRow)] == [True, True]
