"""``--following`` in a replay, which has only the cache to find its USERs in."""

from collections.abc import Iterator, Sequence

from sqlalchemy import Connection

from edgewalk.accounts import Profile
from edgewalk.config.costs import Costs
from edgewalk.config.following import Followed, Following, followed_users
from edgewalk.config.spec import JobSpec
from edgewalk.crawler.fetcher import refusal
from edgewalk.crawler.source import Source
from edgewalk.crawler.sources import open_source
from edgewalk.estimators.results import Notice
from edgewalk.jobs.run.crawl import job_cache
from edgewalk.jobs.run.followed import IN_OTHERS_LISTS, unfound_users, with_ways
from edgewalk.reads.following import FOLLOWERS
from edgewalk.reads.follows import FollowsQuery
from edgewalk.reads.kind import Need
from edgewalk.storage.answers import answers_by_version
from edgewalk.storage.cache import Cache
from edgewalk.storage.erasure.account import accounts_with_handle
from edgewalk.storage.jobs import JobRow


def with_added(own: Sequence[str], added: Sequence[str]) -> list[str]:
    """The job's own stay, unless their names are given again."""
    return list({Following.parse(flag).name: flag for flag in [*own, *added]}.values())


def found_in_cache(connection: Connection, job: JobRow) -> tuple[Followed, ...]:
    """For a replay with these settings. A list of followers that is cached costs it nothing."""
    spec, costs = JobSpec(**job.spec), Costs(**job.costs)
    source = open_source(spec)
    source.costs = costs
    cache, plain = job_cache(source, job.network, job.created_at), Cache(job.network)
    ids = {user: _id_of(connection, source, plain, user) for user in unfound_users(spec)}
    stored = plain.profiles(connection, list(filter(None, ids.values())))
    profiles = {
        user: stored[account].profile if account in stored else Profile(account)
        for user, account in ids.items()
        if account
    }
    usable = {user: each for user, each in profiles.items() if each.unreadable in IN_OTHERS_LISTS}
    users = followed_users(spec.following)
    own = [each for each in spec.resolved_following if each.user in users]

    def cheapest(user: Followed) -> Followed:
        if user in own and user.pages is None:
            return user  # The job has its tests.
        if (pages := _cached_pages(connection, cache, user, costs)) is not None:
            return user if user in own else user._replace(pages=pages)
        # A collection has read its members' follows.
        return user._replace(pages=None) if spec.collects else user

    return tuple(map(cheapest, [*own, *with_ways(spec, source, usable)]))


def look_up_notices(spec: JobSpec) -> Iterator[Notice]:
    if users := unfound_users(spec):
        names = ", ".join(map(repr, users[:10])) + ", and others" * (len(users) > 10)
        yield Notice(
            code="not_cached",
            text=f"The cache does not say who this is: {names}. Looking "
            + (f"them up takes {len(users)} requests." if users[1:] else "it up takes 1 request."),
            remedy="Keep the replay with --name, and resume it.",
        )


def _id_of(connection: Connection, source: Source, cache: Cache, user: str) -> str | None:
    if refusal(source, user) is None:
        name = source.alias(user)
        if stored := cache.aliases(connection, [name]).get(name):
            return stored.account
    else:
        name = user  # It may be a pseudonym in an imported job.
    account = name.removeprefix("id:") if source.is_remote else name
    if source.name_for(account) in (name, account) and cache.profiles(connection, [account]):
        return account
    owners = accounts_with_handle(connection, cache.network, user) if source.is_remote else set()
    return owners.pop() if len(owners) == 1 else None


def _cached_pages(connection: Connection, cache: Cache, user: Followed, costs: Costs) -> int | None:
    """How many its followers fill, if the cache has them all."""
    query, cursors = FollowsQuery(user.account, costs.page_size), set[str | None]()
    while query.cursor not in cursors:
        cursors.add(query.cursor)
        version = cache.answer_versions(connection, [need := Need(FOLLOWERS, query)]).get(need)
        if version is None:
            return None
        query = query._replace(
            cursor=answers_by_version(connection, [version])[version].next_cursor
        )
    return len(cursors)
