import networkx as nx

from edgewalk.accounts import Needs, Unreadable
from edgewalk.emulator.messages import json_response

KARATE = nx.karate_club_graph()


def list_and_look_up(rig):
    """What a round gets for a known account's list, and how many batches of requests it takes."""
    with rig.fetcher() as (fetcher, reader):
        rig.read(fetcher, reader, [26])
        rig.drive(reader.fetch(Needs(profiles=[rig.id(1)]), fetcher))
        runs, run = [], fetcher.dispatcher.run
        fetcher.dispatcher.run = lambda start: runs.append(start) or run(start)
        rig.drive(reader.fetch(Needs([rig.id(1)], [rig.id(2)]), fetcher))
        assert reader.profile(rig.id(2)).count
        return reader.neighbours(rig.id(1)), len(runs)


def test_a_list_does_not_wait_for_the_profiles_of_others(api, make_rig):
    rig = make_rig(api, KARATE)
    assert list_and_look_up(rig) == (rig.ids(KARATE[1]), 1)


def test_a_list_that_was_given_up_beside_a_look_up_is_not_tried_again(api, make_rig):
    def fail(request):
        return json_response({}, 500) if rig.is_page(request, 1) else None

    rig = make_rig(api, KARATE, intercept=fail)
    assert list_and_look_up(rig) == (Unreadable("unreachable"), 1)


def test_the_requests_that_others_wait_for_go_first(make_rig):
    rig = make_rig("bluesky", KARATE)
    rig.lists(9, 0, 12, page_size=4, concurrency=1)
    owners = [next(n for n in (9, 0, 12) if rig.is_page(each, n)) for each in rig.pages()]
    assert owners[:5] == [0] * 5  # Each of its two lists has four pages, and the others' have one.
    assert set(owners[5:8]) >= {9, 12}
