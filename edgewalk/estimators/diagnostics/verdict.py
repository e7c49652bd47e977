"""Why a walk's intervals cannot be trusted yet, and other warnings, each with its remedy."""

import math
from collections.abc import Iterator, Mapping

from edgewalk.accounts import HUB
from edgewalk.estimators.diagnostics.convergence import Diagnosis
from edgewalk.estimators.results import Check, Estimate, Notice

GO_ON = "Resume with a higher limit."
_LEAST_ESS = 100
_LEAST_SAMPLES = 200
_LEAST_STEPS = 40
_MOST_RHAT = 1.1
_USUAL_CHAINS = 12
_FEW_ACCOUNTS, _STEPS_PER_TIE = 100, 3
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


def _strictness(chains: int) -> float:
    """How many times as long as usual each chain must be.

    More chains narrow an interval, but not the pull of their starts, which fades exponentially.
    """
    return 1 + math.log(max(chains / _USUAL_CHAINS, 1)) / 2


def rhat_limit(chains: int) -> float:
    """R-hat squared, less 1, falls with the length of the chains, whatever their number."""
    return round(math.sqrt(1 + (_MOST_RHAT**2 - 1) / _strictness(chains)), 2)


def least_steps(chains: int) -> int:
    return round(_LEAST_STEPS * _strictness(chains))


def length_checks(steps: int, least: int, samples: int) -> Iterator[tuple[Check, Notice]]:
    """Each check comes with what to say if it fails."""
    too_few = doubt(
        "few_samples",
        f"Not converged: {samples:,} samples, from chains of {steps:,} steps, are too few to "
        "judge by, so treat the estimates as a first look.",
    )
    yield Check(code="steps", title="steps a chain", limit=least, worst=steps), too_few
    yield Check(code="samples", title="samples", limit=_LEAST_SAMPLES, worst=samples), too_few


def pocket_check(accounts: int, ties: int, samples: int) -> Iterator[tuple[Check, Notice]]:
    """Chains that share a clique agree perfectly, until one of them tries a tie that leaves it."""
    if 0 < accounts < _FEW_ACCOUNTS:
        yield (
            Check(
                code="samples_per_tie",
                title="samples a tie",
                limit=_STEPS_PER_TIE,
                worst=samples / ties,
            ),
            doubt(
                "few_samples",
                f"Not converged: the chains have kept to {accounts} accounts, and have not tried "
                "their ties often enough to show that none leads out to the rest of a network.",
            ),
        )


def agreement_checks(
    series: Mapping[str, Estimate | Diagnosis], most_rhat: float
) -> Iterator[tuple[Check, Notice]]:
    # One visit decides the R-hat of a rare value's share, so those have no say.
    judged = {
        name: each
        for name, each in series.items()
        if not name.startswith(("share:", "post_share:"))
        or (getattr(each, "value", 0) or 0) >= _RARE_SHARE
    }
    if rhats := {name: each.rhat for name, each in judged.items() if each.rhat is not None}:
        name = max(rhats, key=rhats.__getitem__)
        yield (
            Check(
                code="rhat",
                title="R-hat",
                limit=most_rhat,
                is_upper=True,
                worst=rhats[name],
                of=name,
            ),
            doubt(
                "high_rhat",
                f"Not converged: the chains disagree about {name} (R-hat {rhats[name]:.3f}, above "
                f"{most_rhat}), so the intervals may be too narrow.",
            ),
        )
    if sizes := {name: each.ess for name, each in judged.items() if each.ess is not None}:
        name = min(sizes, key=sizes.__getitem__)
        yield (
            Check(code="ess", title="ESS", limit=_LEAST_ESS, worst=sizes[name], of=name),
            doubt(
                "low_ess",
                f"Not converged: the samples of {name} are worth only {int(sizes[name])} "
                f"independent ones, and {_LEAST_ESS} are needed.",
            ),
        )


def many_unreadable(shares: Mapping[str, float]) -> Iterator[Notice]:
    if (share := sum(shares.values())) > _LARGE_UNREADABLE_SHARE:
        commonest = max(shares, key=shares.__getitem__)
        raise_cap = "A higher --max-degree takes in more accounts, at a higher cost."
        yield Notice(
            code="many_hubs" if commonest == HUB else "many_unreadable",
            text=f"{share:.0%} of steps met an unreadable account (mostly: {commonest}). The "
            "results describe only readable accounts and the edges between them.",
            remedy=raise_cap if commonest == HUB else "Say so when you report them.",
        )
