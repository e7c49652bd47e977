"""Why a difference between two jobs may not be a change in the network."""

from collections.abc import Iterator

from edgewalk.config.following import parse_following
from edgewalk.config.keywords import parse_keywords
from edgewalk.config.period import DAY, Period
from edgewalk.config.spec import JobSpec
from edgewalk.estimators.measures.subpopulation import is_confined
from edgewalk.estimators.measures.ties_in_view import TIES_IN_VIEW
from edgewalk.estimators.results import Notice
from edgewalk.estimators.revisions import revision_of
from edgewalk.estimators.samplers.registry import SAMPLERS
from edgewalk.jobs.display.readiness import some_of
from edgewalk.jobs.results import Result, tables_of
from edgewalk.jobs.run.following import users_by_name

_OF_THE_POPULATION = ("edges", "hubs", "max_degree", "server")


def cautions(before: Result, after: Result, lists: int, profiles: int) -> Iterator[Notice]:
    """``lists`` and ``profiles`` count those that both jobs took from one fetch."""
    if unlike := list(_unlike_populations(before, after)):
        yield Notice(
            code="different_populations",
            text=f"The jobs describe different populations: {'; '.join(unlike)}. That alone can "
            "make their estimates differ.",
            remedy="To measure a change, give both the same source and settings.",
        )
    yield from _unlike_posts(before, after)
    if lists or profiles:
        yield Notice(
            code="shared_cache",
            text=f"The jobs share {lists:,} lists and {profiles:,} profiles that were fetched only "
            "once, so a change over time in those accounts cannot show.",
            remedy="Run the later job again with --max-age 0, which fetches everything afresh.",
        )
    for each in (before, after):
        if not each.converged:
            text = f"The job {each.job!r} has not converged, so the intervals may be too narrow."
            yield Notice(code="not_converged", text=text, remedy="Resume it with higher limits.")
        if readiness := tables_of(each).readiness.text():
            yield Notice(code="not_ready", text=f"{each.job!r}: {readiness}")
    for each, other in ((before, after), (after, before)):
        repeats = {name for name, caption in each.captions.items() if caption.is_repeat}
        if alone := [name for name in each.estimates if name not in {*other.estimates, *repeats}]:
            text = f"Only {each.job!r} has {some_of(alone)}."
            remedy = (
                "A value that a job seldom or never met has no share. If a whole measure is "
                "missing, 'edgewalk replay --add' can take it."
            )
            yield Notice(code="not_in_both", text=text, remedy=remedy)


def _unlike_posts(before: Result, after: Result) -> Iterator[Notice]:
    if not (before.feeds and after.feeds):
        return
    periods = [Period.stored(each.since, each.until) for each in (before.feeds, after.feeds)]
    first, second = (f"{((until or 0) - (since or 0)) / DAY:,.4g}" for since, until in periods)
    if first != second:
        lengths = f" ({first} and {second} days)" * all(each.until for each in periods)
        yield Notice(
            code="different_periods",
            text=f"The jobs' periods differ in length{lengths}: one has posts {periods[0]}, and "
            f"the other {periods[1]}. A longer one has more active accounts, posts and "
            "interactions.",
            remedy="To measure a change, give --since and --until that are equally far apart.",
        )
    if names := sorted(_unlike_post_keywords(before, after)):
        yield Notice(
            code="different_post_keywords",
            text=f"The jobs do not have the same words in --post-keyword for {some_of(names)}, so "
            "that is not compared.",
            remedy="Give both the same --post-keyword.",
        )


def _unlike_post_keywords(before: Result, after: Result) -> set[str]:
    first, second = (
        set(parse_keywords(each.settings.get("post_keyword", ()))) for each in (before, after)
    )
    return {each.name for each in first ^ second}


def unmatched_groups(names: list[str]) -> Iterator[Notice]:
    if names:
        text = f"The jobs do not define these groups alike, so they are left out: {some_of(names)}."
        yield Notice(code="groups_differ", text=text)


