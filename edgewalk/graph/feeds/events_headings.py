"""What people call the columns of a table of events, and the kinds of event."""

import re
from collections.abc import Sequence

from edgewalk.errors import InputError
from edgewalk.graph.files.cells import column_names
from edgewalk.graph.files.cells.column_names import listed, plain_name
from edgewalk.graph.files.cells.rows import Rows
from edgewalk.graph.files.cells.times import are_parts_of_times, time_headings
from edgewalk.reads.feeds import MENTIONS, QUOTES, REPLIES, REPOSTS

USUAL_HEADINGS = (
    "author, target, reply_to, reposted (or retweeted), quoted, mentioned, time, kind, count, "
    "language, text, link, domain, likes and reposts"
)
USUAL_KINDS = "post, reply, repost (or retweet), quote or mention"

_ACCOUNT = "(user|account|author)?(id|idstr|did|name|screenname|handle)?s?"
# By role, in the order in which they are tried.
_HEADINGS = {
    "likes": "(n|num|publicmetrics)?(like|favou?rite)s?(count)?",
    "shares": "(n|num|publicmetrics)?(repost|retweet|reblog|boost)(s|s?count)|shares",
    "count": "counts?|n|weight|freq(uency)?|events|times",
    "kind": "(post|tweet|event|interaction)?(kind|type)|interaction|action|relation(ship)?|layer",
    "language": "lang(uage)?s?(code)?",
    "text": "(full|post|tweet|message)?text|(raw)?content|body|message|post|tweet",
    "link": "(expanded|external)?(link|url)s?|(link)?domains?",
    REPLIES: f"(in)?repl(y|ies|ied)to{_ACCOUNT}|replied{_ACCOUNT}|(reply|parent)(user|author)(id)?",
    REPOSTS: f"(repost|retweet|reblog|boost)((ed|of){_ACCOUNT}|(user|author)(id)?|screenname)",
    QUOTES: f"quote(d|of){_ACCOUNT}",
    MENTIONS: f"(user)?mention(ed|s)?{_ACCOUNT}",
    "target": f"(target|dst|dest|to|recipient|receiver|other(end)?|alter){_ACCOUNT}",
    "author": "(author|source|src|from|sender|actor|poster|user|account|node|ego|who)"
    f"{_ACCOUNT}|screenname|handle|did",
}
_KINDS = {
    "post": "(post|tweet|toot|original)s?",
    REPLIES: "repl(y|ies|ied)(to)?|comments?",
    REPOSTS: "(repost|retweet|reblog|boost|rt)(s|ed)?",
    QUOTES: "quote[sd]?(tweet|post)?s?",
    MENTIONS: "mention(s|ed)?",
    "": "(un)?directed",  # Gephi's column "Type".
}
_OF_THE_POST = re.compile("(post|tweet|status|message|event)?(id|idstr|uri|cid)")


def columns_by_role(rows: Rows) -> dict[str, list[int]]:
    """Each role's columns, with those that have none under ``unknown``.

    The columns of ``time`` are the parts of one time. Those of another role are rivals.
    """
    names = rows.names
    if rows.header is None:
        if rows.width < 2 or not all(_holds_clocks(rows, each) for each in range(3, rows.width)):
            raise InputError(
                "with no headings it needs two or three columns: the author, the other end and "
                f"the time. Add a row of headings, from: {USUAL_HEADINGS}."
            )
        roles = {"author": [0], "target": [1], "time": list(range(2, rows.width))}
        return {role: places for role, places in roles.items() if places}
    roles = {}
    for place, name in enumerate(names):
        roles.setdefault(_first_match(_HEADINGS, name) or "unknown", []).append(place)
    if ends := column_names.end_columns(names) or column_names.numbered_pair(names):
        for role, place in zip(("author", "target"), ends, strict=True):
            if place in roles.get("unknown", ()) and role not in roles:
                roles["unknown"].remove(place)
                roles[role] = [place]
    unknown = roles.get("unknown", [])
    roles["time"] = _time_columns(rows, unknown)
    roles["unknown"] = [
        place for place in unknown if place not in roles["time"] and not _numbers_rows(names[place])
    ]
    roles = {role: places for role, places in roles.items() if places}
    if "author" not in roles:
        raise InputError(
            f"none of its headings ({listed(names)}) names the author. Head the columns with "
            f"author and any others of: {USUAL_HEADINGS.removeprefix('author, ')}."
        )
    return roles


def names_author(row: Sequence[str]) -> bool:
    return any(_first_match(_HEADINGS, cell) == "author" for cell in row)


def kind_named(cell: str) -> str | None:
    """``post`` or one of the ``INTERACTIONS``. Empty if it says nothing, and None if unknown."""
    return _first_match(_KINDS, cell)


def _first_match(patterns: dict[str, str], text: str) -> str | None:
    plain = plain_name(text[:100])
    return next((key for key, pattern in patterns.items() if re.fullmatch(pattern, plain)), None)


def _time_columns(rows: Rows, free: Sequence[int]) -> list[int]:
    """The date, and then the time of day if that is apart."""
    places = {rows.names[place]: place for place in reversed(free)}
    named = [places[name] for name in time_headings(list(places))]
    clocks = [place for place in named if _holds_clocks(rows, place)]
    dates = [place for place in named if place not in clocks]
    return [*dates[:1], *clocks[:1]]


def _holds_clocks(rows: Rows, place: int) -> bool:
    return are_parts_of_times([row[place] for row in rows.sample if any(row[place : place + 1])])


def _numbers_rows(name: str) -> bool:
    return column_names.is_index_name(name) or bool(_OF_THE_POST.fullmatch(plain_name(name)))
