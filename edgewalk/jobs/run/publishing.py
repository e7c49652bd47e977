"""Storing a running job's estimates, so that reading them costs the same however large it grows."""

import time
from collections import ChainMap
from typing import Any

from sqlalchemy import Connection

from edgewalk.jobs.data_dates import dates_field
from edgewalk.jobs.run.memory import Kept
from edgewalk.jobs.run.rounds import Rounds
from edgewalk.storage import jobs, tables
from edgewalk.storage.database import upsert
from edgewalk.storage.leases import Lease
from edgewalk.storage.most_followed import handles_in, with_names

_SHORTEST_PAUSE = 1.0
_MOST_SHARE_OF_TIME = 0.05
_GROWTH_BETWEEN_POINTS = 1.03  # So a job of any length has a few hundred points of history.


class Publisher:
    def __init__(
        self, lease: Lease, job: int, kept: Kept, network: str, handles: ChainMap[str, Any]
    ) -> None:
        self._lease, self._job, self._kept = lease, job, kept
        self._network, self._handles = network, handles
        self._unpublished: Rounds | None = None
        self._due_at = time.monotonic() + kept.pause_between_estimates
        self.latest = lease.read(lambda connection: jobs.get_estimates(connection, job))
        self._last_point = lease.read(lambda connection: jobs.last_history_point(connection, job))

    def follow(self, rounds: Rounds) -> None:
        """The survey has moved on, and its round has been committed."""
        self._unpublished = rounds

    def publish_if_due(self, requests: int) -> None:
        if time.monotonic() >= self._due_at:
            self.catch_up(requests)

    def catch_up(self, requests: int) -> None:
        if self._unpublished is not None:
            is_point = requests >= self._last_point * _GROWTH_BETWEEN_POINTS
            self._publish(self._unpublished, requests if is_point else None)

    def publish(self, requests: int) -> None:
        """The last word of a run, which always ends its history."""
        if self._unpublished is not None:
            self._publish(self._unpublished, requests)
        elif (latest := self.latest) and requests > self._last_point:
            self._store(latest, requests)

    def withdraw(self) -> None:
        """The sample has turned out not to be a fair one."""
        self._lease.write(lambda connection: jobs.withdraw_estimates(connection, self._job))
        self.latest = self._unpublished = None

    def _publish(self, rounds: Rounds, point: int | None) -> None:
        began = time.monotonic()
        estimates = rounds.survey.estimates().model_dump(mode="json") | dates_field(rounds.fetched)
        self._store(estimates, point)
        self._unpublished = None
        self._last_point = point or self._last_point
        # One slow turn, for an import or a locked database, must not silence the job for long.
        kept, took = self._kept, time.monotonic() - began
        pause = max(_SHORTEST_PAUSE, min(took, kept.seconds_to_estimate) / _MOST_SHARE_OF_TIME)
        self._due_at = began + pause
        kept.seconds_to_estimate, kept.pause_between_estimates = took, pause

    def _store(self, estimates: dict[str, Any], point: int | None) -> None:
        handles = ChainMap[str, Any](*self._handles.maps, handles_in(self.latest))

        def store(connection: Connection) -> dict[str, Any]:
            named = with_names(connection, self._network, estimates, handles)
            store_estimates(connection, self._job, named, point)
            return named

        self.latest = self._lease.write(store)


def store_estimates(
    connection: Connection, job: int, estimates: dict[str, Any], requests: int | None
) -> None:
    """With ``requests``, they also become a point of the job's history."""
    upsert(connection, tables.results, [{"job": job, "estimates": estimates}])
    if requests is not None:
        jobs.add_records(connection, tables.history, job, [(requests, estimates["estimates"])])
