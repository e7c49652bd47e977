"""Why a walk's intervals cannot be trusted yet, and other warnings, each with its remedy."""

from collections.abc import Iterator, Mapping

from edgewalk.accounts import HUB
from edgewalk.estimators.diagnostics.convergence import Diagnosis
from edgewalk.estimators.results import Estimate, Notice

GO_ON = "Resume with a higher limit."
_LEAST_ESS = 100
_LEAST_SAMPLES = 200
_LEAST_STEPS = 40
_RARE_SHARE = 0.02
_LARGE_UNREADABLE_SHARE = 0.15

TRAPPED = Notice(
    code="trapped",
    text="Not converged: some chains are trapped in parts of the network that the others do not "
    "reach, so the estimates depend on where they started.",
    remedy="Resume with a higher limit, or study each part in a job of its own.",
    unsettles=True,
)
ONE_START = Notice(
    code="one_start",
    text="All chains share one start, so they could agree and still have missed part of the "
    "network.",
    remedy="Give --start several times, with accounts from different circles.",
)
EXHAUSTED = Notice(
    code="exhausted",
    text="The walks have read nearly all that they can reach from the starts, so the job ended.",
    remedy="For narrower intervals at almost no cost, resume with --steps.",
)


def doubt(code: str, text: str) -> Notice:
    """A reason against convergence that more work would remove."""
    return Notice(code=code, text=text, remedy=GO_ON, unsettles=True)


def unsettled_chains(
    series: Mapping[str, Estimate | Diagnosis],
    rhat_limit: float,
    *,
    steps: int,
    samples: int,
    in_burn_in: bool,
) -> Iterator[Notice]:
    # One visit decides the R-hat of a rare value's share, so those have no say.
    judged = {
        name: each
        for name, each in series.items()
        if not name.startswith("share:") or getattr(each, "value", 0) >= _RARE_SHARE
    }
    rhats = {name: each.rhat for name, each in judged.items() if each.rhat is not None}
    sizes = {name: each.ess for name, each in judged.items() if each.ess is not None}
    if steps < _LEAST_STEPS or samples < _LEAST_SAMPLES:
        yield doubt(
            "few_samples",
            f"Not converged: {samples:,} samples, from {steps:,} steps a chain, are too few to "
            "judge by, so treat the estimates as a first look.",
        )
    elif in_burn_in:
        yield doubt("burn_in", f"Not converged: the chains have not yet passed R-hat {rhat_limit}.")
    elif rhats and max(rhats.values()) > rhat_limit:
        name = max(rhats, key=rhats.__getitem__)
        yield doubt(
            "high_rhat",
            f"Not converged: the chains disagree about {name} (R-hat {rhats[name]:.3f}, above "
            f"{rhat_limit}), so the intervals may be too narrow.",
        )
    elif sizes and min(sizes.values()) < _LEAST_ESS:
        name = min(sizes, key=sizes.__getitem__)
        yield doubt(
            "low_ess",
            f"Not converged: the samples of {name} are worth only {sizes[name]:.0f} independent "
            f"ones, and {_LEAST_ESS} are needed.",
        )


def many_unreadable(shares: Mapping[str, float]) -> Iterator[Notice]:
    if (share := sum(shares.values())) > _LARGE_UNREADABLE_SHARE:
        commonest = max(shares, key=shares.__getitem__)
        raise_cap = "A higher --max-degree takes in more, at a higher cost."
        yield Notice(
            code="many_hubs" if commonest == HUB else "many_unreadable",
            text=f"{share:.0%} of steps met an unreadable account (mostly: {commonest}). The "
            "results describe only readable accounts and the edges between them.",
            remedy=raise_cap if commonest == HUB else "Say so when you report them.",
        )
