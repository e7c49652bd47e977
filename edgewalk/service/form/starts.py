"""Trying a job's starts or members before it is made, while whoever typed them can mend them."""

import dataclasses
import re
import secrets
import threading
from collections.abc import Mapping
from contextlib import suppress

from edgewalk.accounts import Needs, Unreadable
from edgewalk.crawler.limits.meter import Halt
from edgewalk.errors import InputError, StoppedError, bad_option
from edgewalk.jobs.creation import Draft
from edgewalk.jobs.edges.crawl import open_crawl
from edgewalk.jobs.wording import NO_NEIGHBOURS, explain
from edgewalk.reads.members import MEMBERS
from edgewalk.service.sources import is_paid
from edgewalk.storage.database import Database
from edgewalk.storage.jobs import PRIVATE

_MOST_ASKED_OF_AN_API = 20
_MOST_EXPLAINED = 5
_PATIENCE = {"max_time": 4, "timeout": 3}


def check_starts(database: Database, draft: Draft, *, needs_all: bool) -> None:
    """Refuse a job that has no usable start, or with ``needs_all`` one that has an unusable one.

    An API is asked only with ``needs_all``, and never for money. What is left, the job finds out.
    """
    names, source = draft.spec.start, draft.open()
    reasons = {name: reason for name in names if (reason := source.refusal(name))}
    # A list of accounts stands for its members, which only the job reads.
    others = [name for name in names if name not in reasons and not MEMBERS.at(source, name)]
    if not source.is_remote:
        reasons |= _looked_up(database, draft, others)
    elif needs_all and not reasons and not is_paid(source):
        reasons |= _looked_up(database, draft, others[:_MOST_ASKED_OF_AN_API])
    if len(reasons) < (1 if needs_all else len(names)):
        return
    raise _refusal("start", reasons)


def check_members(database: Database, draft: Draft, *, may_ask: bool) -> None:
    """Refuse a collection none of whose members exists. The job itself names any others."""
    names, source = draft.spec.start, draft.open()
    if any(MEMBERS.at(source, name) for name in names):
        return
    reasons = {name: reason for name in names if (reason := source.refusal(name))}
    others = [name for name in names if name not in reasons]
    may_look = not source.is_remote or (may_ask and not is_paid(source))
    if may_look and 0 < len(others) <= _MOST_ASKED_OF_AN_API:
        found = _looked_up(database, draft, others)
        reasons |= {name: reason for name, reason in found.items() if reason == "gone"}
    if len(reasons) == len(names):
        raise _refusal("member", reasons)


def _refusal(field: str, reasons: Mapping[str, str]) -> InputError:
    sentences = [f"{explain(*each)}." for each in list(reasons.items())[:_MOST_EXPLAINED]]
    if more := len(reasons) - len(sentences):
        sentences.append(f"Nor can {more} more be used.")
    are_joined = any(
        reason in ("malformed", "gone") and re.search(r"\w[\s,;]+@?\w", name)
        for name, reason in reasons.items()
    )
    fix = f"Give each account as a --{field} of its own."
    sentences.append(
        fix if are_joined else f"Mend or remove {'them' if len(reasons) > 1 else 'it'}."
    )
    return bad_option(field, " ".join(sentences))


def _looked_up(database: Database, draft: Draft, names: list[str]) -> dict[str, str]:
    """Why each is unusable, as far as its profile shows."""
    limits = {"budget": 3 * len(names) + 1, **_PATIENCE}
    # The cache is thrown away, so that the job reads and is charged as if nobody had asked.
    trial = dataclasses.replace(
        draft,
        spec=draft.spec.changed({**limits, "rho": draft.spec.rho}),  # This crawl takes only one.
        network=draft.network.partition(PRIVATE)[0] + PRIVATE + secrets.token_hex(6),
    )
    reasons: dict[str, str] = {}
    with (
        suppress(Halt, StoppedError),
        open_crawl(database, trial, threading.Event(), is_limited=True) as crawl,
    ):
        found = crawl.find(names)
        crawl.read(Needs(profiles=[each for each in found.values() if isinstance(each, str)]))
        for name, account in found.items():
            if isinstance(account, Unreadable):
                reasons[name] = account.reason
            elif isinstance(account, str) and (profile := crawl.known.profile(account)):
                if reason := trial.spec.population.list_refusal(profile):
                    reasons[name] = reason
                elif profile.count == 0:
                    reasons[name] = NO_NEIGHBOURS
    return reasons
