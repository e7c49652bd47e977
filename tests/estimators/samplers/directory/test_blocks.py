import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgewalk.accounts import Needs
from edgewalk.estimators.samplers.directory.blocks import BlockLayout, Pages, lay_out
from edgewalk.reads.directory import DirectoryError, DirectoryPage, DirectoryQuery
from tests.support.directories import Listed, directory_survey, town
from tests.support.surveys import finish

GRAPH = town(4000)
KNOWN = Listed(GRAPH)


@given(st.lists(st.integers(1, 10**6) | st.integers(1, 3), min_size=1, max_size=400))
def test_the_blocks_hold_each_account_once_whatever_the_gaps(gaps):
    known = Listed(nx.empty_graph(len(gaps)))
    known.ids = np.cumsum(gaps).tolist()
    pages = Pages(known, Needs())
    layout = lay_out(pages)
    assert known.ids[-1] <= layout.top <= known.ids[-1] * 65 / 64 + 1
    blocks = (layout.accounts_in(block, pages) for block in range(layout.block_count))
    assert [account for block in blocks for account in block] == known.accounts


def test_every_prefix_of_the_order_is_uniform_and_evenly_spread():
    layout = BlockLayout(1000, 5, 10)
    orders = np.array(
        [[layout.block_at(visit, seed) for visit in range(32)] for seed in range(320)]
    )
    assert (np.sort(orders) == np.arange(32)).all()
    assert (np.sort(orders[:, :8] // 4) == np.arange(8)).all()
    assert np.bincount(orders[:, :3].ravel()).min() > 15


def error_of_mean_degree(draw):
    chance = random.Random(1)
    degrees = [GRAPH.degree[int(each)] for _ in range(3000) for each in draw(chance)]
    return np.mean(degrees) / (2 * GRAPH.number_of_edges() / len(GRAPH)) - 1


def test_blocks_are_a_fair_sample():
    pages = Pages(KNOWN, Needs())
    layout = lay_out(pages)

    def block(chance):
        return layout.accounts_in(layout.block_at(0, chance.getrandbits(32)), pages)

    assert abs(error_of_mean_degree(block)) < 0.04


def test_pages_from_random_cursors_are_caught():
    def page(chance):
        return KNOWN.directory(DirectoryQuery(chance.randrange(KNOWN.ids[-1]), 25)).accounts

    assert abs(error_of_mean_degree(page)) > 0.2


FAULTS = {
    "ignores made-up cursors": lambda cursor: cursor if cursor in KNOWN.ids else 0,
    "rounds cursors down": lambda cursor: cursor // 100 * 100,
    "starts again past its end": lambda cursor: cursor % KNOWN.ids[-1],
    "takes a cursor for an offset": lambda cursor: KNOWN.ids[min(cursor, 3999)] - 1,
    "repeats its last row": lambda cursor: max(cursor - 1, 0),
    "goes wrong only further in": lambda cursor: cursor - 900 * (cursor // 1000 % 16 == 2),
    "is empty": lambda cursor: 10**9,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_cursors_that_misbehave_stop_the_survey(fault, monkeypatch):
    honest = KNOWN.directory
    monkeypatch.setattr(
        KNOWN, "directory", lambda query: honest(query._replace(cursor=FAULTS[fault](query.cursor)))
    )
    with pytest.raises(DirectoryError, match="--start"):
        finish(directory_survey(measure=("size",)), KNOWN)


def test_a_directory_that_gives_shorter_pages_than_asked_is_still_read_whole(monkeypatch):
    honest = KNOWN.directory
    monkeypatch.setattr(KNOWN, "directory", lambda q: honest(q._replace(limit=min(q.limit, 10))))
    samples, _ = finish(directory_survey(measure=("size",)), KNOWN)
    assert sorted(each.account for each in samples) == sorted(KNOWN.accounts)


def test_an_account_deleted_between_two_pages_does_no_harm(monkeypatch):
    layout, honest = lay_out(Pages(KNOWN, Needs())), KNOWN.directory
    whole = layout.accounts_in(5, Pages(KNOWN, Needs()))
    following = KNOWN.accounts[KNOWN.accounts.index(whole[-1]) + 1]

    def without_it(query):
        page = honest(query)
        kept = [each for each in page.accounts if each != following or query.limit < 10]
        return DirectoryPage(kept, page.cursor)

    monkeypatch.setattr(KNOWN, "directory", without_it)
    assert layout.accounts_in(5, Pages(KNOWN, Needs())) == whole


@pytest.mark.parametrize("from_the_end", [2, 30])
@pytest.mark.parametrize("is_page_first", [False, True])
def test_pages_from_before_and_after_a_takedown_are_read_again(from_the_end, is_page_first):
    """Near the directory's end, a page has no cursor to show that it runs past its range."""
    layout = lay_out(Pages(KNOWN, Needs()))._replace(top=KNOWN.ids[-1], depth=6, size=200)
    block, after, asked = layout.block_count - from_the_end, Listed(GRAPH), []
    own = layout.accounts_in(block, Pages(KNOWN, Needs()))
    end = KNOWN.accounts.index(own[-1]) + 1
    gone = slice(end - 2, end + (1000 if is_page_first else 3))
    del after.accounts[gone], after.ids[gone]

    def answer(kind, query):
        asked.append(query)
        is_old = len(asked) <= 2 and (query.limit > 3) == is_page_first
        return (KNOWN if is_old else after).directory(query)

    after.answer = answer
    found = layout.accounts_in(block, Pages(after, Needs()))
    assert [each for each in found if each in after.accounts] == own[:-2]
