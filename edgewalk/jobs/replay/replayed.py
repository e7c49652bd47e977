"""A replay that has run, and has not been stored."""

from dataclasses import dataclass
from typing import Any

from edgewalk.jobs.run.reader import Reader
from edgewalk.jobs.run.rounds import Rounds
from edgewalk.storage.jobs import JobRow


@dataclass
class Replayed:
    job: JobRow
    rounds: Rounds
    reader: Reader
    estimates: dict[str, Any]
