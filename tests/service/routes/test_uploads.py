import gzip

import pytest

from edgewalk.graph.files.readers import read_graph
from edgewalk.storage.graphs import stored_graph
from tests.support.service import EDGES, GRAPH
from tests.support.workbooks import workbook

AWKWARD = 'von;nach\r\n007;7\r\nNA;"a;b"\r\n926268612230381568;926268612230381569\r\nż;7\r\n'


def test_a_stored_graph_is_the_one_that_the_file_holds(serve, db, tmp_path):
    service, file = serve(db), tmp_path / "ties.csv.gz"
    file.write_bytes(gzip.compress(AWKWARD.encode("utf-16")))
    stored = service.ask("PUT", "/api/graphs/a%2Fb.gz?header=true", 201, content=file.read_bytes())
    with service.database.read() as connection:
        found, expected = stored_graph(connection, "upload:a/b.gz"), read_graph(file, header=True)

    assert (stored["nodes"], stored["edges"]) == (7, 4)
    assert found.labels == list(expected.labels)
    assert found.offsets.tolist() == expected.offsets.tolist()
    assert found.neighbours.tolist() == expected.neighbours.tolist()
    assert stored in service.ask("GET", "/api/graphs")["graphs"]


def test_attributes_can_be_joined_and_measured(service):
    table = "id,age\n" + "".join(f"{node},40.5\n" for node in range(GRAPH.node_count))
    assert service.ask("PUT", "/api/graphs/edges.csv/nodes", content=table)["attributes"] == ["age"]
    job = service.finished("job", measure="attribute:age", steps=10)
    assert job["estimates"]["mean:age"]["value"] == pytest.approx(40.5)
    service.refusal(404, "PUT", "/api/graphs/other/nodes", content=table)


def test_a_graph_cannot_change_under_a_job(serve, db):
    service = serve(db)
    service.create("job")
    assert "'job'" in service.refusal(409, "PUT", "/api/graphs/edges.csv", content="1,2\n2,3\n")
    service.refusal(409, "DELETE", "/api/graphs/edges.csv")
    service.ask("DELETE", "/api/jobs/job", 204)
    service.ask("DELETE", "/api/graphs/edges.csv", 204)
    service.refusal(404, "POST", "/api/jobs", json={"source": "upload:edges.csv"})


def test_uploads_are_limited_before_and_after_unpacking(serve):
    service = serve(max_upload=0.02, max_uploads=2)
    large = (EDGES * 20).encode()
    assert "20,000 bytes" in service.refusal(413, "PUT", "/api/graphs/large", content=large)
    chunks = (large[start : start + 1000] for start in range(0, 30_000, 1000))
    assert "20,000 bytes" in service.refusal(413, "PUT", "/api/graphs/large", content=chunks)

    packed = gzip.compress(b"1,2\n" * 1_000_000)
    message = service.refusal(422, "PUT", "/api/graphs/large.gz", content=packed)
    assert "Cannot read large.gz: it is past the limit of 100,000 bytes" in message
    assert "ReadLimits" not in message

    service.upload("second")
    assert "at most 2" in service.refusal(403, "PUT", "/api/graphs/third", content=EDGES)
    assert service.ask("GET", "/api/graphs")["total"] == 2


def test_a_bad_file_is_explained_without_the_servers_paths(service):
    for content in (b"", b"<html><p>Not found", b"\x1f\x8b broken"):
        message = service.refusal(422, "PUT", "/api/graphs/bad.csv", content=content)
        assert message.startswith("Cannot read bad.csv: ")
        assert "/" not in message


def test_text_that_cannot_be_stored_is_refused(service):
    halved = (
        '{"nodes": [{"id": 1, "\\ud800": 1}, {"id": 2}], "links": [{"source": 1, "target": 2}]}'
    )
    service.refusal(422, "PUT", "/api/graphs/halved.json", content=halved)
    for encoding in ("idna", "utf-16", "zlib"):
        service.refusal(422, "PUT", f"/api/graphs/g?encoding={encoding}", content="a,b\nb,c\n")
    assert service.ask("GET", "/api/graphs")["total"] == 1


def test_a_workbook_is_uploaded_with_the_options_that_its_refusal_names(service):
    lists = [("user", "met"), ("i", "j/k"), ("j", "k")]
    sheets = {"May": lists, "June": lists[:2], "A": [("id", "age"), ("i", 3)]}
    book, url = workbook(sheets), "/api/graphs/b.xlsx"
    assert "sheet 'May'" in service.refusal(422, "PUT", url, content=book)
    query = {"sheet": "May", "list_separator": "/"}
    stored = service.ask("PUT", url, 201, content=book, params=query)
    assert (stored["nodes"], stored["edges"]) == (3, 3)
    assert "pass sheet" in service.refusal(422, "PUT", f"{url}/nodes", content=book)
    joined = service.ask("PUT", f"{url}/nodes", content=book, params={"sheet": "A"})
    assert joined["attributes"] == ["age"]


def test_a_request_cannot_name_a_file_of_starts(service, tmp_path):
    (path := tmp_path / "starts.txt").write_text("1\n")
    body = {"source": "upload:edges.csv", "starts": str(path)}
    assert "starts" in str(service.refusal(422, "POST", "/api/jobs", json=body))
