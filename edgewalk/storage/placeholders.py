"""Stand-ins for ids that must not be kept or shared.

Walks pick neighbours by their place in a sorted list. A placeholder sorts where the id did, so
every degree and every choice among the other accounts stays as it was.
"""

import re
import secrets

from edgewalk.errors import InputError

FORGOTTEN = "forgotten"
"""Why a placeholder is unreadable."""
ERASED = "erased"
"""In a job's reads: it did read this account, and what it read is gone."""

_MARK = re.compile(r".*\(removed [0-9a-f]{12}\)\d*", re.DOTALL)


class ForgottenError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "Something that this job read has been removed from the cache, so it cannot go on "
            "exactly. A new job with the same options and --seed will reuse all the rest."
        )


def placeholder(before: str, after: str | None) -> str:
    """An id that sorts between two others, and repeats as little of them as it can."""
    mark = f"(removed {secrets.token_hex(6)})"
    stems = [before[:length] + "~" for length in range(len(before) + 1)]
    stems += [before + " " * spaces for spaces in range(1, 20)]
    fitting = (stem for stem in stems if before < stem and (after is None or stem + ")" < after))
    return next(fitting, before) + mark


def is_placeholder(account: str) -> bool:
    return "(removed " in account and bool(_MARK.fullmatch(account))
