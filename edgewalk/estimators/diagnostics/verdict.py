"""The verdict on convergence, and warnings in plain words, each with its remedy."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from edgewalk.config.method import Method
from edgewalk.estimators.diagnostics.convergence import Diagnosis
from edgewalk.estimators.results import Estimate

_LEAST_ESS = 100
_LEAST_SAMPLES = 200
_LEAST_STEPS = 40
_LEAST_EDGES = 100
_RARE_SHARE = 0.02
_LARGE_UNREADABLE_SHARE = 0.15
_GO_ON = "Resume with a higher limit"


class Findings(NamedTuple):
    method: Method
    estimates: dict[str, Estimate]
    start_count: int
    steps: int
    samples: int = 0
    walk: Diagnosis = Diagnosis()
    """Of degree. It stands in for quantities that have not varied, and so have no R-hat."""
    trapped: bool = False
    edges: int = 0
    unreadable: Mapping[str, float] = {}
    in_burn_in: bool = False
    exhausted: bool = False


def is_converged(findings: Findings) -> bool:
    return not any(_doubts(findings))


def advise(findings: Findings) -> list[str]:
    return [*_doubts(findings), *_cautions(findings)]


def _doubts(findings: Findings) -> Iterator[str]:
    """Each reason why the intervals cannot be trusted yet."""
    method = findings.method
    if findings.trapped:
        yield (
            "Not converged: some chains are trapped in parts of the network that the others do "
            "not reach, so the estimates depend on where they started. "
            f"{_GO_ON}, or study each part in a job of its own."
        )
    # One visit decides the R-hat of a rare value's share, so those have no say.
    series: dict[str, Estimate | Diagnosis] = {
        name: estimate
        for name, estimate in findings.estimates.items()
        if not name.startswith("share:") or (estimate.value or 0) >= _RARE_SHARE
    }
    series["degree"] = findings.walk
    rhats = {name: each.rhat for name, each in series.items() if each.rhat is not None}
    sizes = {name: each.ess for name, each in series.items() if each.ess is not None}
    if findings.steps < _LEAST_STEPS or findings.samples < _LEAST_SAMPLES:
        yield (
            f"Not converged: {findings.samples:,} samples, from {findings.steps:,} steps a chain, "
            f"are too few to judge by, so treat the estimates as a first look. {_GO_ON}."
        )
    elif findings.in_burn_in:
        yield f"Not converged: the chains have not yet passed R-hat {method.rhat}. {_GO_ON}."
    elif rhats and max(rhats.values()) > (method.rhat or 1):
        name = max(rhats, key=rhats.__getitem__)
        yield (
            f"Not converged: the chains disagree about {name} (R-hat {rhats[name]:.3f}, above "
            f"{method.rhat}), so the intervals may be too narrow. {_GO_ON}."
        )
    elif sizes and min(sizes.values()) < _LEAST_ESS:
        name = min(sizes, key=sizes.__getitem__)
        yield (
            f"Not converged: the samples of {name} are worth only {sizes[name]:.0f} independent "
            f"ones, and {_LEAST_ESS} are needed. {_GO_ON}."
        )
    if "edgecut" in method.measure and findings.edges < _LEAST_EDGES:
        yield (
            f"Too few edges: {findings.edges} weighed, and the weights need at least "
            f"{_LEAST_EDGES}. {_GO_ON}."
        )


def _cautions(findings: Findings) -> Iterator[str]:
    if findings.start_count == 1:
        yield (
            "All chains share one start, so they could agree and still have missed part of the "
            "network. Give --start several times, with accounts from different circles."
        )
    share = sum(findings.unreadable.values())
    if share > _LARGE_UNREADABLE_SHARE:
        commonest = max(findings.unreadable, key=findings.unreadable.__getitem__)
        remedy = "A higher --max-degree takes in more, at a higher cost."
        yield (
            f"{share:.0%} of steps met an unreadable account (mostly: {commonest}). The results "
            "describe only readable accounts and the edges between them. "
            + (remedy if commonest == "hub" else "Say so when you report them.")
        )
    for name, estimate in findings.estimates.items():
        if name.startswith("mean:") and estimate.value is None:
            yield f"No sampled account has {name.removeprefix('mean:')!r}. Check its spelling."
        if name == "population_size" and estimate.note:
            yield f"The population size is only a lower bound so far. {_GO_ON}."
    if findings.method.preset == "paper" and "edgecut" in findings.method.measure:
        yield (
            "The paper's procedure favours the edges of accounts with few neighbours, and EBGStop "
            "reads low, so these weights are biased. Leave out --preset for unbiased ones."
        )
    if findings.exhausted:
        yield (
            "The walks have read nearly all that they can reach from the starts, so the job ended. "
            "For narrower intervals at almost no cost, resume with --steps."
        )
