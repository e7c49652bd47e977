"""Time, memory and disk of ``convert`` and ``weights``, up to 100 million edges."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.support.data import data_file
from benchmarks.support.large_graphs import DESCRIPTION, command, seconds_an_edge, write_edge_list
from benchmarks.support.pages import table
from benchmarks.support.weight_graphs import FILES, SLASHDOT
from edgewalk.graph.files.readers import read_graph

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "d06534f"
ROWS, ROWS_A_NODE = (10**7, 10**8), 10
WEIGH = """
import edgewalk, numpy as np, sys, time, zlib
arrays = np.load(sys.argv[1])
graph = edgewalk.Graph(range(len(arrays["offsets"]) - 1), arrays["offsets"], arrays["neighbours"])
edgewalk.edgecut_weights([(0, 1)])
for _ in sys.stdin:
    began = time.perf_counter()
    weights = edgewalk.edgecut_weights(graph, seed=1)
    print(time.perf_counter() - began, zlib.crc32(weights.at()), flush=True)
"""


def beside_the_release(name, graph, folder, turns):
    """Two processes hold the graph, and take turns."""
    np.savez(folder / "arrays.npz", offsets=graph.offsets, neighbours=graph.neighbours)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    words = [sys.executable, "-c", WEIGH, folder / "arrays.npz"]
    with (
        subprocess.Popen(
            words, cwd=folder / "release", env=only(folder / "release"), **pipes
        ) as old,
        subprocess.Popen(words, cwd=ROOT, env=only(ROOT), **pipes) as new,
    ):
        found = np.array([[turn(each) for each in (old, new)] for _ in range(turns)], float)
    theirs, ours = np.median(found[..., 0], axis=0)
    ratio = np.median(found[:, 0, 0] / found[:, 1, 0])
    are_same = "yes" if len(set(found[..., 1].flat)) == 1 else "no"
    return [name, turns, f"{theirs:.2f}", f"{ours:.2f}", f"{ratio:.2f}", are_same]


def only(tree):
    return os.environ | {"PYTHONPATH": str(tree)}


def turn(process):
    print(file=process.stdin, flush=True)
    return process.stdout.readline().split()


def costs(rows, folder):
    text = write_edge_list(folder / "edges.csv", rows // ROWS_A_NODE, rows)
    mapped, output = folder / f"{rows}.ewg", folder / "weights.csv"
    converted = command(folder, "convert", text, "-o", mapped)
    weighed = command(folder, "weights", mapped, "-o", output, "--seed", 1)
    for name, run, path in (("convert", converted, mapped), ("weights", weighed, output)):
        sizes = (
            f"{size / 1e9:.2f}" for size in (run.peak_memory, run.peak_disk, path.stat().st_size)
        )
        yield [f"{run.document['edges']:,}", f"`{name}`", f"{run.seconds:.0f}", *sizes]
    output.unlink()


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "edgewalk"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "release", filter="data")
        rows = [row for size in ROWS for row in costs(size, folder)]
        paths = [folder / f"{size}.ewg" for size in ROWS]
        small, large = np.median([list(map(seconds_an_edge, paths)) for _ in range(3)], axis=0)
        peers = [
            beside_the_release(SLASHDOT, read_graph(data_file(FILES[SLASHDOT])), folder, 21),
            beside_the_release("10 million rows", read_graph(paths[0]), folder, 3),
        ]
    header = ["Edges", "Command", "Seconds", "Peak memory, GB", "Peak disk, GB", "Its file, GB"]
    return f"""
# Edgecut weights on large graphs

Generated edge lists with {ROWS_A_NODE} rows for each node, and ids of up to 19 digits.
{DESCRIPTION}

`edgewalk convert edges.csv -o edges.ewg`, then `edgewalk weights edges.ewg -o weights.csv`, each in
a new process and on all cores. Memory is the resident peak, mapped pages included. Disk is the most
that the command added: its file, and its working files or its checkpoint.

{table(header, rows)}

Weighing alone, from the mapped file, takes {small * 1e6:.2f} µs an edge at 10 million and
{large * 1e6:.2f} µs at 100 million, which is {large / small:.2f} times as long.

## Beside the first release

`edgecut_weights` on a graph in memory, on all cores. The two versions take turns, and the figures
are medians.

{table(["Graph", "Turns", "First release, s", "Now, s", "Speed-up", "The same weights"], peers)}
"""
