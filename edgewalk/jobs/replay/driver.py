"""Running a job again from what it read, with no network."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from sqlalchemy import Connection

from edgewalk.accounts import Needs, Unreadable, is_text
from edgewalk.config.costs import Costs
from edgewalk.config.keywords import STORED, Keyword
from edgewalk.config.method import Method
from edgewalk.config.spec import JobSpec, given
from edgewalk.config.stop_reason import StopReason
from edgewalk.crawler.limits.meter import Halt
from edgewalk.crawler.sources import open_source
from edgewalk.errors import InputError
from edgewalk.estimators.defaults import settle
from edgewalk.estimators.measures.registry import measures_of
from edgewalk.estimators.results import Notice, warning_fields
from edgewalk.estimators.survey import Survey
from edgewalk.jobs.creation import check_names, checked_name, text_to_search
from edgewalk.jobs.data_dates import dates_field
from edgewalk.jobs.precision import check_precision_of
from edgewalk.jobs.replay.functions import absence_notice, estimates_of_absent
from edgewalk.jobs.replay.recording import Recording
from edgewalk.jobs.replay.schedule import Round, ends_alike, finds_alike, recorded_rounds
from edgewalk.jobs.results import Result, job_method, make_result
from edgewalk.jobs.run.driver import Controls
from edgewalk.jobs.run.publishing import store_estimates
from edgewalk.jobs.run.reader import ForgottenError, Reader
from edgewalk.jobs.run.rounds import Rounds, check_fair, saved_state
from edgewalk.storage import jobs
from edgewalk.storage.database import Database
from edgewalk.storage.jobs import IMPORTED, JobRow, NameTakenError, UnknownJobError

CHANGEABLE = frozenset(
    {*Method.model_fields, "edges", "steps", "precision", "precision_of"} - {"revision"}
)
_DIFFERS = Notice(
    code="replay_differs",
    text="The replay's findings differ from the job's. Either an account that the job read has "
    "been forgotten, or edgewalk has a fault.",
    remedy="The job's own estimates stand.",
)
FORGOTTEN = Notice(
    code="account_forgotten",
    text="An account that the job read has since been forgotten, so its replay stops there, and "
    "these estimates rest only on the steps before.",
    remedy="For a whole job, run a new one with the same options and --seed.",
)


@dataclasses.dataclass
class Replayed:
    job: JobRow
    rounds: Rounds
    reader: Reader
    estimates: dict[str, Any]


def replay_job(
    database: Database,
    original: str,
    changes: Mapping[str, Any],
    controls: Controls,
    name: str | None = None,
) -> Result:
    """With a ``name``, the replay is kept as a job of its own."""
    with database.snapshot() as connection:
        job = jobs.get_job(connection, original)
        if name is not None:
            check_free(connection, checked_name(name))
        replayed = run_replay(connection, job, given(changes), controls)
    if name is not None:
        replayed.job = dataclasses.replace(replayed.job, name=name)
        with database.write() as connection:
            keep_replay(connection, replayed)
    return make_result(replayed.job, replayed.estimates, is_held=False)


def run_replay(
    connection: Connection,
    original: JobRow,
    changes: Mapping[str, Any],
    controls: Controls,
    from_file: Mapping[str, Any] | None = None,
) -> Replayed:
    """``from_file`` has the ``estimates`` and ``data_dates`` of a job that is being imported."""
    job = _replica(original, _with_keywords(connection, original, changes), controls)
    recording = Recording(connection, original, JobSpec(**job.spec))
    if not recording.is_exact:
        usable = _still_usable(job, recording) if job.starts else []
        job = dataclasses.replace(job, starts=usable)
        if not usable:
            _check_attributes_of(jobs.some_listed_account(connection, original.id), job, recording)
    state = saved_state(connection, original) or {"rounds": 0, "limits": []}
    rounds, reader, ending = _replay(job, state, recording, controls)
    was_finished = original.status == "finished" and original.stopped_by
    ending = ending or was_finished or rounds.survey.stopped_by or StopReason.NOT_CACHED
    status = "interrupted" if ending == StopReason.INTERRUPTED else "finished"
    found = rounds.survey.estimates()
    notices, reached = found.notices, f"{found.steps:,} steps and {found.edges_weighed:,} edges"
    stored = jobs.get_estimates(connection, original.id)
    is_same = recording.is_exact and status == "finished"
    if ending == StopReason.NOT_CACHED and recording.is_exact and recording.has_forgotten:
        notices, is_same = [FORGOTTEN, *notices], False
    else:
        if is_same and not (ends_alike(state, rounds.survey) and finds_alike(stored, found)):
            notices, is_same = [_DIFFERS, *notices], False
        if ending == StopReason.NOT_CACHED:
            text = f"The replay stopped after {reached}, at an account that is not in the cache."
            remedy = "To go further, keep the replay with --name and resume it."
            notices = [Notice(code="not_cached", text=text, remedy=remedy), *notices]
    earlier, document = from_file or stored or {}, found.model_dump(mode="json")
    measures = measures_of(job_method(original), controls.functions or {})
    absent, theirs = estimates_of_absent(earlier.get("estimates", {}), measures)
    if absent:
        notices = [*notices, absence_notice(absent, are_copied=is_same)]
    if absent and is_same:
        document |= {"estimates": document["estimates"] | theirs, "copied_functions": absent}
    if original.network.startswith(IMPORTED):
        document["data_dates"] = earlier.get("data_dates")
    else:
        versions = reader.unsaved.values(), reader.unsaved_pages.values()
        document |= dates_field(jobs.fetch_span_of(connection, *versions))
    job = dataclasses.replace(job, status=status, stopped_by=str(ending))
    return Replayed(job, rounds, reader, document | warning_fields(notices))


def keep_replay(connection: Connection, replayed: Replayed) -> None:
    job, reader = jobs.add_job(connection, replayed.job), replayed.reader
    replayed.rounds.saver(reader.unsaved, reader.unsaved_pages)(connection, job.id)
    store_estimates(connection, job.id, replayed.estimates, job.requests)


def check_free(connection: Connection, name: str) -> None:
    try:
        jobs.get_job(connection, name)
    except UnknownJobError:
        return
    raise NameTakenError(f"There is already a job named {name!r}. Choose another --name.")


def _with_keywords(
    connection: Connection, original: JobRow, changes: Mapping[str, Any]
) -> Mapping[str, Any]:
    """The job's own stay, unless their names are given again."""
    if not changes.keys() & {"keyword", "keyword_in"}:
        return changes
    before = JobSpec(**original.spec)
    flags = [*before.keyword, *before.changed(changes).keyword]
    changes = {**changes, "keyword": list({Keyword.parse(f).name: f for f in flags}.values())}
    source = open_source(before.changed(changes))
    # A replay does not open a graph's file, so a stored profile has to show its columns.
    stored = (
        n for n in jobs.attributes_stored(connection, original.id) if not n.startswith(STORED)
    )
    offered = [*source.attributes, *stored, source.bio_attribute, before.keyword_in]
    searched = text_to_search(source, dict.fromkeys(filter(None, offered)))
    return {**changes, "keyword_in": searched}


