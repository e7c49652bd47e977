"""A methods paragraph, its references and the commands that repeat a job, all from the job."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from edgewalk import __version__
from edgewalk.config.method import SET_BY_REPLAY
from edgewalk.config.spec import IN_MEMORY
from edgewalk.estimators.groups.grouping import Grouping
from edgewalk.estimators.measures.ties.observer import describe_ties
from edgewalk.estimators.revisions import revision_of
from edgewalk.estimators.samplers.base import Use
from edgewalk.jobs import wording
from edgewalk.jobs.origin import lacks_dormant, origin_of
from edgewalk.jobs.results import job_method, shown_estimates
from edgewalk.report.subjects import JobSubject
from edgewalk.storage.jobs import IMPORTED

_REFERENCES = {
    "Geyer, 1992": "Geyer, C. J. (1992). Practical Markov chain Monte Carlo. Statistical Science, "
    "7(4), 473-483.",
    "Gjoka et al., 2010": "Gjoka, M., Kurant, M., Butts, C. T. and Markopoulou, A. (2010). Walking "
    "in Facebook: a case study of unbiased sampling of OSNs. Proceedings of IEEE INFOCOM.",
    "Ionides, 2008": "Ionides, E. L. (2008). Truncated importance sampling. Journal of "
    "Computational and Graphical Statistics, 17(2), 295-311.",
    "Katzir et al., 2011": "Katzir, L., Liberty, E. and Somekh, O. (2011). Estimating sizes of "
    "social networks via biased sampling. Proceedings of WWW, 597-606.",
    "Lee et al., 2012": "Lee, C.-H., Xu, X. and Eun, D. Y. (2012). Beyond random walk and "
    "Metropolis-Hastings samplers: why you should not backtrack for unbiased graph sampling. ACM "
    "SIGMETRICS Performance Evaluation Review, 40(1), 319-330.",
    "Mnih et al., 2008": "Mnih, V., Szepesvári, C. and Audibert, J.-Y. (2008). Empirical Bernstein "
    "stopping. Proceedings of ICML, 672-679.",
    "Newman, 2003": "Newman, M. E. J. (2003). Mixing patterns in networks. Physical Review E, "
    "67(2), 026126.",
    "Smith and Thai, 2020": "Smith, J. D. and Thai, M. T. (2020). Measuring edge sparsity on large "
    "social networks. Proceedings of the Fourteenth International AAAI Conference on Web and "
    "Social Media.",
    "Vardi (1985)": "Vardi, Y. (1985). Empirical distributions in selection bias models. The "
    "Annals of Statistics, 13(1), 178-203.",
    "Vehtari et al., 2021": "Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Bürkner, "
    "P.-C. (2021). Rank-normalization, folding, and localization: an improved R-hat for assessing "
    "convergence of MCMC. Bayesian Analysis, 16(2), 667-718.",
    "Woodruff, 1952": "Woodruff, R. S. (1952). Confidence intervals for medians and other position "
    "measures. Journal of the American Statistical Association, 47(260), 635-646.",
    "Yin et al., 2019": "Yin, N., Lu, Y. and Zhang, N. (2019). Speed up random walk by leveraging "
    "community affiliation information.",
    "Zou and Donner, 2008": "Zou, G. Y. and Donner, A. (2008). Construction of confidence limits "
    "about effect measures: a general approach. Statistics in Medicine, 27(10), 1693-1702.",
}
_DIRECTORIES = {
    "plc": "the PLC log, in which Bluesky's accounts are registered",
    "relay": "the list of accounts of a Bluesky relay",
    "ids": "GitHub's list of accounts by id",
}
_NOT_OF_THE_RESULT = {"source", "reading", "rate", "concurrency", "timeout"}


def methods_paragraph(job: JobSubject) -> str:
    return " ".join([_collection(job), *_sampling(job), *_findings(job)])


def references(paragraphs: list[str]) -> list[str]:
    return [entry for key, entry in _REFERENCES.items() if any(key in each for each in paragraphs)]


def replay_command(job: JobSubject) -> str:
    return shlex.join(["edgewalk", "replay", job.name])


def crawl_command(job: JobSubject) -> str | None:
    """What would run the same job afresh. Paths are cut to their last part."""
    spec = job.row.spec
    if (
        spec["source"] == IN_MEMORY
        or job.row.network.startswith(IMPORTED)
        or any(map(spec.get, SET_BY_REPLAY))
    ):
        return None
    limits = {"budget", "max_cost", "max_time", "steps", "precision", "precision_of"}
    # The defaults of these depend on the release, and on each other.
    settled = {"start", "seed", "max_degree", "hubs"}
    chosen = {*job.row.asked, *limits, *settled} - _NOT_OF_THE_RESULT
    options = {name: value for name, value in spec.items() if name in chosen} | spec["reading"]
    options["directory"] = _directory(job)
    if spec.get("further_rho"):
        options["rho"] = [spec["rho"], *spec["further_rho"]]
    if "nodes" in options:
        options["nodes"] = Path(options["nodes"]).name
    words = (word for item in options.items() for word in _flag(*item))
    return shlex.join(["edgewalk", "estimate", Path(spec["source"]).name, *words])


def _directory(job: JobSubject) -> str | None:
    return "relay" if lacks_dormant(job.row) else job.row.spec.get("directory")


def _flag(name: str, value: Any) -> Iterator[str]:
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        yield from [f"--{flag}"] if value else ["--no-header"] * (name == "header")
    elif value is not None:
        for each in value if isinstance(value, list) else [value]:
            yield from (f"--{flag}", str(each))


def _collection(job: JobSubject) -> str:
    result, origin = job.result, origin_of(job.row)
    kind = "simulated requests" if origin.is_simulated else "requests"
    when = f" {result.data_dates}" if result.data_dates else ""
    cost = "that would have cost" if origin.is_stand_in and origin.is_simulated else "at a cost of"
    paid = f" {cost} ${result.cost_usd:,.2f}" if result.cost_usd else ""
    effort = f"in {result.requests:,} {kind}{paid}"
    if result.replay_of:
        effort = f"as stored by an earlier crawl, and {effort} more"
    read = f"the neighbour lists of {job.lists_read:,} accounts" if job.lists_read else "profiles"
    return f"Using edgewalk {__version__}, we read {read} from {origin.text}{when}, {effort}."


def _sampling(job: JobSubject) -> Iterator[str]:
    method, result = job_method(job.row), job.result
    if not result.steps:
        yield "The crawl ended before it had sampled an account, so nothing was estimated."
        return
    if directory := _DIRECTORIES.get(_directory(job) or ""):
        yield f"Accounts were drawn from a directory: {directory}."
    revision = revision_of(method)
    yield from revision.sampler(method).describe(method, result, len(result.starts))
    yield f"The results describe {_lowered(result.population)}"
    for measure in revision.measures(method, {}):
        yield from measure.describe(result)
        if measure.leaves_hubs_out:
            titles = (each.title for each in map(measure.caption, result.estimates) if each)
            yield f"Hubs and their ties are left out of the {' and '.join(map(_lowered, titles))}."
        if measure.use == Use.EDGES and result.edges_weighed:
            yield from revision.edge_estimator(method).describe(method, result.edges_weighed)
    if method.by:
        yield from Grouping(method).describe(result)
    if result.tie_cost:
        yield from describe_ties(method, result.tie_cost)


def _findings(job: JobSubject) -> Iterator[str]:
    result = job.result
    if not result.steps:
        return
    stated = [
        f"{_lowered(result.captions[name].title)} {wording.stated(each)}"
        for name, each in shown_estimates(result).items()
        if each.value is not None and each.low is not None
    ]
    if stated:
        yield f"The estimates, with 95% intervals, were: {'; '.join(stated)}."
    yield from _verdict(job)
    yield (
        "The estimates can be recomputed from the job's exported samples and weights, except that "
        "exports leave out any account that asks not to be shown."
    )
    if result.directory and result.directory.targets:
        yield (
            "Those that rest on which follows were drawn or returned take the exported job "
            "instead, which a replay recomputes."
        )
    elif result.tie_cost:
        yield "Those about ties take the exported job instead, which a replay recomputes."


def _lowered(text: str) -> str:
    return text if text.startswith("Gini") else text[0].lower() + text[1:]


def _verdict(job: JobSubject) -> Iterator[str]:
    result, rhat = job.result, job.row.spec["rhat"]
    if rhat:
        yield (
            "Convergence was judged by rank-normalised split R-hat, with a threshold of "
            f"{rhat:g}, by effective sample size (Vehtari et al., 2021), and by whether any chain "
            "was trapped."
        )
    if result.checks:
        yield wording.checks_text(result.checks)
    if not result.converged:
        yield (
            "The crawl had not passed its checks of convergence, so these figures are provisional "
            "and their intervals may be too narrow."
        )
    elif rhat:
        yield "By these checks the walks had converged."
