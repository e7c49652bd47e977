"""Time and memory of ``edgewalk weights`` on large graphs, and what files add to the time."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.files import random_edge_list
from benchmarks.support.data import data_file
from benchmarks.support.pages import table
from benchmarks.support.timing import timed
from benchmarks.support.weight_graphs import FILES, SLASHDOT
from edgewalk.graph.interop.convert import as_graph
from edgewalk.structure.edgecut.api import edgecut_weights

# A process inherits its parent's peak memory, so a small one starts the command.
LAUNCHER = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "edgewalk", *sys.argv[1:]], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (sys.platform == "darwin" or 1024))
"""


def command(path, folder, repeats):
    """Median seconds and peak bytes."""
    words = [sys.executable, "-c", LAUNCHER, "weights", path, "-o", folder / "weights.csv"]
    runs = [timed(lambda: subprocess.check_output(words)) for _ in range(repeats)]
    return np.median([(seconds, int(peak)) for peak, _, seconds in runs], axis=0)


def measure(path, folder, repeats):
    graph = as_graph(path)
    weighing = np.median([timed(lambda: edgecut_weights(graph))[2] for _ in range(repeats)])
    return graph.edge_count, weighing, *command(path, folder, repeats)


def run():
    edgecut_weights([(0, 1)])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "triangle.csv").write_text("a,b\nb,c\nc,a\n")
        runs = {
            "A triangle": measure(folder / "triangle.csv", folder, 3),
            SLASHDOT: measure(data_file(FILES[SLASHDOT]), folder, 3),
            "Random, 1 million rows": measure(random_edge_list(10**6, folder), folder, 3),
            "Random, 10 million rows": measure(random_edge_list(10**7, folder), folder, 1),
        }
    rows = [
        [name, f"{edges:,}", f"{weighing:.2f}", f"{whole:.2f}", f"{peak / 1e6:,.0f}"]
        for name, (edges, weighing, whole, peak) in runs.items()
    ]
    _, slashdot, small, large = map(np.array, runs.values())
    added = slashdot[2] - slashdot[1]
    weighing_growth, whole_growth = (large[1:3] / large[0]) / (small[1:3] / small[0])
    figures = [
        ("Seconds that starting, reading and writing add on Slashdot", added),
        ("Peak bytes an edge at 10 million", large[3] / large[0]),
        ("Time per edge at 10 million over that at 1 million, weighing", weighing_growth),
        ("The same for the whole command", whole_growth),
    ]
    measured = [[name, f"{value:.2f}"] for name, value in figures]
    return f"""
# Edgecut weights on large graphs

The whole command is `edgewalk weights GRAPH -o weights.csv` in a new process, on all cores: it
starts, reads, weighs, saves its checkpoint and writes. The random graphs have no locality, which is
the worst case for the processor's caches.

{table(["Figure", "Measured"], measured)}

{table(["Graph", "Edges", "Weighing, s", "Whole command, s", "Peak, MB"], rows)}
"""
