"""One module for each source, and the way from a name to its class."""

import importlib
import importlib.metadata
from pathlib import Path
from typing import Any

from edgewalk.config.spec import IN_MEMORY, JobSpec
from edgewalk.crawler.source import Source
from edgewalk.errors import InputError

ENTRY_POINT = "edgewalk.sources"
_BUILT_IN = {
    "bluesky": "bluesky:BlueskySource",
    "github": "github:GitHubSource",
    "mastodon": "mastodon:MastodonSource",
    "rehearsal": "simulated:Rehearsal",
    "rehearsal:bluesky": "bluesky_shaped:BlueskyRehearsal",
    "x": "x:XSource",
}


def source_class(name: str) -> type[Source] | None:
    """None for a name that can only be a file."""
    found: type[Source] | None = None
    if name in _BUILT_IN:
        module, _, attribute = _BUILT_IN[name].partition(":")
        found = getattr(importlib.import_module(f"{__name__}.{module}"), attribute)
    elif name.replace("-", "_").isidentifier():
        for entry in importlib.metadata.entry_points(group=ENTRY_POINT, name=name):
            found = entry.load()
    return found


def edge_rule(spec: JobSpec) -> str:
    """Every edge of a graph is one, whatever ``--edges`` says."""
    return "union" if spec.edges == "union" or source_class(spec.source) is None else spec.edges


def canonical_name(source: str) -> str:
    """A source's name, or a file's absolute path, so that a job resumes from any folder."""
    if source in ("-", IN_MEMORY) or source_class(source):
        return source
    path = Path(source).expanduser()
    if path.exists():
        return str(path.absolute())
    if source_class(source.lower()):
        return source.lower()
    raise InputError(
        f"{source!r} is neither a file nor a source. Give a graph file, or one of: "
        f"{', '.join(_BUILT_IN)}."
    )


def open_source(spec: JobSpec, graph: Any = None) -> Source:
    named = source_class(spec.source)
    if named:
        return named(spec)
    from edgewalk.crawler.sources.simulated import GraphSource

    return GraphSource(spec, graph)
