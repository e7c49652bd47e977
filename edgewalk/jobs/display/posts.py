"""How displays arrange the many estimates of a sample that read feeds."""

from typing import NamedTuple

from edgewalk.config.period import Period
from edgewalk.estimators.measures.posts.feeds import UNCOUNTED
from edgewalk.estimators.measures.posts.interactions import Interactions
from edgewalk.estimators.measures.posts.shares import MEAN, SHARE
from edgewalk.estimators.results import Estimates

KINDS, KEYWORDS, LANGUAGES, DOMAINS, RESPONSES, INTERACTIONS = _TITLES = (
    "Posts by kind",
    "Posts by keyword",
    "Posts by language",
    "Posts by linked domain",
    "Responses to a post",
    "Interactions beside follows",
)
_BY_ATTRIBUTE = {"kind": KINDS, "language": LANGUAGES, "domain": DOMAINS}
_COMMONEST = 4


class Topic(NamedTuple):
    title: str
    names: list[str]

    @property
    def is_of_shares(self) -> bool:
        return self.names[0].startswith(SHARE)

    @property
    def leading(self) -> list[str]:
        """For a display with little room. Languages and domains come commonest first."""
        return self.names[:_COMMONEST] if self.title in (LANGUAGES, DOMAINS) else self.names


def topics(found: Estimates) -> list[Topic]:
    names: dict[str, list[str]] = {title: [] for title in _TITLES}
    for name in () if found.collection else found.estimates:
        if name.startswith(SHARE):
            attribute = name.removeprefix(SHARE).partition("=")[0]
            names[_BY_ATTRIBUTE.get(attribute, KEYWORDS)].append(name)
        elif name.startswith(MEAN):
            names[RESPONSES].append(name)
        elif name in Interactions.captions:
            names[INTERACTIONS].append(name)
    # Like beside like, which puts the closure of replies beside that of follows.
    order = [name.partition(":")[0] for name in names[INTERACTIONS]]
    names[INTERACTIONS].sort(key=lambda name: order.index(name.partition(":")[0]))
    return [Topic(*each) for each in names.items() if each[1]]


def weekly_topics(found: Estimates) -> list[Topic]:
    """Those that are drawn by week. A domain has too few posts in one."""
    weeks = found.post_shares_by_week
    drawn = (
        Topic(each.title, [name for name in each.leading if weeks.get(name)])
        for each in topics(found)
    )
    return [each for each in drawn if each.names and each.title != DOMAINS]


def feeds_text(found: Estimates) -> str:
    """The period, the feeds read, and whom they miss."""
    if not (read := found.feeds):
        return ""
    feeds = f"{read.accounts:,} feed{'s' * (read.accounts != 1)}"
    text = f"Posts are those {Period.stored(read.since, read.until)}, in a sample of {feeds}."
    return f"{text} {UNCOUNTED}"
