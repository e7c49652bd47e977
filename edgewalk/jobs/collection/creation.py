"""Turning the members that a user names, in any of four ways, into a collection's starts."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel

from edgewalk.config.method import Method
from edgewalk.config.options import MOST_MEMBERS, MemberOptions
from edgewalk.config.spec import JobSpec, given, validated
from edgewalk.crawler.source import Source
from edgewalk.errors import InputError, bad_option, blaming
from edgewalk.estimators.collection.ties import reads_feeds
from edgewalk.graph.files.options import OPTION_NAMES
from edgewalk.jobs.creation import Draft, draft_job, is_name, read_accounts, trimmed
from edgewalk.jobs.options import CollectOptions
from edgewalk.reads.members import MEMBERS
from edgewalk.storage.jobs import IMPORTED, PRIVATE, JobRow

NAMING = ("member", "members", "list", "members_of")
"""The options that name members."""


class _Named(MemberOptions, BaseModel):
    model_config = Method.model_config


@dataclasses.dataclass(frozen=True)
class OtherJob:
    """The one that ``members_of`` names."""

    job: JobRow
    accounts: Sequence[str]
    warnings: Sequence[str]


def is_collection(options: Mapping[str, Any]) -> bool:
    return any(name in given(options) for name in (*NAMING, "coverage")) or bool(
        options.get("grow")
    )


def draft_collection(source: Any, options: Mapping[str, Any], other: OtherJob | None) -> Draft:
    options = given(options)
    _check_options(options)
    asked, warnings = sorted(options), list[str]()
    table = options.pop("members", ())
    if isinstance(table, str | os.PathLike):
        with blaming("members"):
            table, warnings = read_accounts(table, "members", options, source)
    named = validated(_Named, {name: options.pop(name, None) for name in _Named.model_fields})
    names = [*named.member, *validated(_Named, {"member": [*table]}).member]
    names = list(dict.fromkeys(map(trimmed, names)))
    _check_names(names, named, other)
    draft = draft_job(source, options | {"start": [*names, *named.list]}, collects=True)
    for name in sorted({"since", "until"} & {*asked}) * (not reads_feeds(draft.spec)):
        warnings.append(
            f"--{name} has no effect here: only --ties replies and the like read posts."
        )
    opened = draft.open()
    _check_lists(named.list, opened)
    if other:
        _check_same_network(other.job, draft)
        starts = [*draft.spec.start, *map(opened.name_for, other.accounts)]
        draft = dataclasses.replace(draft, spec=draft.spec.changed({"start": starts}))
        warnings += other.warnings
    return dataclasses.replace(draft, asked=asked, warnings=[*draft.warnings, *warnings])


def _check_options(options: Mapping[str, Any]) -> None:
    of_samples = JobSpec.model_fields.keys() | {"starts"}
    of_samples -= {*CollectOptions.__annotations__, *OPTION_NAMES}
    for name in sorted(options.keys() & of_samples):
        fix = "Name its members with --member." if name.startswith("start") else "Leave it out."
        raise bad_option(
            name, f"--{name.replace('_', '-')} is for samples, and a collection draws none. {fix}"
        )


def _check_names(names: Sequence[str], named: _Named, other: OtherJob | None) -> None:
    if not (names or named.list or other):
        raise bad_option(
            "member", "Say whom to collect, with --member, --members, --list or --members-of."
        )
    if other and not (other.accounts or names or named.list):
        raise bad_option("members_of", f"The job {other.job.name!r} has no accounts. Resume it.")
    if (count := len(names) + len(other.accounts if other else ())) > MOST_MEMBERS:
        message = f"A collection can begin with {MOST_MEMBERS:,} members, and these are {count:,}."
        raise bad_option("members_of" if other else "member", f"{message} Name fewer.")
    for field, values in (("member", names), ("list", named.list)):
        for name in (each for each in values if not is_name(each)):
            raise bad_option(field, f"{name[:60]!r} is no handle, address or id. Correct it.", name)


def _check_lists(addresses: Sequence[str], source: Source) -> None:
    for address in addresses:
        if not MEMBERS.is_served_by(source):
            problem = "--list is for Bluesky's lists and starter packs. Give --members FILE here."
        elif source.refusal(address) == "short link":
            problem = (
                f"{address!r} is a short link. Open it, and give the address that it leads to."
            )
        elif MEMBERS.at(source, address) is None:
            problem = (
                f"{address!r} is not a list or a starter pack. Copy its address from the browser: "
                "it has /lists/ or /starter-pack/ in it."
            )
        else:
            continue
        raise bad_option("list", problem, address)


def _check_same_network(other: JobRow, draft: Draft) -> None:
    """An id means another account on another network. An imported job names only its source."""
    if other.network.startswith(IMPORTED):
        is_same = other.spec["source"] == os.path.basename(draft.spec.source)
    else:
        is_same = other.network.partition(PRIVATE)[0] == draft.network.partition(PRIVATE)[0]
    if not is_same:
        raise InputError(
            f"The job {other.name!r} read another network, so its ids mean nothing here. Give "
            "--members-of a job with the same source, --base-url and --nodes."
        )
