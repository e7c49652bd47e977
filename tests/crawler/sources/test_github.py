import networkx as nx
import pytest

import edgewalk
from edgewalk.emulator.messages import json_response
from tests.support.crawling import HOUR

STAR = nx.star_graph(20)


def test_pages_that_shift_repeat_no_neighbour(make_rig):
    rig = make_rig("github", STAR, shifting=1.0)
    assert rig.lists(0, page_size=6) == {0: rig.ids(range(1, 21))}


def test_a_login_that_changes_hands_changes_no_list(make_rig):
    rig = make_rig("github", STAR)
    rig.profile(0)
    old_login = rig.emulator.handle(0)
    rig.emulator.rename(0, "renamed")
    rig.emulator.rename(1, old_login)
    assert rig.lists(0) == {0: rig.ids(range(1, 21))}


def test_a_list_that_is_too_old_is_refreshed_by_its_tags(make_rig):
    rig = make_rig("github", STAR)
    rig.lists(0, page_size=6)
    rig.clock.nap(rig.clock.now() + 2 * HOUR)
    rig.log.clear()
    assert rig.lists(0, page_size=6, max_age="3h") == {0: rig.ids(range(1, 21))}
    assert not rig.log

    rig.emulator.set_lists(0, follows=[3])
    assert rig.lists(0, page_size=6, max_age="1h") == {0: rig.ids(range(1, 21))}
    assert rig.lists(0, edges="mutual") == {0: rig.ids([3])}
    assert sorted(each.status for each in rig.pages()) == [200, 304, 304, 304, 304]


def test_a_page_after_a_full_last_page_is_not_missed(make_rig):
    rig = make_rig("github", STAR)
    rig.emulator.set_lists(0, followers=[1, 2, 3], follows=[])
    rig.lists(0, page_size=3)
    rig.clock.nap(rig.clock.now() + HOUR)
    rig.emulator.set_lists(0, followers=[1, 2, 3, 4])
    assert rig.lists(0, page_size=3, max_age=0) == {0: rig.ids([1, 2, 3, 4])}


def test_few_requests_are_in_flight(make_rig):
    rig = make_rig("github", STAR, latency=0.01)
    rig.lists(*range(12))
    assert rig.stats.peak_in_flight <= 4


def test_a_login_of_digits_is_pointed_out(make_rig):
    rig = make_rig("github", STAR, redirect_logins=True)
    result = rig.estimate(start="3", steps=1, measure="degree")
    assert result.starts == [rig.id(3)]
    assert "id:3" in result.warnings[0]


TOWN = nx.union(nx.karate_club_graph(), nx.empty_graph(range(34, 60)))
ODD = {"organisations": [0, 40], "gone": [3, 41, 42]}


def test_the_directory_has_every_person_and_no_organisation(make_rig):
    rig = make_rig("github", TOWN, first_id=500, **ODD)
    result = rig.estimate(measure="attribute:followers")
    people = set(TOWN) - {*ODD["organisations"], *ODD["gone"]}
    assert (result.settings["directory"], result.stopped_by) == ("ids", "exhausted")
    assert result.estimates["population_size"].value == len(people)
    mean = sum(map(TOWN.degree, people)) / len(people)
    assert result.estimates["mean:followers"].value == pytest.approx(mean)
    assert set(edgewalk.export("job", "samples", db=rig.db)["account"]) == set(rig.ids(people))
    assert edgewalk.replay("job", db=rig.db).estimates == result.estimates


def test_a_walk_and_a_directory_job_do_not_sway_each_other(make_rig):
    def walk(rig, name="walk"):
        return rig.estimate(5, name=name, sampler="mh", steps=60, measure="degree")

    def draw(rig):
        return rig.estimate(name="draw", measure="attribute:followers")

    walked, drawn = (make_rig("github", TOWN, protected=[6], **ODD) for _ in range(2))
    first_walk, first_draw = walk(walked), draw(drawn)
    assert "hidden" in first_walk.unreadable
    assert draw(walked).estimates == first_draw.estimates
    second_walk = walk(drawn)
    assert second_walk.estimates == first_walk.estimates
    assert second_walk.unreadable == first_walk.unreadable
    assert walk(walked, "again").requests == 0
    assert walked.id(6) not in edgewalk.export("walk", "graph", db=walked.db).graph.labels


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (json_response({"message": "Not Found"}, 404), "does not list users"),
        (json_response([{"id": 0, "type": "User"}]), "in order of id"),
    ],
)
def test_a_directory_that_misbehaves_stops_the_job(make_rig, answer, message):
    rig = make_rig("github", STAR, intercept=lambda request: answer)
    with pytest.raises(edgewalk.EdgewalkError, match=f"{message}.*--start"):
        rig.estimate()
