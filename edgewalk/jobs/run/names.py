"""What comes of looking up the accounts that a user named."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from edgewalk.errors import InputError


class NoUsableStartError(InputError):
    """The job cannot begin with the accounts that were named."""


class Starts(NamedTuple):
    usable: list[str]
    """Their ids."""
    unusable: dict[str, str]
    """The reason against each of the others, as it was given."""
    warnings: list[str]


def handle_warnings(ages: Mapping[str, float], role: str) -> list[str]:
    if not ages:
        return []
    hours = math.floor(max(ages.values()) / 3600) + 1
    return [
        f"The {role}s' handles were matched to accounts from the cache, as they stood "
        f"{'an hour' if hours <= 1 else f'{hours} hours'} ago or less. If one has changed hands "
        f"since, give its id as the {role}."
    ]
