"""``--ties KIND`` on a stored job: which of its graphs is meant."""

from edgewalk.config.options import TIE_KINDS
from edgewalk.errors import bad_option
from edgewalk.estimators.collection.ties import FOLLOWS, kinds_read
from edgewalk.jobs.results import job_method
from edgewalk.storage.jobs import JobRow


def chosen_ties(job: JobRow, ties: str | None) -> str:
    """By default its follows or, if it read none, the first kind that it was given."""
    method = job_method(job)
    kinds = kinds_read(method)
    if ties is None:
        return kinds[0]
    if ties not in TIE_KINDS:
        problem = f"--ties is {', '.join(TIE_KINDS[:-1])} or {TIE_KINDS[-1]}, not {ties!r:.60}."
    elif not method.collects:
        problem = (
            f"--ties chooses among a collection's graphs, and {job.name!r} is a sample. Leave it "
            "out, or read its accounts whole with collect --members-of."
        )
    elif ties not in kinds:
        both = " ".join(f"--ties {each}" for each in dict.fromkeys([kinds[0], ties]))
        # Cached feeds serve only the same period.
        both += f" --since {method.since} --until {method.until}" * bool(method.since)
        problem = (
            f"The job {job.name!r} read no {'follows' if ties == FOLLOWS else 'posts'}, so it has "
            f"no graph of {ties}. Collect again with {both}: what it did read is in the cache."
        )
    else:
        return ties
    raise bad_option("ties", problem)
