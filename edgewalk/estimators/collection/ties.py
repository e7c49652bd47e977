"""Which kinds of tie a collection reads."""

from edgewalk.config.method import Method
from edgewalk.reads.feeds import INTERACTIONS

FOLLOWS = "follows"


def reads_follows(method: Method) -> bool:
    return not method.ties or FOLLOWS in method.ties or method.grow or bool(method.following)


def reads_feeds(method: Method) -> bool:
    return method.reads_feeds or bool(method.post_keyword)


def kinds_read(method: Method) -> tuple[str, ...]:
    """The first is that of its usual graph. One reading of a feed serves every interaction."""
    kinds = [*[FOLLOWS] * reads_follows(method), *method.ties, *INTERACTIONS * reads_feeds(method)]
    return tuple(dict.fromkeys(kinds))
