import os
import shutil

import pytest
from hypothesis import settings

# Tests run side by side, so a pool of BLAS threads in each would only fight for the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("quick", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def private_environment(tmp_path, monkeypatch):
    """No test sees the user's own tokens or database."""
    for name in list(os.environ):
        if name.startswith("EDGEWALK_"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("EDGEWALK_DB", str(tmp_path / "default.db"))


@pytest.fixture(scope="session")
def postgres():
    from tests.support.postgres import Postgres

    with Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def db(request, tmp_path):
    """An empty database of each kind."""
    if request.param == "sqlite":
        return str(tmp_path / "edgewalk.db")
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture(scope="session")
def furnished_folder(tmp_path_factory):
    from tests.support.workshop import furnish

    folder = tmp_path_factory.mktemp("furnished")
    furnish(folder)
    return folder


@pytest.fixture
def workshop(furnished_folder, private_environment, tmp_path, monkeypatch):
    """Work in a fresh copy of the furnished folder."""
    folder = shutil.copytree(furnished_folder, tmp_path / "workshop")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("EDGEWALK_DB", str(folder / "edgewalk.db"))
    return folder
