"""The operator's ceiling on spending.

Work sets aside all that it could spend before it starts, and gives back what is left once it is
at rest. So no number of jobs, extensions, deletions or crashes can pass the ceiling together.
"""

import math

from sqlalchemy import Connection, func, select

from edgewalk.crawler.limits.meter import MICRODOLLARS
from edgewalk.service.refusals import NotAllowedError
from edgewalk.storage import tables
from edgewalk.storage.database import upsert
from edgewalk.storage.rate_limits import lock_state
from edgewalk.storage.scheduling import unsettled_jobs

_reservations = tables.reservations.c


def take_turn(connection: Connection) -> None:
    """Until this transaction ends, no other service or worker admits work or settles it."""
    lock_state(connection, "admission")


def committed_microdollars(connection: Connection) -> int:
    return int(connection.scalar(select(func.sum(_reservations.microdollars))) or 0)


def reserve(
    connection: Connection, name: str, dollars: float, ceiling: float, job: int | None = None
) -> None:
    """Raise a reservation to ``dollars``. Only settling lowers one, since work may be under way."""
    settle_resting_jobs(connection)
    held, wanted = _held(connection, name), _microdollars(dollars)
    if wanted > _microdollars(ceiling) - committed_microdollars(connection) + held:
        raise NotAllowedError(
            f"This could cost ${dollars:,.2f}, and the service's ceiling of ${ceiling:,.2f} leaves "
            f"${dollars_left(connection, name, ceiling):,.2f} for it. Lower the most to spend "
            "(max_cost), or ask the operator to raise --max-cost."
        ).at("max_cost")
    row = {"name": name, "job": job, "microdollars": max(wanted, held)}
    upsert(connection, tables.reservations, [row])


def dollars_left(connection: Connection, name: str, ceiling: float) -> float:
    """The most that this reservation could be raised to, in whole cents."""
    left = _microdollars(ceiling) - committed_microdollars(connection) + _held(connection, name)
    return max(left, 0) // 10_000 / 100


def settle(connection: Connection, name: str, microdollars: int) -> None:
    """Replace a reservation, if there is one, with what was spent."""
    reservation = tables.reservations.update().where(_reservations.name == name)
    connection.execute(reservation.values(microdollars=microdollars))


def settle_resting_jobs(connection: Connection) -> None:
    take_turn(connection)
    for job in unsettled_jobs(connection):
        settle(connection, job.lease_name, job.microdollars)


def _held(connection: Connection, name: str) -> int:
    query = select(_reservations.microdollars).where(_reservations.name == name)
    return connection.scalar(query) or 0


def _microdollars(dollars: float) -> int:
    return math.floor(round(dollars * MICRODOLLARS, 3))
