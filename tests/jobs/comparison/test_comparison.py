import csv

import networkx as nx
import numpy as np
import pytest

from edgewalk.errors import InputError
from edgewalk.graph.generators import lfr_graph
from edgewalk.jobs.comparison.api import compare_samplers
from edgewalk.jobs.comparison.runs import _total_variation
from edgewalk.report.comparison_plots import plot_comparison
from tests.support.cli import edgewalk

QUICK = {"runs": 1, "steps": 20, "chains": 2, "seed": 1}


@pytest.fixture(scope="module")
def graph():
    return lfr_graph(3000, 0.1, min_community=200, max_community=400, seed=1)


@pytest.fixture(scope="module")
def comparison(graph):
    options = {"samplers": ["srw", "crw"], "community": "community", "chains": 4}
    return compare_samplers(graph, **options, budget=600, runs=5, seed=1)


def test_on_lfr_the_community_walk_wins_on_communities_and_loses_on_degree(comparison):
    simple, community = comparison.records()
    assert community["community_ess"] > 3 * simple["community_ess"]
    assert community["requests_to_reach_all"] < (simple["requests_to_reach_all"] or np.inf)
    assert community["community_tv"] < simple["community_tv"]
    assert community["degree_ess"] < simple["degree_ess"]


def test_labels_that_mean_nothing_win_nothing(graph):
    shuffled = np.random.default_rng(1).permutation(graph.attributes["community"])
    options = {"samplers": ["srw", "crw"], "community": shuffled, "chains": 4}
    simple, community = compare_samplers(graph, **options, budget=400, runs=2, seed=1).records()
    assert community["community_ess"] < 1.5 * simple["community_ess"]


def test_curves_keep_to_each_budget_and_end_at_the_table(graph, comparison):
    rows = comparison.curves.records()
    assert all(row["budget"] - 15 < row["requests"] <= row["budget"] for row in rows)
    assert [row for row in rows if row["budget"] == 600] == comparison.records()
    assert rows[0]["community_tv"] > rows[5]["community_tv"]
    assert comparison.truth == {
        "nodes": 3000,
        "mean_degree": graph.degrees.mean(),
        "communities": len(set(graph.attributes["community"])),
    }


def test_total_variation_is_half_the_gap_between_weighted_shares():
    kinds = np.array([0, 0, 1, 2])
    assert _total_variation(kinds, np.array([0, 2]), np.array([3.0, 1.0])) == 0.25


def test_the_truth_leaves_out_hubs_and_what_cannot_be_reached():
    graph = nx.wheel_graph(11)
    graph.add_edge("far", "away")
    result = compare_samplers(graph, max_degree=5, **QUICK)
    assert (result.truth["nodes"], result.truth["mean_degree"]) == (10, 3)
    assert result["degree_error"] == pytest.approx([0] * 4)
    assert result["coverage"] == [1] * 4


def test_the_seed_fixes_the_result_and_the_prices_are_the_apis():
    graph = nx.karate_club_graph()
    first, again, other = (
        compare_samplers(graph, like="x", community="club", **QUICK | {"seed": seed})
        for seed in (1, 1, 2)
    )
    assert first.document() == again.document()
    assert first.records() != other.records()
    assert all(0 < cost <= 0.01 * (4 * 78 + 34) for cost in first["cost_usd"])


def test_a_budget_that_buys_no_step_gives_missing_values_and_a_remedy():
    result = compare_samplers(nx.karate_club_graph(), samplers="crw", budget=2, **QUICK)
    assert (result["answered"], result["degree_error"]) == ([0], [None])
    assert "Raise --budget" in result.warnings[0]
    assert len(plot_comparison(result).axes) == 6


def test_inferred_labels_are_counted(graph):
    result = compare_samplers(graph, samplers="crw", community="infer", **QUICK)
    assert result.inferred == {"community": 1}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samplers": ["walk"]}, "no sampler 'walk'"),
        ({"samplers": []}, "no sampler"),
        ({"runs": 0}, "runs must"),
        ({"budget": -1}, "--budget"),
        ({"like": "orkut"}, "--like"),
        ({"community": "clubs"}, "Did you mean 'club'"),
        ({"community": [1, 2]}, "2 labels for 34 nodes"),
        ({"max_degree": 1}, "Raise --max-degree"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        compare_samplers(nx.karate_club_graph(), **options)


def test_the_plot_draws_each_samplers_curve(comparison):
    axes = plot_comparison(comparison).axes[4]
    drawn = [value for line in axes.lines for value in line.get_ydata()]
    assert drawn == comparison.curves["community_tv"]


def test_the_command_prints_writes_and_draws(tmp_path):
    nx.write_edgelist(nx.karate_club_graph(), tmp_path / "edges.txt", data=False)
    command = ("compare", tmp_path / "edges.txt", "--runs", 1, "--steps", 20, "--seed", 1)
    document = edgewalk(*command, "--json", "-o", tmp_path / "table.csv").json
    with (tmp_path / "table.csv").open() as file:
        written = {row["sampler"]: float(row["degree_error"]) for row in csv.DictReader(file)}
    assert written == {row["sampler"]: row["degree_error"] for row in document["samplers"]}
    shown = edgewalk(*command, "--plot", tmp_path / "plot.svg").out
    assert f"Lowest error in the mean degree: {min(written, key=written.get)}." in shown
    assert "Communities reached" in (tmp_path / "plot.svg").read_text()
    assert edgewalk(*command, "-o", tmp_path / "missing" / "table.csv").code == 2
