"""A directory job: its exports give its estimates, and no display takes it for a walk."""

import re

import numpy as np
import pandas as pd
import pytest

import edgewalk
from tests.support import cli
from tests.support.directories import town


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    db = tmp_path_factory.mktemp("directory") / "jobs.db"
    measure = ["edgecut", "degree", "clustering", "attribute:group"]
    options = {"sampler": "directory", "measure": measure, "budget": 3500, "seed": 1}
    edgewalk.estimate(town(12_000), name="drawn", db=db, hubs="exclude", **options)
    return db


def test_the_exports_give_the_estimates(db):
    result = edgewalk.show("drawn", db=db)
    rows, edges = (
        edgewalk.export("drawn", what, db=db).to_pandas() for what in ("samples", "weights")
    )
    listed, draw = rows[rows.list_weight > 0], result.directory
    ratio = (listed.list_weight @ listed.degree) / (listed.list_weight @ listed.profile_count)
    recomputed = {
        "mean_degree": rows.profile_count.mean() * ratio,
        "population_size": len(rows) * draw.of_blocks / draw.blocks,
        "no_ties": (rows.profile_count == 0).mean(),
        "share:group=a": (rows.group == "a").mean(),
        "average_clustering": np.average(listed.clustering, weights=listed.list_weight),
        "meeting_chance": edges.importance @ edges.meeting_chance,
    }
    assert {name: result.estimates[name].value for name in recomputed} == pytest.approx(recomputed)
    assert pd.isna(rows[rows.list_weight == 0][["degree", "clustering"]]).all(axis=None)


def test_no_display_speaks_of_chains_or_steps(db, tmp_path):
    edgewalk.write_report("drawn", tmp_path / "report.html", db=db)
    page = re.sub(r"<img[^>]*>", "", (tmp_path / "report.html").read_text())
    terminal = cli.edgewalk("show", "drawn", "--db", db).out
    for text in (page, terminal, edgewalk.show("drawn", db=db)._repr_html_()):
        assert re.findall(r"(?i)\bchains?\b|R-hat|\bsteps\b|burn-in", text) == []
    assert "Converged: " in terminal
    assert "blocks" in terminal
    with pytest.raises(edgewalk.InputError, match="no chains"):
        edgewalk.to_arviz("drawn", db=db)
