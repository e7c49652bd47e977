"""Handing slices to workers on many machines, through Procrastinate.

Every worker also sweeps: it queues a task for each job that is due and has none. So there is no
coordinator to lose, and a task that dies with its worker is simply queued again.
"""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import procrastinate
import psycopg
import sqlalchemy
from procrastinate.exceptions import AlreadyEnqueued, ConnectorException
from procrastinate.jobs import Status
from procrastinate.schema import SchemaManager

from edgewalk.crawler.events import log
from edgewalk.errors import EdgewalkError
from edgewalk.service.settings import WorkerSettings
from edgewalk.service.spending import take_turn
from edgewalk.service.workers.slices import SECONDS_BETWEEN_SWEEPS, run_slice, sweep
from edgewalk.storage.database import Database

_QUEUE = "edgewalk"
_TASK = "advance"
_SECONDS_TO_CONNECT = 5
_SECONDS_BEFORE_RECONNECTING = 1.0
_LOST = (ConnectorException, psycopg.Error, EdgewalkError)


class _OneLine(logging.Handler):
    """The queue logs a traceback for each lost connection, which is routine here."""

    def emit(self, record: logging.LogRecord) -> None:
        log("queue_error", message=record.getMessage().partition("\n")[0])


def work_from_queue(database: Database, settings: WorkerSettings, stop: threading.Event) -> None:
    _apply_schema(database)
    for name in ("procrastinate", "psycopg"):
        logging.getLogger(name).handlers = [_OneLine(logging.ERROR)]
    log("worker_ready", jobs=settings.jobs)
    while not stop.is_set():
        try:
            # psycopg cannot use the loop that Windows has by default.
            with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                runner.run(_work(database, settings, stop))
        except _LOST as error:
            log("reconnecting", reason=str(error.__cause__ or error).partition("\n")[0])
        stop.wait(_SECONDS_BEFORE_RECONNECTING)


def _apply_schema(database: Database) -> None:
    with database.write() as connection:
        take_turn(connection)
        if not sqlalchemy.inspect(connection).has_table("procrastinate_jobs"):
            connection.exec_driver_sql(SchemaManager.get_schema().replace("%", "%%"))


async def _work(database: Database, settings: WorkerSettings, stop: threading.Event) -> None:
    """Returns when asked to stop, or when Procrastinate's worker has lost the database."""
    loop = asyncio.get_running_loop()
    loop.set_default_executor(ThreadPoolExecutor(settings.jobs + 2))
    loop.set_exception_handler(_unless_lost)
    app = _make_app(database, settings, stop)
    async with app.open_async():
        worker = asyncio.create_task(
            app.run_worker_async(
                queues=[_QUEUE],
                concurrency=settings.jobs,
                delete_jobs="always",
                install_signal_handlers=False,
                shutdown_graceful_timeout=0,
                update_heartbeat_interval=settings.lease / 4,
                stalled_worker_timeout=settings.lease,
            )
        )
        try:
            await _sweep_until(app, database, settings, lambda: stop.is_set() or worker.done())
        finally:
            worker.cancel()
            with suppress(asyncio.CancelledError):
                await worker


def _make_app(
    database: Database, settings: WorkerSettings, stop: threading.Event
) -> procrastinate.App:
    _, parameters = database.engine.dialect.create_connect_args(database.url)
    connector = procrastinate.PsycopgConnector(
        kwargs={**parameters, "connect_timeout": _SECONDS_TO_CONNECT},
        configure=_without_transactions,
        min_size=1,
        max_size=2,
        timeout=_SECONDS_TO_CONNECT,
    )
    app = procrastinate.App(connector=connector)

    @app.task(name=_TASK, queue=_QUEUE, pass_context=True)
    def advance(context: procrastinate.JobContext, job: str) -> None:
        run_slice(database, job, settings, lambda: stop.is_set() or context.should_abort())

    return app


async def _without_transactions(connection: psycopg.AsyncConnection[Any]) -> None:
    """So that a frozen worker holds no lock on the queue."""
    await connection.set_autocommit(True)


async def _sweep_until(
    app: procrastinate.App,
    database: Database,
    settings: WorkerSettings,
    is_over: Callable[[], bool],
) -> None:
    manager, tidied_at = app.job_manager, 0.0
    while not is_over():
        if due := await asyncio.to_thread(sweep, database, settings):
            tasks = await manager.list_jobs_async(queue=_QUEUE, status="todo")
            queued = {task.queueing_lock for task in tasks}
            for name in (name for name in due if name not in queued):
                with suppress(AlreadyEnqueued):
                    await app.configure_task(_TASK, queueing_lock=name).defer_async(job=name)
        if time.monotonic() - tidied_at > settings.lease:
            tidied_at = time.monotonic()
            stalled = manager.get_stalled_jobs(queue=_QUEUE, seconds_since_heartbeat=settings.lease)
            for task in await stalled:
                with suppress(ConnectorException):  # Another worker got there first.
                    await manager.finish_job(task, Status.ABORTED, delete_job=True)
        await asyncio.sleep(SECONDS_BETWEEN_SWEEPS)


def _unless_lost(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A task that was tidied away, or outlived its connection, cannot be marked as done."""
    if not isinstance(context.get("exception"), _LOST):
        loop.default_exception_handler(context)
