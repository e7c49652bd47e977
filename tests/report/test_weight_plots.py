import networkx as nx
import numpy as np
import pytest

from edgewalk.report.figures import render_figure
from edgewalk.report.weight_plots import (
    plot_cut_weights,
    plot_weight_cdf,
    plot_weight_histogram,
    plot_weighted_graph,
)
from edgewalk.structure.edgecut.api import edgecut_weights


@pytest.fixture(scope="module")
def weights():
    return edgecut_weights(nx.ring_of_cliques(4, 5), rho=[0.2, 0.05], seed=1)


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_each_line_is_the_cdf_at_its_rho(weights):
    (axes,) = plot_weight_cdf(weights).axes
    assert legend_of(axes) == ["rho 0.2", "rho 0.05"]
    for line, rho in zip(axes.lines, weights.rhos, strict=True):
        points, shares = line.get_data()
        assert shares == pytest.approx((weights.at(rho) <= points[:, None]).mean(axis=1))


def test_several_graphs_keep_their_names(weights):
    (axes,) = plot_weight_cdf({"_$ring$": weights, "pair": edgecut_weights([(0, 1)])}).axes
    assert legend_of(axes) == ["_$ring$, rho 0.2", "_$ring$, rho 0.05", "pair, rho 0.2"]


def test_a_histogram_for_each_rho_holds_every_edge():
    weights = edgecut_weights(nx.lollipop_graph(3, 1), rho=[0.5, 0.4, 0.3, 0.2, 0.1], seed=1)
    panels = plot_weight_histogram(weights).axes
    assert len(panels) == 5
    for axes in panels:
        heights = [bar.get_height() for bar in axes.patches]
        assert (sum(heights), heights[-1]) == pytest.approx((1, 0.25))


def test_the_cut_edges_are_those_between_the_cliques(weights):
    axes = plot_cut_weights(weights, runs=3).axes[0]
    between = np.array(weights["source"]) // 5 != np.array(weights["target"]) // 5
    points, shares = axes.lines[1].get_data()
    assert shares == pytest.approx((weights.at()[between] <= points[:, None]).mean(axis=1))
    assert legend_of(axes)[1] == "Cut by Louvain (9.1% of edges)"


def test_edges_are_coloured_by_the_chosen_rho(weights):
    lines = plot_weighted_graph(weights, rho=0.05).axes[0].collections[0]
    assert sorted(lines.get_array()) == sorted(weights.at(0.05))
    assert lines.get_clim() == (weights.at(0.05).min(), 1)


@pytest.mark.parametrize(
    "plot", [plot_weight_cdf, plot_weight_histogram, plot_cut_weights, plot_weighted_graph]
)
def test_a_graph_with_no_edges_is_drawn(plot):
    assert b"<svg" in render_figure(plot(edgecut_weights(nx.empty_graph(2))), "svg")


def test_the_axis_is_zoomed_to_the_curve_and_logarithmic_where_weights_crowd_near_1(weights):
    (spread,) = plot_weight_cdf(weights).axes
    assert spread.get_xscale() == "linear"
    assert spread.get_xlim()[0] == pytest.approx(weights.at(0.05).min(), abs=0.01)

    crowded = edgecut_weights(nx.random_regular_graph(6, 1000, seed=1), seed=1)
    figure = plot_weight_cdf(crowded)
    render_figure(figure, "png")
    to_frame = figure.axes[0].transData + figure.axes[0].transAxes.inverted()
    low, high = (to_frame.transform((each, 0))[0] for each in np.quantile(crowded.at(), [0.1, 0.9]))
    assert 0 < low < high - 0.15 < 0.85
