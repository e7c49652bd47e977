"""A stored job keeps its figures, and is told which of them mislead."""

import networkx as nx
import pytest

import edgewalk
from edgewalk.estimators.revisions import revision_of
from tests.released.test_pinned_jobs import FOLDERS, unpacked
from tests.support.surveys import simulate

GRAPH = nx.barabasi_albert_graph(1000, 3, seed=1)
CODES = {"loose_rhat", "weights_read_low", "clustering_extrapolated"}


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("ebgstop", {"weights_read_low"}),
        ("measures", set()),
        ("preset", set()),
        ("precision", set()),
    ],
)
def test_a_stored_job_is_warned_of_its_own_faults_only(name, codes, tmp_path):
    result = edgewalk.show(name, db=unpacked(FOLDERS[0], tmp_path))
    assert {each.code for each in result.notices} & CODES == codes


def test_a_stored_job_shows_no_borrowed_rhat_or_ess(tmp_path):
    found = edgewalk.show("measures", db=unpacked(FOLDERS[0], tmp_path)).estimates
    for name in ("population_size", "transitivity"):
        assert (found[name].ess, found[name].tail_ess, found[name].rhat) == (None, None, None)
    assert found["average_clustering"].ess


def cautions(job, **limits):
    found = job.run(**limits).survey.estimates().model_dump()
    return [each.code for each in revision_of(job.survey.method).amend(job.survey.method, found)]


def test_a_job_that_passed_only_a_loose_rhat_is_warned():
    job = simulate(GRAPH, range(64), sampler="mh", measure=("degree",), revision=1)
    assert cautions(job, precision=0.5) == ["loose_rhat"]
    assert cautions(job, steps=600) == []


def test_clustering_is_warned_of_where_hubs_were_met():
    job = simulate(GRAPH, [900], measure=("clustering",), max_degree=30, revision=1)
    assert cautions(job, steps=20) == ["clustering_extrapolated"]
