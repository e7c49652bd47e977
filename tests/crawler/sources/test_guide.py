"""The example in the guide to adding a source, installed as a package of its own."""

import json
import re
import threading
import time
import tomllib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import networkx as nx

import edgewalk
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.sources import open_source
from edgewalk.extension import Profile
from edgewalk.jobs.exports import crawled_graph

GUIDE = Path(__file__).parents[3] / "docs" / "sources" / "adding-a-source.md"
GRAPH = nx.relabel_nodes(nx.complete_graph(6), "p{}".format)


class FriendsApi(BaseHTTPRequestHandler):
    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query))
        if "names" in query:
            body = [{"name": name, "friends": 5, "age": 30} for name in query["names"].split(",")]
        elif "by" in query:
            notes = [{"time": time.time() - 60, "text": "A heron", "to": "p0"}]
            notes += [{"time": 0, "text": "An old one"}]
            body = {"notes": notes, "next": "never asked for"}
        elif "above" in query:
            people = [{"name": f"p{each}", "number": 7 * each + 1} for each in range(6)]
            body = [each for each in people if each["number"] > int(query["above"])]
            body = body[: int(query["size"])]
        else:
            start = int(query.get("after", 0))
            end = start + int(query["size"])
            friends = [{"name": name} for name in GRAPH[query["of"]]][start:end]
            body = {"friends": friends, "private": query["of"] == "p5"}
            body |= {"next": str(end)} if end < 5 else {}
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


def install(folder):
    code = re.findall(r"```python(?: no-run)?\n(.*?)```", GUIDE.read_text(), re.DOTALL)
    code += ["from edgewalk.extension import DirectoryPage, Post"]
    code += ["Friends.directory_page, Friends.feed_page = directory_page, feed_page"]
    (folder / "friends.py").write_text("\n".join(code))
    [project] = re.findall(r"```toml\n(.*?)```", GUIDE.read_text(), re.DOTALL)
    [(group, entries)] = tomllib.loads(project)["project"]["entry-points"].items()
    metadata = folder / "friends-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: friends\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text(f"[{group}]\nfriends = {entries['friends']}\n")


def test_the_example_source_is_found_crawled_and_replayed(tmp_path, monkeypatch):
    install(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), FriendsApi) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        result = edgewalk.estimate(
            "friends",
            base_url=f"http://127.0.0.1:{server.server_port}",
            start="@p0",
            measure=["degree", "attribute:age"],
            name="job",
            page_size=2,
            steps=30,
            seed=1,
        )
        drawn = edgewalk.estimate(
            "friends", base_url=result.settings["base_url"], measure="degree", budget=200, seed=1
        )
        members = ["p0", "@p1", "p2", "p5"]
        got = edgewalk.collect("friends", base_url=result.settings["base_url"], members=members)
        options = {"base_url": result.settings["base_url"], "post_keyword": "bird=heron"}
        talk = edgewalk.collect("friends", members=members[:3], ties="replies", **options)
        server.shutdown()
    feeds = talk.collection.feeds
    assert (feeds.posts, feeds.keywords, feeds.interactions["replies"].ties) == (3, {"bird": 3}, 2)
    assert (got.collection.members, got.collection.ties) == (3, 3)
    assert [(each.account, each.reason) for each in got.collection.unreadable] == [
        ("p5", "protected")
    ]
    assert (drawn.settings["sampler"], drawn.estimates["mean_degree"].value) == ("directory", 5)
    assert round(result.estimates["mean_degree"].value) == 5
    assert list(result.unreadable) == ["protected"]
    assert crawled_graph("job").edge_count == 10
    assert edgewalk.replay("job").estimates == result.estimates


def test_the_names_of_earlier_releases_still_answer():
    spec = JobSpec(source="bluesky", keyword=["sci=phd"], keyword_in="description", by="posts")
    source = open_source(spec)
    assert (source.named_attributes, source.wanted_attributes) == ({"posts"}, set())
    assert source.reads_bios
    assert source.directory_host == source.directory_url
    kept = source.kept({"description": "A PhD", "posts": 3})
    assert kept == {"posts": 3, **dict.fromkeys(source.keywords, True)}
    assert source.shown(Profile("a", attributes=kept)).attributes == {"posts": 3, "sci": True}
