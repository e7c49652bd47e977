"""What is said with a download about how its weighted means differ from the job's figures."""

import re

import numpy as np
import pandas as pd
import pytest

import edgewalk
from tests.support import cli
from tests.support.directories import town


def exported(what, tmp_path):
    said = cli.edgewalk("export", "job", "--what", what, "-o", tmp_path / "rows.csv").err
    return pd.read_csv(tmp_path / "rows.csv"), " ".join(said.split())


def test_a_walks_downloads_say_how_to_get_its_figures(tmp_path):
    found = edgewalk.estimate(town(2_000), like="bluesky", name="job", steps=30, seed=1).estimates
    rows, said = exported("samples", tmp_path)
    factor = float(re.search(r"is the file's times (\d\.\d+)", said)[1])
    plain = np.average(rows.degree, weights=rows.weight)
    assert plain != pytest.approx(found["mean_degree"].value, rel=1e-3)
    assert plain * factor == pytest.approx(found["mean_degree"].value, rel=1e-4)
    rows, said = exported("weights", tmp_path)
    assert "use the column meeting_chance, weighted by importance" in said
    chance = np.average(rows.meeting_chance, weights=rows.importance)
    assert chance == pytest.approx(found["meeting_chance"].value)


@pytest.mark.parametrize(("hubs", "why"), [("include", "includes hubs"), ("exclude", "rougher")])
def test_a_directorys_download_says_why_its_mean_degree_differs(tmp_path, hubs, why):
    options = {"sampler": "directory", "measure": "degree", "budget": 300, "seed": 1}
    edgewalk.estimate(town(6_000), name="job", hubs=hubs, **options)
    said = exported("samples", tmp_path)[1]
    assert "list_weight" in said
    assert why in said
