import pytest

from edgewalk.graph.files.options import ReadLimits, ReadOptions
from edgewalk.graph.files.readers import read_graph_file


@pytest.fixture
def save(tmp_path):
    def save(content, name="edges.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(save):
    def read(content, name="edges.csv", limits=None, **options):
        limits = ReadLimits(**limits or {})
        return read_graph_file(save(content, name), ReadOptions(**options), limits)

    return read
