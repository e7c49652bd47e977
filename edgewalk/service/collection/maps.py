"""A collection's map, drawn in the background, once for each state of its job."""

import base64
import hashlib
import json
import threading
from concurrent.futures import Future
from typing import TYPE_CHECKING, Any, NamedTuple

from edgewalk.crawler.events import logger
from edgewalk.errors import EdgewalkError, InputError
from edgewalk.jobs.collection.stored import StoredCollection
from edgewalk.jobs.results import stored_result
from edgewalk.storage.cache import Cache
from edgewalk.storage.database import Database
from edgewalk.storage.jobs import get_job
from edgewalk.text_table import TextTable

if TYPE_CHECKING:
    from edgewalk.report.collection.sections import Part
    from edgewalk.report.subjects import JobSubject

_MOST_KEPT = 4  # Each holds its graph.


class Map(NamedTuple):
    subject: "JobSubject"
    """With its analysis done, so that a report need not repeat it."""
    page: dict[str, Any]


class Maps:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._latest: dict[str, tuple[str, Future[Map]]] = {}
        """By job, the most recently asked for last, each with the version that it shows."""
        self._choosing, self._drawing = threading.Lock(), threading.Lock()

    def for_page(self, name: str, shown: str | None) -> dict[str, Any]:
        """It never waits. ``shown`` is the version that the page has, which is not sent again."""
        _, earlier = self._latest.get(name, (None, None))
        if earlier and not earlier.done():
            return {"is_drawing": True}
        if (version := self._version(name)) == shown:
            return {"version": version}
        if not (drawing := self._of(name, version)).done():
            return {"is_drawing": True}
        return {"version": version, **self._outcome(name, drawing).page}

    def subject(self, name: str) -> "JobSubject":
        """Waits for the analysis."""
        return self._outcome(name, self._of(name, self._version(name))).subject

    def _version(self, name: str) -> str:
        """It changes with what the job has read, and with whom it may show."""
        with self._database.snapshot() as connection:
            job, result = get_job(connection, name), stored_result(connection, name)
            if not result.is_collection:
                raise InputError(f"The job {name!r} is no collection, so it has no map.")
            members = StoredCollection(connection, job).members
            unnamed = sorted(Cache(job.network).opted_out(connection, job.starts or []))
        state = [result.model_dump(mode="json"), members, unnamed]
        return hashlib.sha256(json.dumps(state).encode()).hexdigest()

    def _of(self, name: str, version: str) -> Future[Map]:
        with self._choosing:
            known, drawing = self._latest.pop(name, (None, None))
            if drawing is None or known != version:
                drawing = Future()
                # A daemon, so that the server need not wait for it to stop.
                threading.Thread(target=self._draw, args=(name, drawing), daemon=True).start()
            finished = [each for each, (_, other) in self._latest.items() if other.done()]
            for each in finished[: 1 - _MOST_KEPT]:
                del self._latest[each]
            self._latest[name] = version, drawing
            return drawing

    def _outcome(self, name: str, drawing: Future[Map]) -> Map:
        """A failure is told once, and the next request tries again."""
        if drawing.exception():
            with self._choosing:
                self._latest.pop(name, None)
        return drawing.result()

    def _draw(self, name: str, drawing: Future[Map]) -> None:
        try:
            with self._drawing:  # One can take most of a gigabyte.
                drawing.set_result(_drawn(self._database, name))
        except EdgewalkError as error:
            drawing.set_exception(error)
        except Exception as error:
            logger.error("The map of the job %r met an unexpected error.", name, exc_info=error)
            message = f"An unexpected {type(error).__name__} stopped the drawing of the map."
            drawing.set_exception(EdgewalkError(message))


def _drawn(database: Database, name: str) -> Map:
    # Matplotlib and Numba are slow to import.
    from edgewalk.report.methods_text import methods_paragraph, references
    from edgewalk.report.subjects import JobSubject

    with database.snapshot() as connection:
        subject = JobSubject.load(connection, name)
    assert subject.collection, "its version was asked for first"
    methods, notices = methods_paragraph(subject), subject.result.warnings
    page = {
        "cautions": [each for each in subject.collection.cautions if each not in notices],
        "sections": [
            {"key": each.key, "title": each.title, "parts": list(map(_part, each.parts))}
            for each in subject.collection.sections
        ],
        "methods": methods,
        "references": references([methods]),
        "commands": subject.collection.commands,
    }
    return Map(subject, page)


def _part(part: "Part") -> dict[str, Any]:
    if isinstance(part, str):
        return {"text": part}
    if isinstance(part, TextTable):
        return {"table": part._asdict() | {"rows": [row._asdict() for row in part.rows]}}
    address = f"data:image/svg+xml;base64,{base64.b64encode(part.svg).decode()}"
    return {"picture": address, "caption": part.caption}
