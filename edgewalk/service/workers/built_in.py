"""The server's own worker. It is a process apart, so that crawling never holds up a reply.

It writes a heartbeat to the server, and stops once nobody reads that, as when the server is killed.
It must not wait on its input instead: on Windows, such a read hangs the first import of SciPy.
"""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from subprocess import DEVNULL, PIPE, Popen

from edgewalk.errors import EdgewalkError, import_extra
from edgewalk.service.settings import WorkerSettings
from edgewalk.service.workers.worker import logging_to_stderr, work
from edgewalk.storage.database import Database

_SECONDS_BETWEEN_BEATS = 0.2
_SECONDS_BEFORE_RESTART = 2.0


@contextmanager
def built_in_worker(database: Database, settings: WorkerSettings) -> Iterator[None]:
    """Keeps a worker running, and at the end waits for it to hand its jobs back."""
    if database.url.get_backend_name() != "sqlite":
        import_extra("procrastinate", "postgres")
    command = [sys.executable, "-P", "-m", __name__, settings.model_dump_json()]
    # Not among the arguments, where any user of the machine could read a password.
    environment = os.environ | {"EDGEWALK_DB": database.url.render_as_string(hide_password=False)}
    done = threading.Event()

    def supervise() -> None:
        while not done.is_set():
            # Leaving this block closes the worker's output, which is how it is told to stop.
            with Popen(command, stdin=DEVNULL, stdout=PIPE, env=environment) as process:
                while not done.is_set() and process.stdout and process.stdout.read(1):
                    pass
            done.wait(_SECONDS_BEFORE_RESTART)

    supervisor = threading.Thread(target=supervise, daemon=True)
    supervisor.start()
    try:
        yield
    finally:
        done.set()
        supervisor.join()


def _main() -> None:
    stop = threading.Event()

    def stop_with_server() -> None:
        with suppress(OSError):
            while not stop.wait(_SECONDS_BETWEEN_BEATS):
                os.write(sys.stdout.fileno(), b".")
        stop.set()

    threading.Thread(target=stop_with_server, daemon=True).start()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    try:
        with Database() as database, logging_to_stderr():
            work(database, WorkerSettings.model_validate_json(sys.argv[1]), stop)
    except EdgewalkError as error:
        sys.exit(f"The worker stopped, and will start again: {error}")


if __name__ == "__main__":
    _main()
