"""A call that takes a job's name takes its result too."""

import warnings

import networkx as nx
import pytest

import edgewalk
from edgewalk import InputError

GRAPH = nx.karate_club_graph()


@pytest.fixture
def job():
    return edgewalk.estimate(GRAPH, name="a", measure="degree", steps=30, seed=1)


def test_a_result_stands_for_its_job(job, tmp_path):
    assert edgewalk.export(job, "samples").records() == edgewalk.export("a", "samples").records()
    assert edgewalk.crawled_graph(job).edge_count == edgewalk.crawled_graph("a").edge_count
    assert edgewalk.export_job(job, tmp_path / "a.gz") == edgewalk.export_job(
        "a", tmp_path / "b.gz"
    )
    assert edgewalk.show(job).estimates == edgewalk.replay(job).estimates == job.estimates
    assert edgewalk.resume(job, graph=GRAPH, steps=35).steps == 35
    edgewalk.delete_job(edgewalk.list_jobs()[0])
    assert not edgewalk.list_jobs()


def test_a_result_is_not_taken_for_a_namesake_in_another_database(job, tmp_path):
    other = edgewalk.estimate(GRAPH, name="a", steps=5, db=tmp_path / "other.db")
    with pytest.raises(InputError, match="Pass the db="):
        edgewalk.export(other, "samples")
    assert edgewalk.show(other, db=tmp_path / "other.db").steps == 5


def test_a_replay_that_was_not_kept_never_passes_for_the_original_in_silence(job):
    shorter = edgewalk.replay(job, steps=10)
    assert (shorter.job, shorter.is_stored, job.is_stored) == ("a", False, True)
    with pytest.raises(InputError, match="give it a name"):
        edgewalk.export(shorter, "samples")
    with pytest.raises(InputError, match="nothing to delete"):
        edgewalk.delete_job(shorter.job)
    with pytest.warns(RuntimeWarning, match="names the original") as caught:
        assert edgewalk.show(shorter.job).steps == 30
    assert caught[0].filename == __file__
    with pytest.warns(RuntimeWarning, match="names the original"):
        edgewalk.plot_jobs(shorter)
    with warnings.catch_warnings(action="error"):
        assert edgewalk.show(shorter.replay_of).steps == 30
        assert edgewalk.show(edgewalk.replay(job, steps=10, name="b")).steps == 10
