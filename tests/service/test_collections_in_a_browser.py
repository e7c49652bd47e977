"""Set DASHBOARD_SCREENSHOTS to a folder to keep the pictures."""

import re

import networkx as nx
from playwright.sync_api import expect

from edgewalk.emulator.server import Emulator
from tests.service.test_dashboard import press
from tests.support.browser import PHONE, look_at
from tests.support.service import GRAPH

CLIQUES = [range(12), range(12, 21), range(21, 28)]
STAR, GONE = 28, "nobody.bsky.social"
MARKUP = "<img src=x onerror=alert(1)>"


def three_cliques():
    """Member 0 alone joins them, and all follow one account that is no member."""
    graph = nx.disjoint_union_all(nx.complete_graph(len(each)) for each in CLIQUES)
    graph.add_edges_from([(0, 12), (0, 21), *((member, STAR) for member in range(STAR))])
    return graph


def cells(table):
    rows = table.locator("tbody tr:not(.row-note)").all()
    return [row.locator("th, td").all_inner_texts() for row in rows]


def test_a_list_is_collected_through_the_form_and_its_communities_are_read(page, serve):
    graph, refusals = three_cliques(), []
    page.on("console", lambda said: "Content Security" in said.text and refusals.append(said.text))
    with Emulator(graph, "bluesky", rate=(10_000, 1)) as emulator:
        for node in graph:
            emulator.set_lists(node, followers=list(graph[node]), follows=list(graph[node]))
        service = serve(sources=("bluesky",), base_urls={"bluesky": emulator.url})
        page.goto(service.url)
        page.get_by_label("Network").select_option(label="Bluesky")
        page.get_by_label("Take a survey").press("ArrowDown")
        expect(page.get_by_text("What to estimate")).to_be_hidden()
        lists = page.get_by_label("Lists or starter packs")
        lists.fill("https://bsky.app/profile/someone.bsky.social")
        press(page, "Start job")
        expect(page.locator("#list + .problem")).to_contain_text("not a list or a starter pack")
        lists.fill(emulator.add_list(STAR, range(STAR)))
        page.get_by_label("Members", exact=True).fill(GONE)
        page.get_by_label("Name").fill("birders")
        look_at(page, "collection-form")
        press(page, "Start job")
        expect(page.locator("#verdict")).to_contain_text("Still collecting")
        look_at(page, "collection-queued")
        service.run_due_jobs()
        handles = {node: emulator.handle(node) for node in graph}

    communities = page.get_by_role("group", name="Communities")
    expect(communities).to_be_visible()
    assert [row[1] for row in cells(communities)] == ["12", "9", "7"]
    for clique, note in zip(
        CLIQUES, communities.locator(".row-note").all_inner_texts(), strict=True
    ):
        named = set(re.findall(r"(\S+) \(\d+\)", note))
        assert handles[clique[0]] in named
        assert named <= {handles[member] for member in clique}
    assert cells(page.get_by_role("group", name="Brokers"))[0][0] == handles[0]
    assert len(cells(page.get_by_role("group", name="Bridging ties"))) == 2
    assert (
        page.locator("#map-communities img").evaluate("i => i.decode().then(() => i.width)") > 300
    )
    expect(page.locator("#map-methods")).to_contain_text("every follow of 28 members")

    ties = graph.subgraph(range(STAR)).number_of_edges()
    expect(page.locator("#figures .value").first).to_have_text(str(ties))
    assert cells(page.locator("#outside"))[0][1:3] == [handles[STAR], "28"]
    assert cells(page.locator("#unreadable")) == [[GONE, "It was not found (check its spelling)"]]
    assert not re.search("chain|converge|R.hat|95% interval:", page.inner_text("main"), re.I)
    look_at(page, "collection")
    page.set_viewport_size(PHONE)
    look_at(page, "collection-on-phone")
    assert refusals == []


def test_members_come_from_a_file_and_a_short_budget_is_owned_up_to(page, service):
    page.set_viewport_size(PHONE)
    page.goto(service.url)
    page.get_by_label("Network").select_option("upload:edges.csv")
    page.get_by_label("Collect a community").check()
    expect(page.get_by_label("Lists or starter packs")).to_be_hidden()
    press(page, "Start job")
    members = page.get_by_label("Members", exact=True)
    expect(members).to_be_focused()
    members.fill(MARKUP)
    table = "id,friend\n" + "".join(f"{node + 100},{node}\n" for node in range(40))
    file = {"name": "people.csv", "mimeType": "text/csv", "buffer": table.encode()}
    page.get_by_label("File of members").set_input_files(file)
    page.get_by_label("Column of accounts").select_option("friend")
    named = "\n".join([MARKUP, *map(str, range(40))])
    expect(members).to_have_value(named)
    page.get_by_label("Budget").fill("25")
    page.get_by_label("Name").fill("short")
    look_at(page, "collection-form-on-phone")
    press(page, "Start job")
    expect(page.get_by_role("status")).to_contain_text("Queued")
    service.run_due_jobs()

    expect(page.get_by_role("status")).to_contain_text("Ended, incomplete")
    waiting = service.job("short")["collection"]["waiting"]
    expect(page.locator("#verdict")).to_contain_text(f"{waiting} of the 40 members")
    expect(page.locator("#unreadable tbody th")).to_have_text([MARKUP])
    look_at(page, "collection-cut-short-on-phone")
    press(page, "Raise limits")
    press(page, "Save limits")
    expect(page.get_by_role("status")).to_contain_text("Queued")
    service.run_due_jobs()
    expect(page.locator("#map-methods")).to_contain_text("every follow of 40 members")

    page.get_by_role("link", name="Copy settings").click()
    expect(members).to_have_value(named)
    expect(page.locator("#copied-fields")).to_be_hidden()
    expect(page.locator("#jobs")).to_contain_text("Collection")


def test_a_survey_is_narrowed_to_those_who_follow_an_account(page, service):
    followed = str(GRAPH.degrees.argmax())
    page.goto(service.url)
    page.get_by_label("Network").select_option("upload:edges.csv")
    page.get_by_label("Follows any of").fill(followed)
    page.get_by_label("Call their followers").fill("fan")
    page.get_by_role("textbox", name="Conditions").fill("fun\nfollowers>=2")
    page.get_by_label("Name").fill("fans")
    press(page, "Start job")
    expect(page.locator("#where + .problem")).to_contain_text("Did you mean 'fan'")
    page.get_by_role("textbox", name="Conditions").fill("fan\nfollowers>=2")
    press(page, "Start job")
    expect(page.get_by_role("status")).to_contain_text("Queued")

    settings = service.job("fans")["settings"]
    assert settings["following"] == [f"fan={followed}"]
    assert settings["where"] == ["fan", "followers>=2"]
    page.get_by_role("link", name="Copy settings").click()
    expect(page.get_by_label("Follows any of")).to_have_value(followed)
    expect(page.get_by_role("textbox", name="Conditions")).to_have_value("fan\nfollowers>=2")
    expect(page.locator("#copied-fields")).to_be_hidden()
