"""The commands that repeat a job."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from edgewalk.config.method import SET_BY_REPLAY
from edgewalk.config.spec import IN_MEMORY
from edgewalk.jobs.origin import DEMO_NETWORK, lacks_dormant
from edgewalk.storage.jobs import IMPORTED, JobRow

_NOT_OF_THE_RESULT = {"source", "reading", "rate", "concurrency", "timeout"}
_SET_BY_THE_DEMO = {"base_url", "start", "max_degree", "budget", "seed"}


def replay_command(job: JobRow) -> str:
    return shlex.join(["edgewalk", "replay", job.name])


def crawl_command(job: JobRow) -> str | None:
    """What would run the same job afresh. Paths are cut to their last part."""
    spec = job.spec
    if (
        spec["source"] == IN_MEMORY
        or job.network.startswith(IMPORTED)
        or any(map(spec.get, SET_BY_REPLAY))
    ):
        return None
    if job.network.startswith(DEMO_NETWORK):
        return _demo_command(job)
    limits = {"budget", "max_cost", "max_time", "steps", "precision", "precision_of"}
    # The defaults of these depend on the release, and on each other.
    settled = {"start", "seed", "max_degree", "hubs"}
    chosen = {*job.asked, *limits, *settled} - _NOT_OF_THE_RESULT
    options = {name: value for name, value in spec.items() if name in chosen} | spec["reading"]
    options["directory"] = directory_of(job)
    if spec.get("further_rho"):
        options["rho"] = [spec["rho"], *spec["further_rho"]]
    if "nodes" in options:
        options["nodes"] = Path(options["nodes"]).name
    words = (word for item in options.items() for word in _flag(*item))
    return shlex.join(["edgewalk", "estimate", Path(spec["source"]).name, *words])


def directory_of(job: JobRow) -> str | None:
    return "relay" if lacks_dormant(job) else job.spec.get("directory")


def _demo_command(job: JobRow) -> str | None:
    """Its server lived only as long as its command, which takes no other options."""
    spec = job.spec
    if job.replay_of or {*job.asked} - _SET_BY_THE_DEMO or spec["steps"] or spec["precision"]:
        return None
    return f"edgewalk demo --budget {spec['budget']} --seed {spec['seed']}"


def _flag(name: str, value: Any) -> Iterator[str]:
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        yield from [f"--{flag}"] if value else ["--no-header"] * (name == "header")
    elif value is not None:
        for each in value if isinstance(value, list) else [value]:
            yield from (f"--{flag}", str(each))
