"""Accounts that ask not to be shown are in no export, however a job came to know of it."""

import gzip
import warnings

import networkx as nx
import pytest

import edgewalk
from edgewalk.graph.generators import social_graph
from tests.support import cli

ASKING = ["bluesky", "mastodon"]


def everything_exported(rig, folder):
    tables = [edgewalk.export("job", what, db=rig.db) for what in ("graph", "samples", "weights")]
    edgewalk.export_job("job", folder / "job.gz", db=rig.db)
    assert cli.edgewalk("report", "job", "-o", folder / "job.html", "--db", rig.db).code == 0
    shared = gzip.decompress((folder / "job.gz").read_bytes()).decode()
    return str([each.records() for each in tables]) + shared + (folder / "job.html").read_text()


@pytest.mark.parametrize(("api", "starts"), [("bluesky", []), *((api, [1, 2]) for api in ASKING)])
def test_no_export_names_an_account_that_opted_out(api, starts, make_rig, tmp_path):
    graph = social_graph(1500, communities=3, mean_degree=10, mixing=0.3, seed=4)
    shy = graph.labels[::3]
    rig = make_rig(api, graph, opted_out=shy, rate=None, entry_counts=False)
    result = rig.estimate(
        *starts, budget=500 if starts else 800, chains=2 if starts else None, rate="1000/1"
    )
    assert result.edges_weighed > 0

    exported = everything_exported(rig, tmp_path)
    assert sum(f'"{rig.id(label)}"' in exported for label in graph.labels) > 100
    named = [rig.id(label) for label in shy]
    assert [each for each in named if f'"{each}"' in exported or f"'{each}'" in exported] == []
    imported = edgewalk.import_job(tmp_path / "job.gz", name="copy", db=rig.db)
    assert imported.estimates == result.estimates


@pytest.mark.parametrize("api", ASKING)
def test_an_opt_out_counts_though_the_cache_has_an_older_profile_or_is_pruned(api, make_rig):
    rig = make_rig(api, nx.star_graph(40))
    rig.clock.time = 1e9  # Before the real time, by which the cache is pruned.
    before = rig.profile(7)
    rig.emulator.configure(opted_out=[7])
    rig.estimate(0, steps=1, chains=2, measure="degree")
    assert rig.profile(7) == before
    for max_age in (None, 0):
        edgewalk.prune_cache(max_age=max_age, db=rig.db)
        shown = edgewalk.crawled_graph("job", db=rig.db).labels
        assert (len(shown), rig.id(7) in shown) == (40, False)
    assert edgewalk.cache_stats(db=rig.db).networks[0].unreadable == {}


def test_forgetting_by_a_handle_that_was_no_start_works_or_says_how_to_find_the_id(api, make_rig):
    rig = make_rig(api, nx.star_graph(5), first_id=2)
    rig.estimate(0, steps=1, measure="degree")
    handle = f"https://{rig.emulator.domains[0]}/@3" if api == "mastodon" else rig.start(3)
    run = cli.edgewalk("cache", "forget", handle, "--db", rig.db)
    if api != "mastodon":
        assert (run.code, "under its id" in run.err) == (2, True)
        assert len(edgewalk.crawled_graph("job", db=rig.db).labels) == 6
        assert cli.edgewalk("cache", "forget", rig.id(3), "--db", rig.db).code == 0
    assert sorted(edgewalk.crawled_graph("job", db=rig.db).labels) == [*rig.ids([0, 1, 2, 4, 5])]


def test_an_export_warns_of_lists_that_were_cached_without_their_labels(make_rig, monkeypatch):
    rig, options = make_rig("bluesky", nx.star_graph(5)), {"steps": 1, "measure": "degree"}
    with monkeypatch.context() as first_release:
        first_release.setattr("edgewalk.jobs.creation.REVISION", 1)
        rig.estimate(0, name="old", **options)
    rig.estimate(0, name="cached", **options)
    rig.clock.time += 7200
    rig.estimate(0, name="fresh", max_age="1h", **options)
    for name in ("old", "cached"):
        with pytest.warns(RuntimeWarning, match="--max-age"):
            edgewalk.export(name, "graph", db=rig.db)
    with warnings.catch_warnings(action="error"):
        edgewalk.export("fresh", "graph", db=rig.db)
