"""``--where`` in a replay: whether it can be tested, and whether it only narrows the job's."""

from sqlalchemy import Connection

from edgewalk.accounts import COUNTS
from edgewalk.config.condition_checks import Values
from edgewalk.config.costs import Costs
from edgewalk.config.keywords import STORED
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.sources import open_source, source_class
from edgewalk.estimators.edgecut.overlap_edges import OverlapEstimator
from edgewalk.estimators.revisions import revision_of
from edgewalk.jobs.creation import check_conditions
from edgewalk.storage import jobs
from edgewalk.storage.cache import profiles_by_version
from edgewalk.storage.jobs import JobRow

_MOST_PROFILES = 100_000


def drawn_where(job: JobSpec, replay: JobSpec) -> tuple[str, ...] | None:
    """The conditions that the job read by, if the replay's population is a part of that one.

    The replay then reads what the job did, and its estimates use a part of the same sample.
    """
    old, new = job.population.conditions, replay.profile_conditions
    is_part = set(old) != set(new) and all(any(n.implies(o) for n in new) for o in old)
    edges = revision_of(replay).edge_estimator(replay.method)
    return tuple(map(str, old)) if is_part and issubclass(edges, OverlapEstimator) else None


def check_new_conditions(connection: Connection, original: JobRow, spec: JobSpec) -> None:
    """A replay does not open a graph's file, so the profiles that its job read stand in."""
    new = [each for each in spec.conditions if each not in JobSpec(**original.spec).conditions]
    if not new:
        return
    source, is_graph = open_source(spec), source_class(spec.source) is None
    reads = jobs.get_reads(connection, original.id).values()
    versions = [each.profile_version for each in reads if each.profile_version]
    stored = profiles_by_version(connection, versions[: _MOST_PROFILES if is_graph else 100])
    profiles = [source.retention.shown(each) for each in stored.values()]
    names = dict.fromkeys(name for each in profiles for name in each.attributes)
    offered = [*source.attributes, *names, source.bio_attribute, spec.keyword_in]
    offered += spec.defined_attributes

    def values_of(name: str) -> Values:
        if name in COUNTS:
            return float
        if not is_graph:
            return source.values_of(name)
        is_whole = name in names and len(versions) <= _MOST_PROFILES
        return dict.fromkeys(each.value(name) for each in profiles) if is_whole else None

    counts = COUNTS[: Costs(**original.costs).lists]
    attributes = [each for each in dict.fromkeys(offered) if each and not each.startswith(STORED)]
    check_conditions(spec, new, attributes, counts, values_of, whom="No account that the job read")
