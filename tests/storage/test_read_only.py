"""A database that its reader may not write to, as in an archive or a colleague's folder."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import networkx as nx
import pytest

import edgewalk
from edgewalk.storage.database import FORMAT

# Root ignores permissions, unless it gives that right up.
AS_A_USER = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] * (os.geteuid() == 0)
RUN_EACH = """
import json, sys
from tests.support.cli import edgewalk
print(json.dumps([[vars(edgewalk(*each)) for each in case] for case in json.loads(sys.argv[1])]))
"""


def make_old(db):
    with closing(sqlite3.connect(db)) as connection:
        connection.executescript(
            "DROP TABLE answers; DROP TABLE answers_read;"
            "UPDATE edgewalk_version SET version_num = '1'"
        )


@pytest.mark.skipif(bool(AS_A_USER) and not shutil.which("setpriv"), reason="root can write")
def test_it_is_read_and_left_as_it_was(tmp_path):
    original = tmp_path / "original.db"
    edgewalk.estimate(nx.karate_club_graph(), name="a", steps=20, measure="degree", db=original)
    cases = ["folder", "file", "old", "in use", "log alone"]
    paths = {case: tmp_path / case / "my 100% #1?.db" for case in cases}
    for db in paths.values():
        db.parent.mkdir()
        shutil.copy(original, db)
    assert FORMAT == "3", "make_old must undo the newer formats too"
    make_old(paths["old"])

    with closing(sqlite3.connect(paths["in use"], isolation_level=None)) as writer:
        writer.execute("UPDATE jobs SET requests = 987654")
        shutil.copy(f"{paths['in use']}-wal", f"{paths['log alone']}-wal")
        for case, db in paths.items():
            for file in db.parent.iterdir():
                file.chmod(0o644 if case == "folder" else 0o444)
            db.parent.chmod(0o755 if case == "file" else 0o555)
        before = sorted(tmp_path.glob("*/*"))

        def commands(case, db):
            out = str(tmp_path / case)
            reading = [["jobs"], ["show", "a", "--json"], ["export", "a", "-o", f"{out}.csv"]]
            reading += [["report", "a", "-o", f"{out}.html"]] * (case == "folder")
            copying = ["db", "copy", db, f"{out}.db"]
            return [copying, *([*each, "--db", db] for each in [*reading, ["delete", "a"]])]

        script = json.dumps([commands(case, str(db)) for case, db in paths.items()])
        command = [*AS_A_USER, sys.executable, "-c", RUN_EACH, script]
        ran = subprocess.run(command, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stderr
        assert sorted(tmp_path.glob("*/*")) == before

    for case, (*reading, deleting) in zip(cases, json.loads(ran.stdout), strict=True):
        assert [each["code"] for each in reading] == [0] * len(reading), (case, reading)
        assert (deleting["code"], "read-only" in deleting["err"]) == (2, True), deleting
        assert ("987654" in reading[2]["out"]) == (case in ("in use", "log alone"))
        copied = edgewalk.show("a", db=tmp_path / f"{case}.db")
        assert copied.estimates == edgewalk.show("a", db=original).estimates
