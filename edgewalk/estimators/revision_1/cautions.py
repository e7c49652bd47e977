"""What is now known to mislead in its results."""

from collections.abc import Iterator, Mapping
from typing import Any

from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.verdict import rhat_limit
from edgewalk.estimators.results import Notice

_RUN_AGAIN = "Run a new job, which will use the same cache."
_BORROWED_DIAGNOSIS = ("population_size", "transitivity")


def own_diagnoses(estimates: Mapping[str, Any]) -> dict[str, Any]:
    """Stored estimates, without the R-hat and ESS that belonged to another quantity."""
    blank = dict.fromkeys(("ess", "tail_ess", "rhat"))
    return {
        name: each | blank if name in _BORROWED_DIAGNOSIS else each
        for name, each in estimates.items()
    }


def cautions(method: Method, found: Mapping[str, Any]) -> Iterator[Notice]:
    """``found`` is a stored ``Estimates``. None of these changes its verdict."""
    limit = rhat_limit(method.chains or 1)
    worst = max((each.get("rhat") or 0 for each in found["estimates"].values()), default=0)
    if found.get("converged") and min(worst, method.rhat or 0) > limit:
        yield Notice(
            code="loose_rhat",
            text=f"This job counts as converged with an R-hat of {worst:.2f}. A new one would need "
            f"{limit}, since above that the estimates can still lean towards the starts.",
            remedy=f"Resume it until R-hat is below {limit}.",
        )
    if method.stopping == "ebgstop" and not method.preset and found.get("edges_weighed"):
        yield Notice(
            code="weights_read_low",
            text="This job averages EBGStop's values, which are low by design, so the mean weight "
            "and the CDF are biased, and their intervals do not allow for it.",
            remedy=_RUN_AGAIN,
        )
    if "clustering" in method.measure and found.get("unreadable"):
        yield Notice(
            code="clustering_extrapolated",
            text="This job's clustering counts unreadable contacts, and takes them to be tied as "
            "often as readable ones. With hubs that is too low, and it is not the clustering "
            "among readable accounts either.",
            remedy=_RUN_AGAIN,
        )
