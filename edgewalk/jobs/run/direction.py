"""Whether a job can tell who follows whom."""

from collections.abc import Callable, Iterator

from sqlalchemy import Connection

from edgewalk.accounts import MUTUAL
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.sources import edge_rule, source_class
from edgewalk.errors import InputError
from edgewalk.storage import jobs
from edgewalk.storage.cache import WholeList, lists_by_version
from edgewalk.storage.database import batches
from edgewalk.storage.jobs import JobRow

NO_DIRECTION = (
    "these ties have no direction. A graph has one if it gives some edges both ways and others "
    "one way only"
)
_LISTS_AT_ONCE = 200


def check_reciprocity(spec: JobSpec, has_direction: Callable[[], bool]) -> list[str]:
    """Refuse it where it would be 1 whatever the network, and return any warnings."""
    if "reciprocity" not in spec.measure:
        return []
    if edge_rule(spec) == "mutual":
        raise InputError(
            "With --edges mutual every tie goes both ways, so there is no reciprocity to measure. "
            "Leave out --edges."
        )
    if not has_direction():
        raise InputError(
            f"There is no reciprocity to measure: {NO_DIRECTION}. The measures of undirected ties "
            "are assortativity, homophily:NAME, clustering and edgecut."
        )
    return [
        "The graph gives some edges both ways and others one way only, so it was taken as "
        "directed. If it is not, its reciprocity means nothing."
    ] * (source_class(spec.source) is None)


def shows_direction(connection: Connection, job: JobRow) -> bool:
    """A stored job does not open its graph, so the lists that it read have to tell."""
    if source_class(job.spec["source"]):
        return bool(job.costs["lists"] == 2)
    ways = (tie for _, whole in lists_read(connection, job) for tie in whole.ties.values())
    return any(tie != MUTUAL for tie in ways)


def lists_read(connection: Connection, job: JobRow) -> Iterator[tuple[str, WholeList]]:
    """Each with its owner, in the order of their ids."""
    reads = sorted(jobs.get_reads(connection, job.id).items())
    owners = {read.list_version: owner for owner, read in reads if read.list_version}
    for versions in batches(list(owners), _LISTS_AT_ONCE):
        lists = lists_by_version(connection, versions)
        for version in versions:
            if version in lists and not lists[version].unreadable:
                yield owners[version], lists[version]
