"""Starting a job on a graph that the dashboard stored: its demo network, or an upload."""

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import Any

from edgewalk.errors import InputError
from edgewalk.jobs.api import other_job
from edgewalk.jobs.collection.creation import draft_collection
from edgewalk.jobs.creation import create_job, draft_job
from edgewalk.jobs.results import Result
from edgewalk.jobs.run.crawl import Controls
from edgewalk.jobs.run.driver import advance
from edgewalk.service.demo import DEMO, demo_graph, with_demo_options
from edgewalk.storage.database import Database, Location
from edgewalk.storage.graphs import stored_graph


def start_on_stored_graph(
    source: str,
    options: Mapping[str, Any],
    name: str | None,
    db: Location,
    controls: Controls,
    *,
    collects: bool = False,
) -> Result:
    with Database(db) as database:
        if source == DEMO:
            demo_graph(database)
            options = with_demo_options(options)
        with database.read() as connection:
            graph = stored_graph(connection, source) if source.isprintable() else None
            other = other_job(connection, of) if (of := options.get("members_of")) else None
        if graph is None:
            raise InputError(
                f"This database has no {source!r}. Give the dashboard's database with --db, or "
                "name the file that was uploaded."
            )
        draft = draft_collection(graph, options, other) if collects else draft_job(graph, options)
        draft = dataclasses.replace(draft, spec=draft.spec.changed({"source": source}))
        job = create_job(database, draft, name, controls.clock)
        return advance(database, job.name, controls)


collect_on_stored_graph = partial(start_on_stored_graph, collects=True)
