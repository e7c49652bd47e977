"""The karate club, as every writer of NetworkX, igraph and pandas saves it."""

import inspect
import json
import pickle

import igraph
import networkx as nx
import pandas as pd
import pytest

from edgewalk.errors import InputError
from edgewalk.graph.files.readers import read_graph
from tests.support.advice import readings
from tests.support.graph_views import edges

FIRST_NAMES = (
    "Ada Ben Cleo Dov Eli Fay Gus Hana Ivo Jun Kai Lia Max Nia Oto Pia Quin Rae Sol Tom Uma Val "
    "Wes Xia Yan Zed Abe Bea Cal Dee Eda Flo Gil Hal"
)
NETWORKX = "adjlist multiline_adjlist edgelist weighted_edgelist gexf gml graphml pajek graph6 "
NETWORKX += "sparse6 latex network_text"
PANDAS = "csv excel parquet feather pickle html string markdown stata latex"
NAMES = {
    "plain": FIRST_NAMES.split(),
    "spaced": [
        f"{a} {b}son" for a, b in zip(FIRST_NAMES.split(), FIRST_NAMES.split()[::-1], strict=True)
    ],
}


def dumped(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


def printed(convert):
    return lambda graph, path: path.write_text(str(convert(graph)))


def by_igraph(name):
    def write(graph, path):
        theirs = igraph.Graph.TupleList(graph.edges(data="weight"), weights=True)
        extra = {"dimacs": {"source": 0, "target": 1}, "svg": {"layout": "circle"}}.get(name, {})
        getattr(theirs, f"write_{name}")(str(path), **extra)

    return write


def by_pandas(frame, method, **options):
    def write(graph, path):
        # Some of them choose their engine by the extension.
        target = path.with_suffix(".xlsx") if method == "excel" else path
        getattr(frame(graph), f"to_{method}")(target, **options)
        target.rename(path)

    return write


WRITERS = {
    **{f"networkx.{name}": getattr(nx, f"write_{name}") for name in NETWORKX.split()},
    "networkx.bare_edgelist": lambda graph, path: nx.write_edgelist(graph, path, data=False),
    "networkx.comma_edgelist": lambda graph, path: nx.write_edgelist(graph, path, delimiter=","),
    "networkx.tab_adjlist": lambda graph, path: nx.write_adjlist(graph, path, delimiter="\t"),
    "networkx.dot": nx.nx_pydot.write_dot,
    "networkx.pickle": lambda graph, path: path.write_bytes(pickle.dumps(graph)),
    "networkx.node_link": dumped(lambda graph: nx.node_link_data(graph, edges="edges")),
    "networkx.adjacency": dumped(nx.adjacency_data),
    "networkx.cytoscape": dumped(nx.cytoscape_data),
    "networkx.dict_of_lists": dumped(nx.to_dict_of_lists),
    "networkx.dict_of_dicts": dumped(nx.to_dict_of_dicts),
    "networkx.printed_edges": printed(lambda graph: list(graph.edges(data=True))),
    "networkx.printed_lists": printed(nx.to_dict_of_lists),
    **{
        f"igraph.{name.removeprefix('write_')}": by_igraph(name.removeprefix("write_"))
        for name, _ in inspect.getmembers(igraph.Graph)
        if name.startswith("write_")
    },
}
for kind, frame in {"edges": nx.to_pandas_edgelist, "matrix": nx.to_pandas_adjacency}.items():
    for method in PANDAS.split():
        WRITERS[f"pandas.{kind}_{method}"] = by_pandas(frame, method)
    for orient in ("columns", "index", "records", "split", "table", "values"):
        WRITERS[f"pandas.{kind}_json_{orient}"] = by_pandas(frame, "json", orient=orient)
    WRITERS[f"pandas.{kind}_lines"] = by_pandas(frame, "json", orient="records", lines=True)
    WRITERS[f"pandas.{kind}_unindexed"] = by_pandas(frame, "csv", index=False)
    WRITERS[f"pandas.{kind}_unheaded"] = by_pandas(frame, "csv", header=False)
WRITERS["pandas.edges_xml"] = by_pandas(nx.to_pandas_edgelist, "xml", parser="etree")
WRITERS["pandas.edges_orc"] = by_pandas(nx.to_pandas_edgelist, "orc")
WRITERS["pandas.crosstab"] = by_pandas(
    lambda graph: pd.crosstab(*map(pd.Series, zip(*graph.edges, strict=True)), margins=True), "csv"
)
NAMED = {
    "graph6": "graph6", "sparse6": "sparse6", "latex": "LaTeX", "network_text": "drawn in text",
    "pickle": "pickle", "picklez": "pickle", "dimacs": "DIMACS", "leda": "LEDA", "svg": "drawing",
    "feather": "Feather", "html": "HTML", "stata": "Stata", "xml": "XML", "orc": "ORC",
    "printed_lists": "Python",
}  # fmt: skip
# These put spaces both within names and between them, so the graph is not in the file.
LOSSY = (
    "adjlist",
    "edgelist",
    "weighted_edgelist",
    "bare_edgelist",
    "edges_string",
    "matrix_string",
)


def is_club(graph, club):
    if set(graph.labels) == set(club):
        return edges(graph) == set(map(frozenset, club.edges))
    numbered = all(label.lstrip("n").isdecimal() for label in graph.labels)
    return numbered and sorted(graph.degrees) == sorted(dict(club.degree).values())


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("writer", WRITERS)
def test_the_club_is_read_or_refused_with_advice_that_works(tmp_path, writer, names):
    club = nx.relabel_nodes(nx.karate_club_graph(), dict(enumerate(NAMES[names])))
    library, _, kind = writer.partition(".")
    if names == "spaced" and writer in ("igraph.ncol", "igraph.lgl"):
        pytest.skip("igraph refuses to write such names")
    WRITERS[writer](club, path := tmp_path / "club")
    if name := NAMED.get(kind) or NAMED.get(kind.partition("_")[2]):
        with pytest.raises(InputError, match=name):
            read_graph(path)
    elif names == "spaced" and kind in LOSSY and library != "igraph":
        with pytest.raises(InputError, match="rite it again with tabs"):
            read_graph(path.rename(path.with_suffix(f".{kind}")))
    else:
        reading, advised = readings(path)
        assert any(is_club(each.graph, club) for each in ([reading] if reading else advised))
