"""The graphs and the second peer of Smith and Thai's Table 2."""

from benchmarks.support.data import data_file
from edgewalk.graph.interop.convert import as_graph
from edgewalk.structure.betweenness.api import edge_betweenness

GRQC, FACEBOOK, SLASHDOT = "ca-GrQc", "Facebook pages", "Slashdot"
FILES = {
    GRQC: "ca-GrQc.txt.gz",
    FACEBOOK: "musae_facebook_edges.csv.gz",
    SLASHDOT: "soc-Slashdot0902.txt.gz",
}
# The paper asks for a relative error of 0.2 above a hundredth of all pairs. This absolute error
# takes about as many paths.
RK_EPSILON = 0.012


def paper_graphs():
    return {name: as_graph(data_file(file)) for name, file in FILES.items()}


def sampled_paths(graph):
    """Riondato and Kornaropoulos's estimate of edge betweenness, on one thread."""
    return edge_betweenness(graph, epsilon=RK_EPSILON, seed=1, threads=1)["betweenness"]
