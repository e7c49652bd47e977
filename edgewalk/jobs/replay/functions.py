"""A user's functions are code, which is not stored, so a replay cannot work their estimates out."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from edgewalk.estimators.measures.base import Measure
from edgewalk.estimators.results import Notice


def estimates_of_absent(
    earlier: Mapping[str, Any], measures: Sequence[Measure]
) -> tuple[list[str], dict[str, Any]]:
    """The functions behind the ``earlier`` estimates that no measure gives, and those estimates."""
    names, estimates = set(), {}
    for key, estimate in earlier.items():
        named = re.fullmatch(r"mean:(.*)|share:(.*?)=.*", key, re.DOTALL)
        if named and not any(measure.caption(key) for measure in measures):
            names.add(named[1] or named[2])
            estimates[key] = estimate
    return sorted(names), estimates


def absence_notice(names: Sequence[str], *, are_copied: bool) -> Notice:
    subject = f"Functions are not stored, so the estimates of {', '.join(map(repr, names))} are"
    remedy = "To work them out again, pass functions= to edgewalk.replay in Python."
    if not are_copied:
        return Notice(code="functions_left_out", text=f"{subject} left out.", remedy=remedy)
    text = (
        f"{subject} copied from the original job. They count neither towards convergence here, "
        "nor in exports or a resumed job."
    )
    return Notice(code="functions_copied", text=text, remedy=remedy)
