"""Refusals that come from the caches and proxies in front of Bluesky's servers."""

from edgewalk.crawler.source import Answer, Retry, Stop
from edgewalk.crawler.transport import Reply

NO_LOGIN = (
    "It needs no login, so a cache or firewall on the way may be turning your address away. Resume "
    "in some minutes, or from another network."
)


def refusal_to_serve(reply: Reply, stop: Stop) -> Answer:
    """While a directory is down, its proxy too answers 400, or with a web page."""
    if b"failed to proxy" in reply.body[:1000].lower():
        return Retry(reply.summary)
    return stop if reply.is_json else Retry(reply.summary, if_lasting=stop)
