"""Full disks, second runs, and an installation that cannot be written to."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.cli import edgewalk

EDGES = "source,target\na,b\nb,c\nc,a\nc,d\n"
KERNEL = """
from edgewalk.runtime import kernel

@kernel
def double(number):
    return 2 * number

print(double(21))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.csv").write_text(EDGES)
    return tmp_path


@pytest.mark.parametrize("is_writable", [False, True])
def test_a_kernel_runs_with_or_without_a_folder_for_its_cache(folder, is_writable):
    """A file in each folder's place stops even root, whom permissions do not."""
    (folder / "module.py").write_text(KERNEL)
    if not is_writable:
        (folder / "__pycache__").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(folder / "edges.csv"))
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | homes
    run = subprocess.run(
        [sys.executable, "module.py"], env=environment, capture_output=True, text=True, check=False
    )
    assert (run.stdout, run.stderr) == ("42\n", "")
    assert any(folder.rglob("*.nbi")) == is_writable


def test_a_second_run_on_one_output_is_refused_until_the_first_is_gone(folder):
    os.mkfifo("slow.csv")
    command = [sys.executable, "-m", "edgewalk", "weights", "slow.csv", "-o", "out.csv"]
    # Opening the pipe waits until the first run has started to read its graph.
    with subprocess.Popen(command) as first, open("slow.csv", "w"):
        second = edgewalk("weights", "edges.csv", "-o", folder / "out.csv")
        elsewhere = edgewalk("weights", "edges.csv", "-o", "other.csv")
        first.kill()
    assert (second.code, elsewhere.code) == (2, 0)
    assert "Another run is writing" in second.err
    assert edgewalk("weights", "edges.csv", "-o", "out.csv").code == 0
    assert sorted(os.listdir()) == ["edges.csv", "other.csv", "out.csv", "slow.csv"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("command", ["weights", "betweenness"])
@pytest.mark.parametrize("name", ["out.csv", "out.parquet", "out.graphml"])
def test_a_full_disk_stops_with_exit_code_3(folder, command, name):
    (folder / name).symlink_to("/dev/full")
    run = edgewalk(command, "edges.csv", "-o", name)
    assert run.code == 3
    assert "Make room" in run.err
