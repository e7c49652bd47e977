"""The values of ``--following`` for a stored job's accounts, as its exports show them."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import Connection

from edgewalk.accounts import Attribute, Profile
from edgewalk.config.costs import Costs
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.sources import open_source
from edgewalk.estimators.collection.follows import KINDS_OF_PAGE
from edgewalk.jobs.run.followed import unfound_users
from edgewalk.jobs.run.following import EarlierReads, FollowingValues, users_by_name
from edgewalk.jobs.run.reader import Reader
from edgewalk.storage.answers import answers_by_version, answers_read
from edgewalk.storage.database import batches
from edgewalk.storage.jobs import JobRow

_Columns = dict[str, list[Attribute]]


def following_columns(connection: Connection, job: JobRow, accounts: Sequence[str]) -> _Columns:
    """A collection's ``accounts`` are members. Any that a survey never read have no value."""
    spec = JobSpec(**job.spec)
    if not spec.following or unfound_users(spec):
        return {}
    if spec.collects:
        return _of_members(connection, job, spec, accounts)
    earlier = EarlierReads(answers_read(connection, job.id))
    values = FollowingValues(spec, Costs(**job.costs), earlier)
    shown = open_source(spec).retention.shown
    reader = Reader(spec, lambda work: work(connection), job.id, None, shown, values)
    profiles = [reader.profile(each) or Profile(each) for each in accounts]
    return {name: [each.value(name) for each in profiles] for name in users_by_name(spec)}


def _of_members(
    connection: Connection, job: JobRow, spec: JobSpec, members: Sequence[str]
) -> _Columns:
    owners = {
        version: key.account
        for (kind, key), version in answers_read(connection, job.id).items()
        if kind in KINDS_OF_PAGE
    }
    ids, followed = (
        {each.account for each in spec.resolved_following},
        defaultdict[str, set[str]](set),
    )
    for versions in batches(list(owners)):
        for version, page in answers_by_version(connection, versions).items():
            followed[owners[version]].update(ids.intersection(page.accounts))
    return {
        name: [any(each.account in followed[member] for each in users) for member in members]
        for name, users in users_by_name(spec).items()
    }
