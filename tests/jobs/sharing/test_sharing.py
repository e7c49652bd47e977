import gzip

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


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: gzip.compress(text)[:-500], "cut short"),
        (lambda text: text[: text.rindex(b'{"id"')], "cut short"),
        (lambda text: text.replace(b'"edgewalk_job":3', b'"edgewalk_job":4'), "Upgrade"),
        (lambda text: text.replace(b'{"id":', b'{"id":7,"x":'), "Line 2"),
        (lambda text: b"source,target\n1,2\n", "not a job"),
        (lambda text: gzip.compress(b" " * 70 * 2**20, 1), "unpacks to far more"),
    ],
)
def test_a_damaged_file_is_refused_and_nothing_is_stored(shared, tmp_path, damage, message):
    (tmp_path / "job").write_bytes(damage(gzip.decompress((shared[0] / "ids").read_bytes())))
    with pytest.raises(InputError, match=message):
        edgewalk.import_job(tmp_path / "job")
    assert (edgewalk.list_jobs(), edgewalk.cache_stats().networks) == ([], [])
