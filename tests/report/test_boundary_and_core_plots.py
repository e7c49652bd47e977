import doctest

import networkx as nx
import pytest
from matplotlib.text import Annotation

from edgewalk.report import boundary_plots, core_plots
from edgewalk.report.boundary_plots import plot_boundary_activity, plot_boundary_scores
from edgewalk.report.core_plots import plot_core_tree
from edgewalk.report.figures import render_figure
from edgewalk.structure.boundary.activity import boundary_activity
from edgewalk.structure.boundary.api import boundary_scores
from edgewalk.structure.cores.api import find_cores
from tests.support.planted import cliques_in_noise


def test_the_timeline_marks_the_spikes():
    scores = boundary_scores(nx.path_graph(4), communities=[{0, 1}, {2, 3}])
    events = [(node, time) for node in range(4) for time in range(30)] + [(0, 7)] * 40
    upper, lower = plot_boundary_activity(boundary_activity(scores, events, interval=1)).axes
    assert upper.lines[0].get_ydata().tolist() == [2] * 30
    assert len(upper.lines[-1].get_xydata()) == 0
    assert lower.lines[-1].get_xydata().tolist() == [[7, 44]]


def test_a_graph_without_a_boundary_is_drawn_with_labelled_axes():
    scores = boundary_scores(nx.empty_graph(3))
    activity = boundary_activity(scores, [(0, "2024-05-01")])
    figure = plot_boundary_scores(scores, overlap=scores.overlap(), activity=activity)
    assert [bool(axes.get_ylabel()) for axes in figure.axes] == [False, True, True, True, True]
    assert render_figure(figure, "png", dots_per_inch=30).startswith(b"\x89PNG")


def test_the_tree_has_a_shape_for_each_core_and_an_arrow_for_each_merge():
    cores = find_cores(cliques_in_noise([12, 12, 30])[0], [12, 30, 60], runs=100, seed=0)
    (axes,) = plot_core_tree(cores).axes
    merges = sum(fate.into is not None for fate in cores.tree)
    assert 0 < merges < len(cores.tree)
    assert len(axes.lines) == sum(len(level.cores) for level in cores.levels)
    assert sum(line.get_marker() == "s" for line in axes.lines) == len(cores.tree) - merges
    assert (
        sum(isinstance(text, Annotation) and not text.get_text() for text in axes.texts) == merges
    )


@pytest.mark.parametrize("module", [boundary_plots, core_plots])
def test_the_docstring_examples(module):
    failed, tried = doctest.testmod(module)
    assert tried > failed == 0