def other_meaning(name: str, before: Result, after: Result) -> str | None:
    """Why an estimate with this name is not the same quantity in both jobs."""
    kind, _, subject = name.partition(":")
    if kind.startswith(("mean_edgecut", "meeting_chance")):
        for option in ("count_endpoints", *(() if "@" in kind else ("rho",))):
            if before.settings[option] != after.settings[option]:
                return f"The jobs have different values of {_flag(option)}."
    is_of_lists = kind.startswith(
        ("mean_edgecut", "meeting_chance", "average_clus", "transitivity")
    )
    if is_of_lists and _read_by_other_conditions(before, after):
        return "The jobs could read the lists of different accounts, because of --where."
    for keyword in unlike_keywords(before, after):
        if subject == keyword or subject.startswith(f"{keyword}="):
            is_of_words = keyword not in dict(parse_following(after.settings.get("following", ())))
            return (
                f"The jobs have different {'words' if is_of_words else 'accounts'} for {keyword!r}."
            )
    return None


def unlike_keywords(before: Result, after: Result) -> set[str]:
    first, second = (
        {
            (keyword, each.settings["keyword_in"])
            for keyword in parse_keywords(each.settings.get("keyword", ()))
        }
        for each in (before, after)
    )
    earlier, later = (
        {
            (name, frozenset(user.account for user in users))
            for name, users in users_by_name(JobSpec(**each.settings)).items()
        }
        for each in (before, after)
    )
    names = {keyword.name for keyword, _ in first ^ second} | {name for name, _ in earlier ^ later}
    return names | _unlike_post_keywords(before, after)


def _unlike_populations(before: Result, after: Result) -> Iterator[str]:
    first, second = (
        each.settings | {"hubs": each.settings.get("hubs") or "exclude"} for each in (before, after)
    )
    is_partial = TIES_IN_VIEW in before.estimates.keys() & after.estimates
    if first["hubs"] == second["hubs"] == "include" and not is_partial:
        second["max_degree"] = first["max_degree"]  # It leaves nobody out of what is compared.
    if before.origin != after.origin:
        yield f"one is from {before.origin}, and the other from {after.origin}"
    approaches = dict.fromkeys(SAMPLERS[each["sampler"]].approach for each in (first, second))
    if len(approaches) > 1:
        yield "one {}, and the other {}".format(*sorted(approaches, key=len))
    elif len({each.get("directory") == "plc" for each in (first, second)}) > 1:
        yield "only one drew from Bluesky's PLC log, which has dormant accounts"
    for option in _OF_THE_POPULATION:
        one, other = (
            ", ".join(sorted(value)) if isinstance(value, list) else value
            for value in (first[option], second[option])
        )
        if one != other:
            yield f"{_flag(option)} is {one or 'not given'} and {other or 'not given'}"
    yield from _unlike_conditions(before, after)
    meanings = (
        revision_of(first).other_meanings.items() ^ revision_of(second).other_meanings.items()
    )
    yield from (
        why for name, why in sorted(meanings) if name in before.estimates.keys() & after.estimates
    )


def _unlike_conditions(before: Result, after: Result) -> Iterator[str]:
    first, second = (JobSpec(**each.settings) for each in (before, after))
    names = {each.name for each in first.conditions}
    if set(first.conditions) != set(second.conditions):
        one, other = (" and ".join(each.where) or "not given" for each in (first, second))
        yield f"--where is {one} in one, and {other} in the other"
    elif unlike := sorted(names & unlike_keywords(before, after)):
        yield f"they define {unlike[0]!r} differently"
    elif any(map(is_confined, (first, second))) and _read_by_other_conditions(before, after):
        yield "one could not reach the accounts through those that do not meet --where"


def _read_by_other_conditions(before: Result, after: Result) -> bool:
    first, second = (JobSpec(**each.settings).population.conditions for each in (before, after))
    return set(first) != set(second)


def _flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"
