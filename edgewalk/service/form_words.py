"""The library speaks of flags. These are the same messages in the words of the form."""

import re
from collections.abc import Mapping
from typing import Any

from edgewalk.errors import FLAG
from edgewalk.reads.feeds import INTERACTIONS

_LABELS = {
    "budget": "Budget of requests",
    "by": "Compare groups by",
    "coverage": "Requests for the coverage",
    "directory": "Directory to draw from",
    "edges": "What counts as a tie",
    "encoding": "Encoding",
    "following": "Follows any of",
    "format": "Format",
    "grow": "Grow",
    "hubs": "Hubs",
    "id-column": "Column of ids",
    "keyword": "Words in the bio",
    "keyword-in": "Look for the words in",
    "list": "Lists or starter packs",
    "list-separator": "Between ids in one cell",
    "max-cost": "Most to spend",
    "max-time": "Longest to run",
    "measure": "What to estimate",
    "member": "Members",
    "members": "File of members",
    "members-of": "Accounts of another job",
    "post-keyword": "Words in posts",
    "precision": "Margin of error",
    "sampler": "Way of sampling",
    "seed": "Random seed",
    "separator": "Between columns",
    "sheet": "Sheet",
    "since": "Posts from",
    "skip-rows": "Lines to skip",
    "source-column": "Ties go from",
    "target-column": "Ties go to",
    "ties": "What to read",
    "until": "Posts up to",
    "weight-column": "Strength of a tie",
    "where": "Conditions",
}
_WORDS = {flag: f"“{label}”" for flag, label in _LABELS.items()} | {
    "header": "“First row” set to “Headings”",
    "no-header": "“First row” set to “Data”",
    "max-degree": "the hub cap",
    "name": "name",
    "nodes": "a table of attributes",
    "start": "start",
    "steps": "more steps",
}
# Those that need more than a flag's label in its place. The first that matches is used.
_PHRASES = {
    "--sampler directory and no --start": "“Way of sampling” as “From the directory”",
    "with --sampler directory": "with “Way of sampling”, under “More options”, set to “From the "
    "directory”",
    "--sampler directory": "“From the directory”",
    "--hubs include": "“Include them” under “Hubs”",
    "--edges mutual": "“Mutual follows only”",
    "--measure edgecut": "“Edgecut weight”",
    "--measure most-followed": "“The most followed accounts”",
    "--measure activity": "“Who is active”",
    "--measure posts": "“What is posted”",
    "--measure interactions": "“Replies and reposts beside follows”",
    **{f"--ties {kind}": f"“{kind.title()}”" for kind in INTERACTIONS},
    "Start a job with a table of events beside the graph, as --posts FILE": "A graph has none "
    "here. Leave it out, or choose a network that has posts",
    "mastodon, rehearsal:bluesky and a graph with --posts FILE": "mastodon and rehearsal:bluesky",
    "Give the --post-keyword another NAME": "Call such posts something else",
    "Give an earlier --since, or a later --until": "Start earlier, or end later",
    "Compare groups with --by": "Compare groups by",
    "Leave out --edges": "Change “What counts as a tie”",
    "Leave out --": "Clear --",
    "with --keyword-in": "in “Look for the words in”, under “More options”",
    "Give --keyword too": "Fill that in too",
    "Give the --keyword another NAME": "Call such accounts something else",
    "resume with --steps": "raise the limit on steps",
    "give it to --nodes": "give it as the table of attributes",
    "Give it to --nodes beside a graph, or to --starts": "Give it as the table of attributes",
    "goes to --starts or --nodes": "can be the table of attributes",
    "Give each account as a --start of its own": "Put each account on a line of its own",
    "Give each account as a --member of its own": "Put each account on a line of its own",
    "Give each condition apart": "Put each condition on a line of its own",
    "the same source, --base-url and --nodes": "the same network",
    "is not NAME=USER,USER. An example is news=": "lacks a name or accounts. An example is: ",
    "homophily:NAME": "homophily",
    "is not NAME=WORD,WORD. An example is scientist=": "lacks a name or words. An example is: ",
}
_PHRASE = re.compile("|".join(map(re.escape, _PHRASES)))
_SETTING = re.compile(r" --([a-z-]+)(?: (?!--|and |or )('[^']*'|\S+?(?=[.,;]?(?:\s|$))))?")
_PASSED = re.compile(rf"\bpass((?:{_SETTING.pattern})+)")
_SUBJECT = re.compile(r"^(Input|String|List|Value) should")


def plain(message: str) -> str:
    """A flag that the form has no field for is left as it is."""
    text = _PASSED.sub(lambda passed: _instruction(passed[1]), message)
    text = _PHRASE.sub(lambda phrase: _PHRASES[phrase[0]], text)
    text = FLAG.sub(lambda flag: _WORDS.get(flag[1], flag[0]), text)
    return text[0].upper() + text[1:] if FLAG.match(message) else text


def bad_value(field: str, problem: Mapping[str, Any]) -> str:
    """One of pydantic's errors, to be shown at its field."""
    reason = _SUBJECT.sub("This should", problem["msg"].removeprefix("Value error, "))
    reason = reason.replace(" after validation", "").rstrip(".")
    if field in ("start", "member") and isinstance(place := problem["loc"][-1], int):
        return f"{field.title()} {place + 1} is not one account. Put each on a line of its own."
    return f"{reason[0].upper()}{reason[1:]}."


def _instruction(settings: str) -> str:
    """Only the readers of files say "pass"."""
    steps = []
    for flag, value in _SETTING.findall(settings):
        place = "column " * (flag.endswith("-column") and value.isdecimal())
        is_switch = flag.endswith("header")
        setting = f" set to {place}{value}" if value not in ("", "NAME") else " chosen"
        steps.append(f"--{flag}{'' if is_switch else setting}")
    return f"upload it with {' and '.join(steps)}"