def _replica(original: JobRow, changes: Mapping[str, Any], controls: Controls) -> JobRow:
    check_fair(original)
    if original.starts is None:
        raise InputError(
            f"The job {original.name!r} stopped before it had read its starts, so there is "
            "nothing to replay. Resume it first."
        )
    if idle := changes.keys() - CHANGEABLE:
        raise InputError(f"{min(idle)!r} cannot be changed in a replay. Leave it out.")
    before, reason = JobSpec(**original.spec), original.sampler_reason
    spec = before.changed(changes)
    if spec.method != before.method:
        # Defaults that went with the old settings are worked out afresh for the new ones.
        kept = {
            *original.asked,
            *changes,
            "seed",
            "max_degree",
            "keyword_in",
            "revision",
            "further_rho",
        }
        method = Method(**spec.method.model_dump(include=kept))
        method, reason = settle(method, Costs(**original.costs), len(spec.start))
        spec = spec.model_copy(update=method.model_dump())
    check_precision_of(spec, sorted(controls.functions or {}))
    fresh = {name: getattr(original, name) for name in ("name", "network", "costs", "starts")}
    return JobRow(
        **fresh,
        spec=spec.model_dump(mode="json"),
        asked=sorted({*original.asked, *changes}),
        sampler_reason=reason,
        functions=sorted(controls.functions or {}),
        unusable_starts=original.unusable_starts,
        warnings=[] if original.replay_of else list(original.warnings),
        replay_of=original.name,
        created_at=original.created_at,
        updated_at=controls.clock.now(),
    )


def _replay(
    job: JobRow, state: Mapping[str, Any], recording: Recording, controls: Controls
) -> tuple[Rounds, Reader, str | None]:
    spec, is_exact = recording.spec, recording.is_exact
    reader = recording.reader()
    rounds = Rounds(Survey(spec.method, Costs(**job.costs), job.starts or [], controls.functions))
    schedule: Iterator[Round] = itertools.repeat(
        (spec.steps, spec.precision, spec.precision_of, None)
    )
    if is_exact:
        schedule = recorded_rounds(state, rounds.survey)
    try:
        for steps, precision, names, decide in schedule:
            if controls.stop.is_set():
                raise Halt(StopReason.INTERRUPTED)
            reader.fulfil(rounds.needs, recording)
            rounds.advance(reader, steps, precision, names, decide)
            if rounds.survey.stopped_by and not is_exact:
                return rounds, reader, rounds.survey.stopped_by
    except Halt as halt:
        return rounds, reader, halt.cause
    except ForgottenError:
        return rounds, reader, StopReason.NOT_CACHED
    return rounds, reader, None


def _still_usable(job: JobRow, recording: Recording) -> list[str]:
    reader, starts = recording.reader(), job.starts or []
    try:
        reader.fulfil(Needs(starts), recording)
    except (Halt, ForgottenError):
        return starts  # The replay itself will stop there, and say so.
    lists = {start: reader.neighbours(start) for start in starts}
    usable = [
        start for start, listed in lists.items() if listed and not isinstance(listed, Unreadable)
    ]
    if not usable:
        raise InputError("With these settings, no start has neighbours that can be read.")
    _check_attributes_of(usable[:1], job, recording)
    return usable


def _check_attributes_of(accounts: list[str], job: JobRow, recording: Recording) -> None:
    reader, costs = recording.reader(), Costs(**job.costs)
    with suppress(Halt):
        reader.fulfil(Needs(profiles=accounts), recording)
    for profile in filter(None, map(reader.profile, accounts)):
        texts = {name for name, value in profile.attributes.items() if is_text(value)}
        check_names(recording.spec, costs, list(profile.attributes), texts.__contains__)
