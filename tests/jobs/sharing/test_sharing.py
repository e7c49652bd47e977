import gzip
import re

import pytest

import edgewalk
from edgewalk import InputError
from tests.support.bluesky import findings, job_on, small_bluesky


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shared")
    shy = range(1, 1500, 2)
    with small_bluesky(opted_out=shy, page_cap=None) as emulator:
        options = job_on(emulator, budget=300, measure=["edgecut", "degree", "attribute:posts"])
        result = edgewalk.estimate("bluesky", db=folder / "a.db", name="a", **options)
    edgewalk.export_job("a", folder / "ids", db=folder / "a.db")
    edgewalk.export_job("a", folder / "pseudonyms", db=folder / "a.db", pseudonymise=True)
    return folder, result, emulator


@pytest.mark.parametrize("kind", ["ids", "pseudonyms"])
def test_a_colleague_replays_the_job_exactly_and_cannot_send_requests(db, shared, kind):
    folder, result, _ = shared
    imported = edgewalk.import_job(folder / kind, db=db)
    assert findings(imported) == findings(edgewalk.replay("a", db=db)) == findings(result)
    assert (imported.requests, imported.warnings) == (300, result.warnings)
    assert edgewalk.replay("a", db=db, steps=10**6).stopped_by == "not_cached"
    with pytest.raises(InputError, match="imported"):
        edgewalk.resume("a", db=db, budget=400)
    with pytest.raises(InputError, match="already a job"):
        edgewalk.import_job(folder / kind, db=db)


def test_files_hold_no_more_than_the_replay_needs(shared):
    folder, result, emulator = shared
    ids, pseudonyms = (
        gzip.decompress((folder / kind).read_bytes()).decode() for kind in ("ids", "pseudonyms")
    )
    assert result.starts[0] in ids
    assert "(removed " in ids
    assert "did:plc" not in pseudonyms
    for private in ("bsky.social", emulator.url, "created_year"):
        assert private not in ids + pseudonyms


def changed(field, value):
    setting = f'"{field}":'.encode()
    return lambda text: re.sub(setting + rb"[^,]*", setting + value.encode(), text, count=1)


def test_a_blank_line_after_each_is_no_damage(shared, tmp_path):
    text = gzip.decompress((shared[0] / "ids").read_bytes())
    (tmp_path / "job").write_bytes(text.replace(b"\n", b"\r\n\r\n"))
    assert findings(edgewalk.import_job(tmp_path / "job")) == findings(shared[1])


def test_a_count_that_no_job_could_have_used_is_refused(tmp_path):
    edgewalk.estimate([(1, 2), (2, 3)], name="a", sampler="directory", hubs="include")
    edgewalk.export_job("a", tmp_path / "job")
    text = gzip.decompress((tmp_path / "job").read_bytes())
    (tmp_path / "job").write_bytes(changed("followers", "9000000000")(text))
    with pytest.raises(InputError, match="no job could have used"):
        edgewalk.import_job(tmp_path / "job", name="b")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: gzip.compress(text)[:-500], "cut short"),
        (lambda text: text[: text.rindex(b'{"id"')], "cut short"),
        (lambda text: text.replace(b'"edgewalk_job":3', b'"edgewalk_job":4'), "Upgrade"),
        (lambda text: text.replace(b'{"id":', b'{"id":7,"x":'), "Line 2"),
        (lambda text: b"source,target\n1,2\n", "not a job"),
        (lambda text: gzip.compress(b" " * 70 * 2**20, 1), "unpacks to far more"),
        (lambda text: gzip.compress(b"\n" * 2**20), "mostly blank lines"),
        (lambda text: text.replace(b"\n", b"\n" * 200, 1), "mostly blank lines"),
        (lambda text: re.sub(rb'"id":"[^"]*"', b'"id":"a"', text), "Line 3 .* repeats"),
        (changed("profile_batch", "0"), "Line 1 .*costs.profile_batch"),
        (changed("limits", "[" + "[]," * 10**5 + "[0"), "Line 1 .*too many values"),
        (changed("lists", "0"), "Line 1 .*costs.lists"),
        (changed("sampler", '"x"'), "Line 1 .*sampler"),
        (changed("max_degree", "null"), "Line 1 .*max_degree"),
        (changed("rounds", "9000000000"), "Line 1 .*rounds"),
        (changed("revision", "99"), "newer edgewalk"),
        (lambda text: text.replace(b'"measure":["edgecut"', b'"measure":["x"'), "no measure 'x'"),
    ],
)
def test_a_damaged_file_is_refused_and_nothing_is_stored(shared, tmp_path, damage, message):
    (tmp_path / "job").write_bytes(damage(gzip.decompress((shared[0] / "ids").read_bytes())))
    with pytest.raises(InputError, match=message):
        edgewalk.import_job(tmp_path / "job")
    assert (edgewalk.list_jobs(), edgewalk.cache_stats().networks) == ([], [])
