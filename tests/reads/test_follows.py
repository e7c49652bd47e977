"""Pages of follows and tests of a follow, against the graph that the emulator serves."""

import gzip
from contextlib import contextmanager
from typing import ClassVar
from unittest.mock import patch

import networkx as nx
import pytest

import edgewalk
from edgewalk.accounts import Needs
from edgewalk.emulator.messages import json_response
from edgewalk.estimators.diagnostics.intervals import Quantity
from edgewalk.estimators.measures.base import ObservingMeasure, Pending
from edgewalk.estimators.measures.registry import MEASURES
from edgewalk.estimators.results import Caption
from edgewalk.reads.follows import FOLLOWS, RELATIONSHIPS, FollowsQuery, RelationshipsQuery
from edgewalk.reads.kind import Need
from edgewalk.storage.cache import withheld_accounts
from edgewalk.storage.database import Database
from tests.support.crawling import APIS, TOKEN, TOKEN_VARIABLES, Rig

KARATE = nx.karate_club_graph()
JOB = {"measure": "returned", "steps": 12, "chains": 2}


@pytest.fixture
def make_rig(tmp_path, monkeypatch):
    for variable in TOKEN_VARIABLES.values():
        monkeypatch.setenv(variable, TOKEN)
    with patch.dict(MEASURES, returned=Returned):
        yield lambda api, **settings: Rig(api, KARATE, tmp_path / "follows.db", **settings)


class Returned(ObservingMeasure):
    """How many of an account's three latest follows are mutual."""

    observes_numbers = True
    captions: ClassVar = {"mean_returned": Caption(title="Follows returned")}

    def observe(self, known, visit, needs):
        if (page := needs.ask(known, FOLLOWS, FollowsQuery(visit.account, 3))) is None:
            return Pending.PENDING
        query = RelationshipsQuery(visit.account, tuple(page.accounts))
        found = needs.ask(known, RELATIONSHIPS, query)
        return Pending.PENDING if found is None else len(found.mutual)

    def estimate(self, evidence):
        sample = evidence.accounts
        totals = sample.blocks.sums(sample.weights * sample.observed(self.key))
        yield "mean_returned", Quantity(sample.blocks.mean(totals, sample.weight_sums))


@contextmanager
def asking(rig, **options):
    with rig.fetcher(**options) as (fetcher, reader):

        def ask(kind, key):
            rig.drive(reader.fetch(Needs(others=[Need(kind, key)]), fetcher))
            return reader.answer(kind, key)

        yield ask


def pages(ask, account, size=5):
    found = [ask(FOLLOWS, FollowsQuery(account, size))]
    while cursor := found[-1].next_cursor:
        found.append(ask(FOLLOWS, FollowsQuery(account, size, cursor)))
    return found


def listed(found):
    return tuple(sorted(each for page in found for each in page.accounts))


def follows_of(rig, label):
    with asking(rig) as ask:
        return listed(pages(ask, rig.id(label), 100))


@pytest.mark.parametrize("api", APIS)
def test_a_hub_is_paged_once_and_billed_by_the_entry(make_rig, api):
    rig = make_rig(api)
    rig.profile(0)
    with asking(rig, max_degree=3, price_per_user=1, max_cost=100) as ask:
        assert listed(pages(ask, rig.id(0))) == rig.ids(KARATE[0])
    assert (rig.meter.requests, rig.meter.microdollars) == (4, 16_000_000)
    with asking(rig) as ask:
        assert listed(pages(ask, rig.id(0))) == rig.ids(KARATE[0])
    assert rig.meter.requests == 0


