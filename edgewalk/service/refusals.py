"""The ways in which the service turns a request down, besides plain bad input."""

from edgewalk.errors import InputError


class NotAllowedError(InputError):
    """The operator's settings forbid it."""

    field = None  # The flags in its message are the operator's.


class MissingError(InputError):
    """There is nothing of that name."""


class ConflictError(InputError):
    """It cannot be done in the present state."""
