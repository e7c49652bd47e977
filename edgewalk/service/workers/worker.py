"""A worker: Procrastinate's on Postgres, and on SQLite a loop that reads the jobs table."""

import logging
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from edgewalk.crawler.events import log, logger
from edgewalk.errors import EdgewalkError, InputError, import_extra
from edgewalk.service.settings import WorkerSettings
from edgewalk.service.workers.slices import SECONDS_BETWEEN_SWEEPS, run_slice, sweep
from edgewalk.storage.database import Database


def work(database: Database, settings: WorkerSettings, stop: threading.Event) -> None:
    """Advance jobs until ``stop`` is set. Those under way are then left for the next worker."""
    if settings.heartbeat is not None:
        try:
            settings.heartbeat.touch()
        except OSError as error:
            raise InputError(f"Cannot write {settings.heartbeat}: {error.strerror}.") from None
    if database.url.get_backend_name() == "sqlite":
        _work_from_table(database, settings, stop)
    else:
        import_extra("procrastinate", "postgres")
        from edgewalk.service.workers.task_queue import work_from_queue

        work_from_queue(database, settings, stop)


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    handler, level = logging.StreamHandler(sys.stderr), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _work_from_table(database: Database, settings: WorkerSettings, stop: threading.Event) -> None:
    running: dict[str, threading.Thread] = {}
    log("worker_ready", jobs=settings.jobs)
    while not stop.wait(SECONDS_BETWEEN_SWEEPS):
        running = {name: thread for name, thread in running.items() if thread.is_alive()}
        with suppress(EdgewalkError):  # The database is locked, and the next sweep tries again.
            for name in sweep(database, settings):
                if name not in running and len(running) < settings.jobs:
                    task = database, name, settings, stop.is_set
                    running[name] = threading.Thread(target=run_slice, args=task, daemon=True)
                    running[name].start()
    for thread in running.values():
        thread.join()
