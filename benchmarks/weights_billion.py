"""A graph of the size of the edgecut paper's Twitter. It needs 60 GB of disk and 16 of memory."""

import tempfile
from pathlib import Path

import psutil

from benchmarks.support.large_graphs import DESCRIPTION, command, seconds_an_edge, write_edge_list
from benchmarks.support.pages import table
from edgewalk.graph.conversion.scratch import require_room

NODES, ROWS, SAMPLE = 41_000_000, 1_472_000_000, 10_000_000
ID_BITS, DISK = 26, 60e9


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        require_room(folder, DISK)
        text = write_edge_list(folder / "edges.csv", NODES, ROWS, ID_BITS)
        text_size, mapped = text.stat().st_size, folder / "edges.ewg"
        converted = command(folder, "convert", text, "-o", mapped)
        text.unlink()
        weighed = command(folder, "weights", mapped, "--sample", SAMPLE, "--seed", 1)
        pace = seconds_an_edge(mapped)
    graph, [found] = converted.document, weighed.document["weights"]
    rows = [
        [
            name,
            f"{each.seconds / 60:.1f}",
            f"{each.peak_memory / 1e9:.1f}",
            f"{each.peak_disk / 1e9:.1f}",
        ]
        for name, each in (("`convert`", converted), (f"`weights --sample {SAMPLE}`", weighed))
    ]
    chance, most, least = (1 - found[name] for name in ("mean", "mean_low", "mean_high"))
    memory = psutil.virtual_memory().total / 1e9
    return f"""
# A graph of Twitter's size

A generated graph of {graph["nodes"]:,} nodes and {graph["edges"]:,} edges, on a machine with
{memory:.0f} GB of memory. Its edge list takes {text_size / 1e9:.1f} GB, with ids of up to 8
digits, and its mapped file {graph["bytes"] / 1e9:.1f} GB.
{DESCRIPTION}

Memory is the resident peak, mapped pages included. Disk is the most that the command added.

{table(["Command", "Minutes", "Peak memory, GB", "Peak disk, GB"], rows)}

The sample's meeting chance is {chance:.3g} ({least:.3g} to {most:.3g}).
The graph is random, so that says nothing about Twitter.

**The whole graph was not weighed.** Evenly spaced chunks of a whole run, with 3 million edges in
all, took {pace * 1e6:.2f} µs an edge. By extrapolation, weighing every edge would take
{pace * graph["edges"] / 60:.0f} minutes, without writing a table. Smith and Thai report 5 hours on
70 threads for the real graph, with their own stopping rule. Edges with low weights take longer, and
a real graph has more of them.
"""
