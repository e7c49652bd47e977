"""What a replay can ask of posts. Their text is gone, and so a new keyword takes new reads."""

from collections.abc import Collection, Mapping
from typing import Any

from edgewalk.config.keywords import with_added_keywords
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.sources import open_source
from edgewalk.errors import bad_option
from edgewalk.estimators.feeds.settings import feed_settings, may_read_feeds
from edgewalk.jobs.creation import span_of_posts


def with_feeds(job: JobSpec, changes: Mapping[str, Any], stored: Collection[str]) -> dict[str, Any]:
    """The changes, and what they imply. ``stored`` are the attributes that the job has read."""
    changes = dict(changes)
    for name in sorted(changes.keys() & {"since", "until"}) if job.since or job.posts else ():
        message = f"A replay keeps its job's period. For another --{name}, start a new job with"
        raise bad_option(name, f"{message} the same --seed.")
    if "post_keyword" in changes:
        added = job.changed(changes).post_keyword
        changes["post_keyword"] = with_added_keywords(job.post_keyword, added)
    spec = job.changed(changes)
    if not (changes and may_read_feeds(spec)):
        return changes
    source = open_source(spec)
    # A replay does not open the table of events.
    span = job.period if job.posts else span_of_posts(source)
    implied = feed_settings(spec, [*source.attributes, *stored], span)
    return changes | {key: each for key, each in implied.items() if each != getattr(spec, key)}
