"""When made-up accounts joined."""

import numpy as np
from numpy.typing import NDArray

from edgewalk.graph.rehearsal.hashing import Hash

# The share of accounts that had joined by each day: a slow start, then a few rushes.
_GROWTH = {
    "2022-11-17": 0.0, "2023-07-01": 0.01, "2024-02-01": 0.08, "2024-08-25": 0.16,
    "2024-10-15": 0.28, "2024-12-01": 0.62, "2025-03-01": 0.8, "2026-08-01": 1.0,
}  # fmt: skip
_MILLISECONDS = np.array(list(_GROWTH), "datetime64[ms]").astype(np.float64)
_SHARE_SEEN_LATE = 0.1
_LATENESS = Hash("joined")


def creation_times(accounts: NDArray[np.int64], shares_before: NDArray[np.float64]) -> list[str]:
    """In the directory's order, but for some old accounts that the relay first saw much later."""
    shares = shares_before * np.minimum(_LATENESS.of_each(accounts) / _SHARE_SEEN_LATE, 1)
    times = np.interp(shares, list(_GROWTH.values()), _MILLISECONDS).astype("datetime64[ms]")
    return [f"{time}Z" for time in times]
