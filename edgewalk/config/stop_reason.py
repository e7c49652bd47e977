"""Why work ended. The values are stored, and are what ``stopped_by`` shows."""

from enum import StrEnum


class StopReason(StrEnum):
    """A source that stops a job gives a word of its own instead, such as ``token``."""

    BUDGET = "budget"
    COST = "cost"
    TIME = "time"
    STEPS = "steps"
    PRECISION = "precision"
    EXHAUSTED = "exhausted"
    NOT_CACHED = "not_cached"
    INTERRUPTED = "interrupted"
    PAUSED = "paused"
    ERROR = "error"
    CURSORS = "cursors"
    """The directory's pages contradict each other."""
    SLICE = "slice"
    WAITING = "waiting"
    """This and ``SLICE`` end a worker's turn, and not the job."""
