"""A folder with small files and a quick job, for tests of commands. The docs' tests start empty."""

import edgewalk
from edgewalk.emulator.examples import write_examples


def furnish(folder):
    """``edges.csv``, ``nodes.csv``, ``activity.csv``, and ``edgewalk.db`` with the job ``demo``."""
    write_examples(folder)
    options = {"db": folder / "edgewalk.db", "nodes": folder / "nodes.csv", "seed": 1}
    edgewalk.estimate(folder / "edges.csv", name="demo", steps=60, **options)
