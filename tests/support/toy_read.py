"""All that a new kind of read must say, with a measure that asks for it."""

from contextlib import contextmanager
from typing import ClassVar, NamedTuple
from unittest.mock import patch

from edgewalk.estimators.diagnostics.intervals import Quantity
from edgewalk.estimators.measures.base import ObservingMeasure, Pending
from edgewalk.estimators.measures.registry import MEASURES
from edgewalk.estimators.results import Caption
from edgewalk.extension import Call, trouble
from edgewalk.reads.kind import ReadKind
from edgewalk.reads.registry import KINDS

MARKER = "words of "


class Whose(NamedTuple):
    account: str


class Glance(NamedTuple):
    followed: list[str]
    remark: str | None


class Glances(ReadKind):
    """An account's three latest follows on Bluesky, and a line of text."""

    name = "glance"
    key_type, answer_type = Whose, Glance
    account_fields, text_fields = ("account", "followed"), ("remark",)

    def call(self, source, key):
        def read(reply):
            if reply.status != 200:
                return trouble(reply, "Bluesky")
            body = reply.json()
            return Glance(
                [each["did"] for each in body["follows"]], MARKER + body["subject"]["did"]
            )

        url = f"{source.base_url}/xrpc/app.bsky.graph.getFollows"
        return Call(url, read, [("actor", key.account), ("limit", "3")])

    def users(self, key):
        return 3


GLANCE = Glances()


class Glanced(ObservingMeasure):
    observes_numbers = True
    captions: ClassVar = {"mean_glanced": Caption(title="Follows seen at a glance")}

    def observe(self, known, visit, needs):
        glance = needs.ask(known, GLANCE, Whose(visit.account))
        return Pending.PENDING if glance is None else len(glance.followed)

    def estimate(self, evidence):
        sample = evidence.accounts
        totals = sample.blocks.sums(sample.weights * sample.observed(self.key))
        yield "mean_glanced", Quantity(sample.blocks.mean(totals, sample.weight_sums))


@contextmanager
def registered_glances():
    with patch.dict(KINDS, glance=GLANCE), patch.dict(MEASURES, glanced=Glanced):
        yield
