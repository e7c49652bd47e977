"""ArviZ writes a file on each day's first import, and two processes that do so at once fail."""

import fcntl
import warnings

with open(__file__) as turn, warnings.catch_warnings(action="ignore"):
    fcntl.flock(turn, fcntl.LOCK_EX)
    import arviz

__all__ = ["arviz"]
