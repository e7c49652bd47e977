"""Starting a job on a graph that the dashboard stored: its demo network, or an upload."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from edgewalk.errors import InputError
from edgewalk.jobs.creation import create_job, draft_job
from edgewalk.jobs.results import Result
from edgewalk.jobs.run.crawl import Controls
from edgewalk.jobs.run.driver import advance
from edgewalk.service.demo import DEMO, DEMO_OPTIONS, demo_graph
from edgewalk.storage.database import Database, Location
from edgewalk.storage.graphs import stored_graph


def start_on_stored_graph(
    source: str, options: Mapping[str, Any], name: str | None, db: Location, controls: Controls
) -> Result:
    with Database(db) as database:
        if source == DEMO:
            demo_graph(database)
            options = DEMO_OPTIONS | dict(options)
        with database.read() as connection:
            graph = stored_graph(connection, source) if source.isprintable() else None
        if graph is None:
            raise InputError(
                f"This database has no {source!r}. Give the dashboard's database with --db, or "
                "name the file that was uploaded."
            )
        draft = draft_job(graph, options)
        draft = dataclasses.replace(draft, spec=draft.spec.changed({"source": source}))
        job = create_job(database, draft, name, controls.clock)
        return advance(database, job.name, controls)
