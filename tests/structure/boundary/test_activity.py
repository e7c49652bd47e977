import doctest
from datetime import UTC, datetime, timedelta, timezone

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.times import read_times
from edgewalk.structure.boundary import activity as module
from edgewalk.structure.boundary.activity import boundary_activity, find_spikes
from edgewalk.structure.boundary.api import boundary_scores
from tests.support.data import data_file
from tests.support.planted import three_communities

MOMENT = datetime(2004, 4, 15, 14, 56, tzinfo=UTC)
PATH = boundary_scores(nx.path_graph(4), communities=[{0, 1}, {2, 3}])


@pytest.mark.parametrize(
    "cell",
    [
        1082040960,
        "1082040960000",
        "1082040960000000",
        "1082040960000000000",
        "1.08204096E+09",
        "1,082,040,960",
        "1082040960,0",
        "20040415145600",
        "2004-04-15T14:56:00Z",
        "2004-04-15 16:56:00.000+02:00",
        "2004-04-15 14:56:00 UTC",
        "2004/4/15 14:56",
        "2004年4月15日 14:56",
        "15/04/2004 14:56",
        "15.04.04, 14:56",
        "4/15/2004 2:56:00\u202fPM",
        "4/15/04 10:56 AM EDT",
        "15-Apr-2004 14:56",
        "April 15, 2004 at 2:56 pm",
        "Thu Apr 15 14:56:00 +0000 2004",
        "Thu, 15 Apr 2004 14:56:00 GMT",
        "Thu Apr 15 2004 16:56:00 GMT+0200 (Central European Summer Time)",
        MOMENT.astimezone(timezone(timedelta(hours=-5))),
        pd.Timestamp("2004-04-15 14:56"),
        np.datetime64("2004-04-15T14:56", "ns"),
    ],
)
def test_ordinary_spellings_give_the_same_moment(cell):
    times = read_times([cell], None)
    assert times.dated
    assert times.values[0] == pytest.approx(MOMENT.timestamp(), abs=1e-3)


@given(
    st.lists(st.datetimes(datetime(1975, 1, 1), datetime(2060, 1, 1)), max_size=5),
    st.sampled_from(["%d/%m/%Y %H:%M:%S", "%m/%d/%y %I:%M:%S %p", "%d %B %Y %H:%M:%S", "%c"]),
)
def test_one_clear_date_settles_the_order_of_all(moments, pattern):
    moments = [each.replace(microsecond=0, tzinfo=UTC) for each in [*moments, MOMENT]]
    times = read_times([each.strftime(pattern) for each in moments], None)
    assert times.values.tolist() == [each.timestamp() for each in moments]


@given(st.text("0123456789/.-:,+ TZeapmMayUC", max_size=24))
def test_any_text_is_a_time_or_a_clear_error(text):
    try:
        values = read_times([text], None).values
    except InputError:
        return
    assert np.isfinite(values).all()


@pytest.mark.parametrize(
    ("cell", "time_format", "expected"),
    [
        ("01/02/2024", "day-first", "2024-02-01"),
        ("01/02/2024", "month-first", "2024-01-02"),
        ("24|02|01", "%y|%m|%d", "2024-02-01"),
        ("45323.5", "excel", "2024-02-01 12:00"),
        ("86400000", "ms", "1970-01-02"),
    ],
)
def test_a_time_format_settles_doubt(cell, time_format, expected):
    assert read_times([cell], time_format).values[0] == pd.Timestamp(expected).timestamp()


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2024", "03/02/2024"], "day-first"),
        (["13/02/2024", "02/13/2024"], "in one way"),
        (["1082040960", "2004-04-15"], "in one way"),
        (["1082040960", "1082040961", "1082040960000"], "between the years"),
        (["2024-02-30"], "not a date"),
        (["14:56"], "not a date"),
        (["2024-02-01 10:00 IST"], "offset"),
    ],
)
def test_doubtful_times_are_refused(cells, message):
    with pytest.raises(InputError, match=message):
        read_times(cells, None)


