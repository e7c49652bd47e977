"""The PLC directory's log, in which nearly every Bluesky account was created.

A row holds whatever a stranger signed. Only its id is kept, and no address in it is ever asked.
"""

import json
import re

from edgewalk.crawler.source import Answer, Limit, Stop, trouble
from edgewalk.crawler.sources.bluesky_proxies import NO_LOGIN, refusal_to_serve
from edgewalk.crawler.transport import Reply
from edgewalk.reads.numbered import RANGE, DirectoryRange, RangeQuery

ADDRESS, BUCKET, MOST_ROWS = "https://plc.directory", "plc", 1000
LIMIT = Limit(500, 300, counts="range", in_flight=4)
"""None is published. Its users report this one, and its robots.txt allows a few at once."""


_is_plc_did = re.compile(r"did:plc:[a-z2-7]{24}").fullmatch


def read_log(reply: Reply, query: RangeQuery, server: str) -> Answer:
    def no_log(symptom: str) -> Stop:
        return Stop(RANGE.name, f"{server} {symptom}. Check the address of the PLC log.")

    if reply.status in (400, 404, 501):
        return refusal_to_serve(reply, no_log(f"refuses to export numbered rows ({reply.summary})"))
    if reply.status != 200:
        return trouble(reply, "The PLC directory", NO_LOGIN)
    accounts, last = [], query.after
    for line in reply.body.splitlines():
        try:
            row = json.loads(line)
        except RecursionError:  # No app nests so deep, and one such row must not stop a job.
            last += 1
            continue
        did = row["did"]
        if type(row.get("seq")) is not int:
            return no_log("answers in the older form, whose rows have no numbers")
        if row["seq"] <= last:
            return no_log("does not give its rows in the order of their numbers")
        last = row["seq"]
        # An id has one such row. To count its others would favour accounts that change often.
        is_creation = row["operation"].get("prev") is None
        if is_creation and last <= query.after + query.count and _is_plc_did(did):
            accounts.append(did)
    return DirectoryRange(accounts, last if last > query.after else None)
