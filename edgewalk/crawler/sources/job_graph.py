"""A job's graph: read when it is first needed, and once for all the sources opened on it."""

import hashlib
import json
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from edgewalk.accounts import Attribute
from edgewalk.config.spec import IN_MEMORY, UPLOAD, JobSpec
from edgewalk.errors import InputError
from edgewalk.estimators.revisions import revision_of
from edgewalk.graph.files.options import OPTION_NAMES, ReadOptions
from edgewalk.graph.files.reading import Notes, Reading

if TYPE_CHECKING:
    from edgewalk.graph.feeds.events import EventFeeds

UPLOAD_IS_GONE = (
    "The upload that this job ran on has been deleted, so it cannot go on. Its results are kept. "
    "For more, upload the file again and start a new job."
)

_READ_AS = re.compile(r"(.*: )?The file is not UTF-8, so it was read as ([\w-]+), which", re.DOTALL)


class JobGraph:
    def __init__(self, spec: JobSpec, given: Any, resolved: Mapping[str, Any] | None = None):
        self._spec, self._given, self._resolved = spec, given, resolved or {}

    @classmethod
    def as_it_began(
        cls, spec: JobSpec, given: Any, digest: str, warnings: Sequence[str]
    ) -> "JobGraph":
        """Read with the guesses that were made for the job, whatever would be guessed today."""
        if resolved := spec.resolved_reading or _encodings_in(warnings):
            with suppress(InputError):
                if (graph := cls(spec, given, resolved)).digest == digest:
                    return graph
        # A few guesses have no option that says the same.
        return cls(spec, given)

    @cached_property
    def reading(self) -> Reading:
        from edgewalk.graph.files.attributes import join_node_table
        from edgewalk.graph.files.readers import read_graph_file
        from edgewalk.graph.interop.convert import as_graph

        spec, of_nodes = self._spec, self._resolved.get("nodes", {})
        keywords = self._resolved.get("graph", {}) | spec.reading
        if unknown := keywords.keys() - OPTION_NAMES:
            raise InputError(f"There is no option {min(unknown)!r} for reading a graph file.")
        options = revision_of(spec).read_options(**keywords)
        if self._given is not None:
            notes = Notes(of_nodes=of_nodes)
            graph = join_node_table(as_graph(self._given), options, notes)
            return Reading(graph, Notes(of_nodes=notes.of_nodes, warnings=notes.warnings))
        if spec.source == IN_MEMORY:
            raise InputError("This job ran on a graph in memory. Pass that again, as graph=.")
        if spec.source.startswith(UPLOAD):
            raise InputError(UPLOAD_IS_GONE)
        return read_graph_file(spec.source, options, directions=True, of_nodes=of_nodes)

    @cached_property
    def events(self) -> "EventFeeds":
        """Those of ``--posts``. A stored job must find the ones that it began with."""
        from edgewalk.graph.feeds.events_reading import read_events

        spec, graph = self._spec, self.reading.graph
        if spec.posts is None:
            raise InputError("This graph has no posts. Give a table of them with --posts FILE.")
        guesses = dict(spec.resolved_reading.get("posts", {}))
        digest, graph_digest = guesses.pop("digest", None), guesses.pop("graph_digest", None)
        shared = {k: v for k, v in spec.reading.items() if k == "encoding" or k.startswith("max_")}
        fix = "Put the old table of posts back, or start a new job."
        try:
            events = read_events(spec.posts, graph, ReadOptions(**guesses | shared))
        except InputError as error:
            if digest is None:
                raise
            raise InputError(f"This job's --posts has gone or changed. {fix} {error}") from error
        # Another graph keeps other rows. Then it is the graph that the driver refuses.
        if digest not in (None, events.digest) and graph_digest in (None, self.digest):
            raise InputError(f"{spec.posts} has changed since this job began. {fix}")
        return events

    @property
    def resolved(self) -> dict[str, dict[str, Any]]:
        """What a job stores so as to read the same again."""
        found = {"graph": self.reading.notes.resolved, "nodes": self.reading.notes.of_nodes}
        if self._spec.posts:
            digests = {"digest": self.events.digest, "graph_digest": self.digest}
            found["posts"] = self.events.notes.resolved | digests
        return {part: guesses for part, guesses in found.items() if guesses}

    @cached_property
    def digest(self) -> str:
        """It shows when a job's file has changed under it."""
        graph = self.reading.graph
        digest = hashlib.sha256(np.ascontiguousarray(graph.offsets).data)
        digest.update(np.ascontiguousarray(graph.neighbours).data)
        attributes = {name: list(map(plain, each)) for name, each in graph.attributes.items()}
        digest.update(json.dumps([list(map(str, graph.labels)), attributes]).encode())
        return f"graph {digest.hexdigest()[:16]}"


def plain(value: Any) -> Attribute:
    """As JSON can hold it."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _encodings_in(warnings: Sequence[str]) -> dict[str, Any]:
    """Jobs of the first two releases kept their guesses only in these words."""
    found = {bool(match[1]): match[2] for match in filter(None, map(_READ_AS.match, warnings))}
    graph, nodes = ({"encoding": found.get(is_of_nodes)} for is_of_nodes in (False, True))
    return {"graph": graph, "nodes": nodes} if found else {}
