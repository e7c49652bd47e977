"""The PLC log's rows, limit and outages, on a clock that jumps over every wait."""

import json

import numpy as np
import pytest

import edgewalk
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.limits.pacing import Pacer
from edgewalk.crawler.sources import open_source
from edgewalk.crawler.transport import Reply
from edgewalk.emulator.messages import Request, json_response
from edgewalk.reads.kind import Need
from edgewalk.reads.numbered import RANGE, DirectoryRange, RangeQuery
from tests.support.bluesky import findings, small_bluesky, small_graph

ADA, BO, CY = (f"did:plc:{letter * 24}" for letter in "abc")


def row(seq, did, prev=None, **fields):
    operation = {"type": "plc_operation", "prev": prev, **fields}
    return json.dumps({"did": did, "seq": seq, "operation": operation}, ensure_ascii=False)


def read(*lines):
    call = open_source(JobSpec(source="bluesky")).directory_range(RangeQuery(10, 10))
    return call.read(Reply(200, body="\n".join(lines).encode()))


def draw(rig, **options):
    options = {"directory": "plc", "measure": "degree", "steps": 100, **options}
    return rig.estimate(directory_url=rig.emulator.directory_url, **options)


def test_only_creations_inside_the_range_are_accounts():
    assert read(
        row(11, ADA, type="create"),
        row(12, ADA, "bafy"),
        row(14, "did:plc:too-short"),
        row(15, CY, "bafy", type="plc_tombstone"),
        row(20, BO, alsoKnownAs=["at://a\u2028b\x85c"], seq_=3),
        row(23, CY),
    ) == DirectoryRange([ADA, BO], 23)
    assert read() == DirectoryRange([], None)


def test_a_row_that_a_stranger_nested_too_deep_is_passed_over():
    deep = row(12, BO, odd="NEST").replace('"NEST"', "[" * 100_000 + "]" * 100_000)
    assert read(row(11, ADA), deep) == DirectoryRange([ADA], 12)


@pytest.mark.parametrize("numbers", [[10], [12, 12], [13, 12]])
def test_rows_out_of_order_stop_the_job(numbers):
    assert "order of their numbers" in read(*(row(each, ADA) for each in numbers)).message


def test_the_emulator_exports_by_the_specification():
    emulator = small_bluesky()

    def export(query):
        response = emulator.answer(Request.parse(f"/export?{query}"))
        return response.status, [json.loads(each) for each in response.body.split(b"\n") if each]

    _, rows = export("after=0&count=5000")
    assert (len(rows), rows[0]["operation"]["type"]) == (1000, "create")
    assert export(f"after={rows[6]['seq']}&count=2") == (200, rows[7:9])
    assert (export("after=99999999"), export("after=0&count=0")[0]) == ((200, []), 400)
    _, (older,) = export(f"after={rows[6]['createdAt']}&count=1")
    assert (older["cid"], "seq" in older) == (rows[7]["cid"], False)


@pytest.mark.parametrize("apart", [True, False])
def test_the_logs_limit_is_kept_with_no_headers_to_go_by(make_rig, apart):
    rig = make_rig("bluesky", small_graph(), relay=apart, limit_headers=False)
    with rig.fetcher(directory="plc", directory_url=rig.emulator.directory_url) as (fetcher, _):
        rig.drive(fetcher.answers([Need(RANGE, RangeQuery(each, 1)) for each in range(520)]))
    times = np.array([each.time for each in rig.log])
    assert (times[500:] - times[:-500]).min() >= 300
    assert (len(times), rig.stats.rate_limited, rig.clock.elapsed < 330) == (520, 0, True)


def test_only_a_few_requests_go_to_the_log_at_once(make_rig):
    rig = make_rig("bluesky", small_graph(), latency=0.03)
    with rig.fetcher(directory="plc") as (fetcher, _):
        rig.drive(fetcher.answers([Need(RANGE, RangeQuery(each, 1)) for each in range(24)]))
    assert rig.stats.peak_in_flight in (2, 3, 4)


@pytest.mark.parametrize(
    ("addresses", "server", "is_limited"),
    [
        ({}, "https://plc.directory", True),
        ({"directory_url": "https://plc.directory"}, "https://plc.directory", True),
        ({"directory_url": "http://127.0.0.1:2"}, "http://127.0.0.1:2", False),
        ({"base_url": "http://127.0.0.1:1"}, "http://127.0.0.1:1", False),
    ],
)
def test_a_rate_lifts_the_limit_only_of_another_server(addresses, server, is_limited):
    source = open_source(JobSpec(source="bluesky", directory="plc", rate="5/1", **addresses))
    call = source.directory_range(RangeQuery(0, 5000))
    assert (call.url, call.params) == (f"{server}/export", [("after", "0"), ("count", "1000")])
    assert (call.bucket in Pacer(source, "job").limits) == is_limited


@pytest.mark.parametrize(
    ("trouble", "symptom", "cause"),
    [
        ({"plc": "down"}, "does not answer", "outage"),
        ({"plc": "older"}, "older form", "range"),
        ({"intercept": lambda _: json_response({}, 404)}, "HTTP 404", "range"),
    ],
)
def test_a_log_that_cannot_be_used_stops_the_job_and_says_what_to_use(
    make_rig, trouble, symptom, cause
):
    rig = make_rig("bluesky", small_graph(), relay=True, **trouble)
    with pytest.raises(edgewalk.StoppedError, match=f"{symptom}.*--directory relay.*--start"):
        draw(rig)
    assert (edgewalk.show("job", db=rig.db).stopped_by, rig.clock.elapsed < 30) == (cause, True)
    rig.emulator.configure(plc=None, intercept=None)
    assert findings(rig.resume()) == findings(draw(rig, name="clean", max_age=0))
