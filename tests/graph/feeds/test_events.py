"""A table of events is served as feeds, however it was saved."""

import csv
import gzip
import json
from collections import Counter
from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgewalk.config.period import Period
from edgewalk.errors import InputError
from edgewalk.graph.feeds.events_reading import read_events
from edgewalk.graph.files.options import ReadOptions
from edgewalk.graph.graph import Graph
from edgewalk.jobs.creation import draft_job
from edgewalk.reads.feeds import FeedQuery, Post
from tests.support.data import data_file
from tests.support.workbooks import workbook

IDS = ["ann", "bob", "zoë", "Lee, Di", "7"]
GRAPH = Graph.from_edges([0], [1], IDS)
NOON = datetime(2026, 3, 14, 12, tzinfo=UTC).timestamp()


@pytest.fixture
def read(tmp_path):
    def read(content, name="posts.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_events(tmp_path / name, GRAPH, ReadOptions(**options))

    return read


def pages(feeds, account, period=None, size=100):
    query, found = FeedQuery(account, *(period or feeds.span), size), []
    while not found or query.cursor:
        posts, cursor = feeds.page(query, lambda text: ["science"] * ("science" in text))
        found.append(list(posts))
        query = query._replace(cursor=cursor)
    return found


def feed(feeds, account):
    return [post for page in pages(feeds, account) for post in page]


def ties(feeds, account):
    return [(post.kind, post.ties) for post in feed(feeds, account)]


def test_every_column_reaches_its_post_and_a_repost_keeps_only_its_own(read):
    feeds = read(
        "Author,Target,Created at,Type,Count,Lang,Text,URL,Like count,Retweets\n"
        'ann,bob,2026-03-14 12:00:00.5,Replies,2,en-GB,"On science,\nagain",www.a.org/x,"1,200",4\n'
        "ann,zoë,2026-03-14 12:00:09,retweet,,fr,science,https://b.org,5,6\n"
        'ann,,2026-03-14 12:00:03,Tweet,1,"[""ja""]",Hi,https://b.org/1 http://b.org c.org,NA,0\n'
    )
    assert feed(feeds, "ann") == [
        Post(NOON + 9, "repost", [("reposts", "zoë")]),
        Post(NOON + 3, "post", [], "ja", None, 0, ["b.org", "c.org"], []),
        Post(NOON + 0.5, "reply", [("replies", "bob")], "en", 1200, 4, ["a.org"], ["science"], 2),
    ]
    assert feeds.span == Period(NOON, NOON + 10)
    assert feeds.post_counts.tolist() == [3, 0, 0, 0, 0]
    assert feed(feeds, "bob") == feed(feeds, "nobody") == feeds.notes.warnings == []


def test_headings_name_the_kind_and_a_cell_can_list_several_ends(read):
    feeds = read(
        "user_id\treply_to\tretweeted\tquoted\tmentioned\n"
        "ann\tbob\t\tzoë\t@Bob @zoë\n"
        "ann\tNA\t-1\t7.0\t['bob', 'Lee, Di']\n"
        "ann\t\tbob\t\tzoë\n"
        "ann\t\t\t\tLee, Di\n"
        "ann\t\tFALSE\t\t[]\n"
    )
    assert [(kind, {*each}) for kind, each in ties(feeds, "ann")] == [
        (
            "reply",
            {("replies", "bob"), ("quotes", "zoë"), ("mentions", "bob"), ("mentions", "zoë")},
        ),
        ("quote", {("quotes", "7"), ("mentions", "bob"), ("mentions", "Lee, Di")}),
        ("repost", {("reposts", "bob")}),
        ("post", {("mentions", "Lee, Di")}),
        ("post", set()),
    ]
    assert (feeds.span, feeds.notes.warnings) == (Period(), [])


@pytest.mark.parametrize(
    ("table", "time"),
    [
        ("ann bob\nbob ann\n", None),
        ("Source,Target,Type\nann,bob,Directed\nbob,ann,Directed\n", None),
        ("ann bob 1773489600\nbob ann 1773489601\n", NOON),
        ("ann bob 2026-03-14 12:00\nbob ann 2026-03-14 12:01\n", NOON),
        (",user1,user2,ts\n0,ann,bob,1773489600000\n1,bob,ann,1773489600001\n", NOON),
        (
            "sep=;\nMy posts\nfrom;to;time;date\nann;bob;12:00;14.03.2026\nbob;ann;1:00;1.1.2026",
            NOON,
        ),
        ("from,to,when\nann,bob,202603141200\nbob,ann,202603141201\n", NOON),
        ("from,to,when\nann,bob,Sat Mar 14 13:00:00 +0100 2026\nbob,ann,2026-03-01\n", NOON),
    ],
)
def test_another_end_with_no_kind_is_a_reply_with_a_warning(read, table, time):
    feeds = read(table)
    assert [post[:3] for post in feed(feeds, "ann")] == [(time, "reply", [("replies", "bob")])]
    assert "posts.csv: Rows with another end and no kind were taken for replies: 2." in " ".join(
        feeds.notes.warnings
    )


def test_a_workbook_json_lines_and_another_encoding_hold_the_same_events(read):
    rows = [["author", "quoted", "time"], ["zoë", 7, datetime(2026, 3, 14, 12)]]
    text = "".join(";".join(map(str, row)) + "\r\n" for row in rows)
    record = json.dumps(dict(zip(*rows, strict=True)), default=str)
    tables = [
        read(workbook({"Edges": [["from", "to"], ["ann", "bob"]], "Posts": rows}), "book.xlsx"),
        read(gzip.compress(text.encode("utf-16")), "posts.csv.gz"),
        read(text.encode("cp1252"), encoding="cp1252"),
        read(record, "posts.jsonl"),
    ]
    for feeds in tables:
        assert [post[:3] for post in feed(feeds, "zoë")] == [(NOON, "quote", [("quotes", "7")])]
    assert len({feeds.digest for feeds in tables}) == 1


def test_an_export_is_read_by_the_columns_that_the_graph_knows(read):
    feeds = read(
        "id,source,user_id,screen_name,in_reply_to_user_id,in_reply_to_screen_name,views,lang\n"
        "1,Web App,901,Ann,902,Bob,50,English\n"
    )
    assert ties(feeds, "ann") == [("reply", [("replies", "bob")])]
    left_out, languages = feeds.notes.warnings
    assert "left out: 'views'. The headings that are understood are author," in left_out
    assert "count as missing: 'English'" in languages


def test_a_heading_that_a_row_repeats_is_still_a_heading(read):
    assert feed(read("author,kind,post\nann,post,science\n"), "ann")[0].keywords == ["science"]


def test_strangers_and_incomplete_rows_are_left_out_and_counted(read):
    feeds = read(
        "author,reply_to,time,count\neve,ann,2020-01-01,1\neve,max,2020-01-01,1\n"
        "ann,eve,2026-03-14T12:00Z,1\nann,bob,,1\n,bob,2020-01-01,1\nann,bob,2020-01-01,0\n"
    )
    assert (ties(feeds, "ann"), feeds.span) == ([("reply", [])], Period(NOON, NOON + 1))
    incomplete, strangers = feeds.notes.warnings
    assert incomplete.endswith("without an author or a time were left out: 2.")
    assert "such as 'eve'" in strangers
    assert "author: 2 of 6. Other ends left out of the remaining rows: 1." in strangers


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("wer,wem\nann,bob\n", r"\('wer', 'wem'\) names the author.* reply_to, reposted"),
        ("author,wem,time\nann,bob,2026-03-14\n", "'wem' is not understood.* reply_to, reposted"),
        ("author,wann\nann,2026-03-14\n", "'wann' is not understood"),
        ("ann bob 1 1773489600\nbob ann 1 1773489600\n", "two or three columns"),
        ("ann bob 3\nbob ann 4\n", "such as '3' are plain numbers.* count"),
        ("author,time\neve,2026-03-14\n", "such as 'eve', is a node of the graph, such as 'ann'"),
        ("author,kind\nann,post\nann,like\n", "line 3 has 'like' under 'kind'. Write post, reply"),
        ("author,count\nann,1\nann,1.5\n", "line 3 has '1.5' under 'count'"),
        ("author,likes\nann,-1\nann,2\n", "line 2 has '-1' under 'likes'"),
        ("author,likes\nann,1e300\nann,2\n", "line 2 has '1e300' under 'likes'"),
        ("author,count\nann,0\n", "has a count of 0"),
        ("author,time\nann,01/02/2026\n", "month first. Write times like 2026-03-31"),
        ("author,time\nann,soon\n", "'soon' is not a date and time. Write times like"),
        ("author,text\n", "no rows of events"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(read, table, message):
    with pytest.raises(InputError, match=f"Cannot read .*posts.csv: .*{message}"):
        read(table)


@pytest.mark.parametrize("limit", ["max_edges", "max_cells", "max_columns", "max_bytes"])
def test_the_limits_on_reading_hold(read, limit):
    with pytest.raises(InputError, match="past the limit of 2 "):
        read("author,target,count\n" + "ann,bob,1\n" * 3, **{limit: 2})


def test_any_change_to_an_event_changes_the_digest(read):
    heading = "author,target,time,kind,count,language,text,link,likes,reposts\n"
    row = ["ann", "bob", "2026-03-14", "reply", "1", "en", "Hi", "a.org", "1", "1"]
    other = ["bob", "zoë", "2026-03-15", "quote", "2", "de", "Ho", "b.org", "2", "2"]
    rows = [row, *([*row[:at], cell, *row[at + 1 :]] for at, cell in enumerate(other))]
    assert len({read(heading + ",".join(each)).digest for each in rows}) == len(rows)


SPELLINGS = [
    lambda time: time,
    lambda time: time * 1000,
    lambda time: f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d %H:%M:%S}",
    lambda time: datetime.fromtimestamp(time, timezone(timedelta(hours=-5))).isoformat(),
    lambda time: f"{datetime.fromtimestamp(time, UTC):%d.%m.%Y %H:%M:%S}",
]
KINDS = {"replies": "reply", "reposts": "repost", "quotes": "quote", "mentions": "post"}
TIMES = st.integers(int(NOON), int(NOON) + 8)
EVENTS = st.tuples(
    st.sampled_from(IDS[:3]),
    st.sampled_from([*IDS, "eve", ""]),
    TIMES,
    st.sampled_from(list(KINDS)),
    st.integers(1, 9),
)


@given(
    events=st.lists(EVENTS, min_size=1, max_size=30),
    order=st.permutations(range(5)),
    separator=st.sampled_from(",;\t|"),
    spelt=st.sampled_from(SPELLINGS),
    period=st.tuples(TIMES, TIMES).map(sorted),
    size=st.integers(1, 4),
)
def test_pages_hold_each_event_of_the_period_once_newest_first(
    tmp_path_factory, events, order, separator, spelt, period, size
):
    rows = [("author", "target", "time", "kind", "count")]
    rows += [(author, end, spelt(time), *rest) for author, end, time, *rest in events]
    with (path := tmp_path_factory.mktemp("events") / "posts.csv").open("w", -1, "utf-8") as file:
        csv.writer(file, delimiter=separator).writerows([row[at] for at in order] for row in rows)
    feeds = read_events(path, GRAPH)
    for node, account in enumerate(IDS):
        own = sorted((each for each in events if each[0] == account), key=lambda each: -each[2])
        expected = [
            (time, KINDS[way], [(way, end)] * (end in IDS), count)
            for _, end, time, way, count in own
            if period[0] <= time < period[1]
        ]
        served = pages(feeds, account, period, size)
        assert [(*post[:3], post.events) for page in served for post in page] == expected
        assert len(served) == max(1, -(-len(expected) // size))
        assert feeds.post_counts[node] == sum(each[4] for each in own if each[3] != "reposts")


@pytest.mark.parametrize(
    ("graph", "posts", "way"),
    [
        ("CollegeMsg.txt", "CollegeMsg.txt", "replies"),
        ("timme_politicians_follows.tsv", "timme_politicians_replies.tsv", "replies"),
        ("timme_politicians_follows.tsv", "timme_politicians_retweets.tsv", "reposts"),
        ("timme_politicians_follows.tsv", "timme_politicians_mentions.tsv", "mentions"),
    ],
)
def test_public_tables_are_served_whole(graph, posts, way):
    path, is_timed = data_file(f"{posts}.gz"), graph == posts
    source = draft_job(data_file(f"{graph}.gz"), {"posts": path}).open()
    ids, expected, served = set(source.graph.labels), Counter(), Counter()
    with gzip.open(path, "rt") as file:
        for author, end, number in map(str.split, file):
            if {author, end} <= ids:
                time, count = (int(number), 1) if is_timed else (None, int(number))
                expected[author, way, end, time] += count
    for author in ids:
        for post in feed(source.feeds, author):
            served.update({(author, *tie, post.time): post.events for tie in post.ties})
    assert served == expected
    assert source.has_direction
