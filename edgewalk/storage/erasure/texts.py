"""Removing the texts of forgotten accounts from what jobs made of them.

Free text stays with its profile, but jobs of earlier revisions copied it into samples and into the
names of estimates, and so can a function or a column that nothing marks as free text.
"""

import json
import re
import secrets
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

from sqlalchemy import Connection, select

from edgewalk.accounts import digest_of, is_text
from edgewalk.config.retention import is_text_placeholder
from edgewalk.storage import jobs, tables
from edgewalk.storage.database import batches
from edgewalk.storage.placeholders import ERASED

_NAMES_OF_GROUPS = ("groups", "first", "second")
_SENTENCES = ("text", "warnings", "note")


def texts_of_its_own(connection: Connection, network: str, account: str) -> set[str]:
    """Those in any version of its profile that no other account has for the same attribute."""
    profiles = tables.profiles.c
    stored = select(profiles.attributes).where(profiles.network == network)
    own = {
        item
        for attributes in connection.scalars(stored.where(profiles.account == account))
        for item in attributes.items()
        if _is_personal(item[1])
    }
    others = stored.where(profiles.account != account).execution_options(yield_per=1000)
    with connection.scalars(others) as rows:
        while own and (attributes := next(rows, None)) is not None:
            own.difference_update(attributes.items())
    return {text for _, text in own}


def holders_of_values(connection: Connection, job: int) -> Mapping[str, set[str]]:
    """The sampled accounts that have each text, true or false, as estimates' names spell it."""
    holders = defaultdict[str, set[str]](set)
    for _, _, account, _, (_, *values) in jobs.records(connection, tables.samples, job):
        for value in values:
            if isinstance(value, str | bool):
                holders[value if isinstance(value, str) else json.dumps(value)].add(account)
    return holders


def remove_texts(connection: Connection, job: jobs.JobRow, own: Collection[str] = ()) -> bool:
    """Put a placeholder for each text that only the job's forgotten accounts had, if any.

    ``own`` are the ``texts_of_its_own`` of an account that is being forgotten.
    """
    reads, samples = tables.reads.c, tables.samples.c
    erased = select(reads.account).where(reads.job == job.id, reads.skipped == ERASED)
    if not (forgotten := set(connection.scalars(erased))):
        return False
    rows = list(jobs.records(connection, tables.samples, job.id, samples.account.in_(erased)))
    texts = {value for *_, values in rows for value in values[1:] if _is_personal(value)}
    if texts:
        holders = holders_of_values(connection, job.id)
        texts = {text for text in texts if holders[text] <= forgotten}
    found = jobs.get_estimates(connection, job.id) or {}
    if found.get("copied_functions"):  # Their estimates came with no samples.
        texts.update(own)
    if own and any(key.startswith("homophily:") for key in job.spec["measure"]):
        _replace_digests(connection, job, own)
    if not texts:
        return False
    labels = {text: f"(removed {secrets.token_hex(4)})" for text in texts}
    # Text that spells a number goes missing instead, so that a mean stays a mean.
    cells = {text: label if is_text(text) else None for text, label in labels.items()}
    rows = [
        (*row, [refusal, *(cells.get(v, v) if isinstance(v, str) else v for v in values)])
        for *row, (refusal, *values) in rows
    ]
    jobs.add_records(connection, tables.samples, job.id, rows)
    for table in (tables.results, tables.history, tables.checkpoints):
        for batch in batches(list(jobs.records(connection, table, job.id))):
            renamed = [(*key, _renamed(document, labels)) for *key, document in batch]
            jobs.add_records(connection, table, job.id, renamed)
    message = job.message and _renamed(job.message, labels, "text")
    jobs.update_job(connection, job.id, spec=_renamed(job.spec, labels), message=message)
    note_erasure(connection, job.id)
    return True


def note_erasure(connection: Connection, job: int) -> None:
    """This tells a worker not to trust what it has kept of the job."""
    if state := jobs.get_checkpoint(connection, job):
        state |= {"erasures": state.get("erasures", 0) + 1, "fetched": None}
        jobs.add_records(connection, tables.checkpoints, job, [(state,)])


def _is_personal(value: object) -> bool:
    return isinstance(value, str) and bool(value) and not is_text_placeholder(value)


def _replace_digests(connection: Connection, job: jobs.JobRow, texts: Collection[str]) -> None:
    """Homophily counts each value under a digest, with which a guess at it could be checked."""
    digests = {digest_of(text): digest_of(secrets.token_hex()) for text in texts}
    of_ties = tables.samples.c.chain >= job.spec["chains"]
    rows = [
        (*row, [{digests.get(key, key): part for key, part in each.items()} for each in tallies])
        for *row, tallies in jobs.records(connection, tables.samples, job.id, of_ties)
        if any(digests.keys() & each.keys() for each in tallies)
    ]
    jobs.add_records(connection, tables.samples, job.id, rows)


def _renamed(document: Any, labels: Mapping[str, str], field: str = "") -> Any:
    """Only where a text names a share or a group, since a short one is part of many words."""
    if isinstance(document, dict):
        return {
            _renamed(key, labels, field): _renamed(value, labels, key)
            for key, value in document.items()
        }
    if isinstance(document, list):
        return [_renamed(each, labels, field) for each in document]
    if not isinstance(document, str):
        return document
    if field in _NAMES_OF_GROUPS:
        return labels.get(document, document)
    for text in sorted(labels, key=len, reverse=True):
        if field in _SENTENCES:
            document = document.replace(repr(text), repr(labels[text]))
            document = re.sub(rf"(?<==){re.escape(text)}(?!\w)", labels[text], document)
        elif document.startswith("share:") and document.endswith(f"={text}"):
            document = document.removesuffix(text) + labels[text]
    return document
