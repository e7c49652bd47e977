"""An emulator in a process of its own, so that it does not share the crawler's interpreter."""

import json
import multiprocessing
import urllib.request
from contextlib import contextmanager

from edgewalk import Emulator, read_graph
from edgewalk.emulator.server import STATS_PATH
from edgewalk.graph.rehearsal.network import RehearsalNetwork


def _serve(connection, path, make_network, settings):
    network = read_graph(path) if path else make_network()
    starts = range(0, 20_000, 5_000) if path else network.starts()
    with Emulator(network, **settings) as emulator:
        connection.send({"base_url": emulator.url, "start": list(map(emulator.handle, starts))})
        connection.recv()


@contextmanager
def served(path=None, make_network=RehearsalNetwork, **settings):
    """Yields the options that reach a graph file, or with none a generated network."""
    processes = multiprocessing.get_context("spawn")
    ours, theirs = processes.Pipe()
    arguments = [theirs, path, make_network, settings]
    server = processes.Process(target=_serve, args=arguments, daemon=True)
    server.start()
    try:
        yield ours.recv()
    finally:
        server.terminate()
        server.join()


def counters(options):
    with urllib.request.urlopen(options["base_url"] + STATS_PATH) as answer:
        return json.load(answer)