@pytest.mark.parametrize(
    "text",
    [
        "source,target,time\n0,1,2024-05-13 09:00\n1,0,2024-05-13 10:00\n2,0,2024-05-15 08:00\n",
        "0 1 1715590800\n1 0 1715594400\n2 0 1715760000\n",
        "% sym\n0 1 7 1715590800\n1 0 8 1715594400\n2 0 9 1715760000\n",
        "1715590800 0 1\n1715594400 1 0\n1715760000 2 0\n",
        "0 1 2024-05-13 09:00\n1 0 2024-05-13 10:00\n2 0 2024-05-15 08:00\n",
        "id,created_at,user\n1,2024-05-13,0\n2,2024-05-13,1\n3,2024-05-15,2\n0,,1\n",
        "\ufeffTo;Date;Time;From\r\n1;13.05.2024;9:00;0\r\n0;13.05.2024;10:00;1\r\n0;15.05.2024;8:00;2",
    ],
)
def test_ordinary_tables_give_the_same_counts(tmp_path, text):
    (tmp_path / "events.txt").write_text(text, newline="")
    activity = boundary_activity(PATH, tmp_path / "events.txt", interval="1d")
    assert activity["start"][0] == "2024-05-13T00:00:00Z"
    assert (activity["total"].tolist(), activity["boundary"].tolist()) == ([2, 0, 1], [1, 0, 1])


def test_counts_on_college_messages_agree_with_pandas():
    path = data_file("CollegeMsg.txt.gz")
    scores, frame = boundary_scores(path, seed=0), pd.read_csv(path, sep=" ")
    frame["time"] = pd.to_datetime(frame["time"], unit="s")
    frame["boundary"] = frame["src"].astype(str).isin(scores.boundary_nodes)
    daily = frame.resample("1D", on="time")
    activity = boundary_activity(scores, path)
    assert activity["total"].tolist() == daily.size().tolist()
    assert activity["boundary"].tolist() == daily["boundary"].sum().tolist()
    assert activity["total_spike"][activity["total"].argmax()]
    share = len(scores.boundary_nodes) / len(scores)
    assert activity.summary()["random"]["share"] == pytest.approx(share, abs=0.01)
    active = boundary_activity(scores, frame, count="nodes", interval=timedelta(days=1))
    assert active["total"].tolist() == daily["src"].nunique().tolist()


@pytest.mark.parametrize("at_the_boundary", [True, False])
def test_a_burst_is_a_spike_of_those_who_make_it(at_the_boundary):
    graph, planted = three_communities(0)
    scores, random = boundary_scores(graph, communities="community"), np.random.default_rng(0)
    bursting = sorted(planted if at_the_boundary else set(graph.labels) - planted)
    events = list(
        zip(random.choice(graph.labels, 6000), random.integers(60, size=6000), strict=True)
    )
    events += [(node, 40) for node in random.choice(bursting, 150)]
    activity = boundary_activity(scores, events, seed=0)
    assert np.flatnonzero(activity["total_spike"]).tolist() == [40]
    assert np.flatnonzero(activity["boundary_spike"]).tolist() == [40] * at_the_boundary
    assert (activity["boundary"][40] > activity["random_high"][40]) == at_the_boundary
    within = (activity["random_low"] <= activity["boundary"]) & (
        activity["boundary"] <= activity["random_high"]
    )
    assert within.mean() > 0.85


@pytest.mark.parametrize("rate", [0.2, 5, 1000])
def test_steady_activity_has_almost_no_spikes(rate):
    assert find_spikes(np.random.default_rng(0).poisson(rate, 5000)).mean() < 0.002


def test_strangers_count_only_in_the_total_and_weeks_start_on_monday():
    activity = boundary_activity(PATH, [(1, MOMENT), ("who", MOMENT)], interval="1w")
    assert activity["start"] == ["2004-04-12T00:00:00Z"]
    assert (activity["total"][0], activity["boundary"][0], activity["random_high"][0]) == (2, 1, 1)
    assert "'who'" in activity.warnings[0]


@pytest.mark.parametrize(
    ("events", "options", "message"),
    [
        ([], {}, "a row for each event"),
        (7, {}, "give a path"),
        ({"source": [0], "target": [1]}, {}, "no column of times"),
        ([("who", MOMENT)], {}, "is a node of the graph"),
        ([(1, MOMENT)], {"interval": "soon"}, "such as 15m"),
        ([(1, MOMENT)], {"interval": "0h"}, "such as 15m"),
        ([(1, MOMENT)], {"interval": "99999999w"}, "such as 15m"),
        ([(1, MOMENT), (1, "2024-01-01")], {"interval": "1s"}, "longer --interval"),
        ([(1, 5)], {"interval": "1d"}, "plain numbers"),
        ([(1, MOMENT)], {"time_column": "when"}, "no column 'when'"),
        ([(1, MOMENT)], {"time_format": "other"}, "day-first"),
    ],
)
def test_impossible_input_is_explained(events, options, message):
    with pytest.raises(InputError, match=message):
        boundary_activity(PATH, events, **options)


def test_the_docstring_example():
    assert doctest.testmod(module) == (0, 5)