@pytest.mark.parametrize(("api", "batch"), [("bluesky", 25), ("github", 1)])
def test_who_follows_back_takes_one_request_for_a_batch(make_rig, api, batch):
    rig = make_rig(api, one_way=0.6)
    fans = {rig.id(each) for each in KARATE[0] if rig.id(0) in follows_of(rig, each)}
    with asking(rig) as ask:
        others, before, back = listed(pages(ask, rig.id(0))), rig.meter.requests, set()
        for at in range(0, len(others), batch):
            found = ask(RELATIONSHIPS, RelationshipsQuery(rig.id(0), others[at : at + batch]))
            back.update(found.mutual)
    assert set() < back == fans & set(others) < set(others)
    assert rig.meter.requests - before == -(-len(others) // batch)


def test_github_looks_up_the_logins_that_it_has_not_seen(make_rig):
    rig = make_rig("github", redirect_logins=True, gone=[2])
    rig.profile(0)
    with asking(rig) as ask:
        found = [ask(RELATIONSHIPS, RelationshipsQuery(rig.id(0), rig.ids([n]))) for n in (1, 9, 2)]
    assert found == [([rig.id(1)], [rig.id(1)], None), ([], [], None), ([], [], "gone")]


def test_a_list_that_has_gone_is_an_empty_last_page(make_rig):
    rig = make_rig("bluesky")
    rig.profile(0)
    rig.emulator.configure(gone=[0])
    with asking(rig) as ask:
        assert pages(ask, rig.id(0)) == [([], None, "gone")]


@pytest.mark.parametrize("other_forms", [False, True])
def test_a_lapsed_cursor_ends_the_list(make_rig, other_forms):
    rig = make_rig("bluesky", other_forms=other_forms)
    with asking(rig) as ask:
        cursor = ask(FOLLOWS, FollowsQuery(rig.id(0), 5)).next_cursor
        rig.emulator.expire_page_tokens()
        assert ask(FOLLOWS, FollowsQuery(rig.id(0), 5, cursor)) == ([], None, "unreachable")


@pytest.mark.parametrize("api", ["bluesky", "github"])
def test_a_cursor_that_loops_ends_the_list(make_rig, api):
    rig = make_rig(api, looping=[0])
    with asking(rig) as ask:
        assert len(pages(ask, rig.id(0))) == 2


def test_a_page_that_always_fails_is_skipped_by_this_job_alone(make_rig):
    def fail(request):
        is_due = request.query.get("limit") == ["3"] and rig.is_page(request, 0)
        return json_response({}, 500) if is_due else None

    rig = make_rig("bluesky", intercept=fail)
    result = rig.estimate(0, **JOB)
    assert result.stopped_by == "steps"
    assert edgewalk.replay("job", db=rig.db).estimates == result.estimates
    rig.emulator.configure(intercept=None)
    clean = rig.estimate(0, name="clean", **JOB)
    assert clean.estimates["mean_returned"].value > result.estimates["mean_returned"].value


def test_a_job_cut_short_resumes_and_is_exported_without_those_who_opted_out(make_rig, tmp_path):
    rig, path = make_rig("bluesky", opted_out=[0, 33]), tmp_path / "job.jsonl.gz"
    result = rig.estimate(5, budget=5, **JOB)
    while result.stopped_by == "budget":
        result = rig.resume(budget=result.requests + 9)
    edgewalk.export_job("job", path, db=rig.db)
    text = gzip.decompress(path.read_bytes()).decode()
    assert '"kind":"relationships"' in text
    assert [rig.id(each) in text for each in (0, 33, 5)] == [False, False, True]
    assert edgewalk.import_job(path, db=rig.db, name="theirs").estimates == result.estimates


def test_an_opt_out_on_a_page_is_kept(make_rig):
    rig = make_rig("bluesky", opted_out=[1])
    with asking(rig) as ask:
        pages(ask, rig.id(0))
    with Database(rig.db) as database, database.read() as connection:
        assert withheld_accounts(connection, f"bluesky at {rig.emulator.url}") == {rig.id(1)}


def test_a_new_job_gets_past_an_account_that_was_forgotten(make_rig):
    rig = make_rig("bluesky")
    rig.estimate(5, **JOB)
    edgewalk.forget(rig.id(16), db=rig.db)
    before = len(rig.log)
    assert rig.estimate(5, name="later", **JOB).stopped_by == "steps"
    assert not any("removed" in str(each.query) for each in rig.log[before:])


def test_a_directed_graph_tells_its_true_directions(tmp_path):
    one_way = nx.DiGraph([*KARATE.edges, (1, 0)])
    with patch.dict(MEASURES, returned=Returned):
        found = [
            edgewalk.estimate(graph, db=tmp_path / "graph.db", seed=1, **JOB)
            for graph in (one_way, KARATE)
        ]
    assert [each.estimates["mean_returned"].value > 1 for each in found] == [False, True]
