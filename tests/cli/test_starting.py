"""Commands that only read the database leave the slow libraries alone."""

import subprocess
import sys

import pytest

SLOW = {"alembic", "httpx", "matplotlib", "numba", "numpy", "pyarrow", "scipy"}


def slow_imports(*words):
    command = [sys.executable, "-X", "importtime", "-m", "edgewalk", *words]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return SLOW & {line.rpartition("|")[2].strip() for line in lines}


@pytest.mark.parametrize(
    ("words", "allowed"),
    [("jobs", set()), ("show demo", {"numpy"}), ("cache stats", {"numpy"})],
)
def test_reading_the_database_needs_no_crawler(workshop, words, allowed):
    assert slow_imports(*words.split()) == allowed
