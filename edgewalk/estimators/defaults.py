"""The settings that a user left open, chosen from what the source charges."""

from typing import Any

from edgewalk.config.costs import Costs
from edgewalk.config.keywords import parse_keywords
from edgewalk.config.method import REVISION, Method
from edgewalk.errors import InputError
from edgewalk.estimators import revision_1
from edgewalk.estimators.diagnostics.verdict import rhat_limit
from edgewalk.estimators.measures.registry import check_measures
from edgewalk.estimators.samplers.registry import SAMPLERS
from edgewalk.estimators.samplers.simple import control_count
from edgewalk.estimators.samplers.walk import finishes_edges

_PAPER = {"chains": 4, "rhat": 1.02, "thin": 10, "stopping": "ebgstop", "max_degree": 300_000}
_MAX_DEGREE = 5_000
_DOLLARS_PER_ACCOUNT = 10
_MOST_CHAINS = 64
_CHAINS, _FEW_CHAINS = 12, 4
_SMALL_PAGE = 50


def settle(method: Method, costs: Costs, start_count: int) -> tuple[Method, str]:
    """The method with nothing left open, and the reason for its sampler in plain words."""
    if method.revision > REVISION:
        raise InputError("This job was made by a newer edgewalk. Upgrade to use it.")
    check_measures(method.measure)
    if method.further_rho and (finishes_edges(method) or method.revision == 1):
        raise InputError(
            "--preset paper, --stopping ebgstop and jobs of the first release weigh edges at one "
            "value of rho. Give --rho once, or start a job without them."
        )
    keywords = (f"attribute:{each.name}" for each in parse_keywords(method.keyword))
    measures = tuple(dict.fromkeys([*method.measure, *keywords]))
    sampler, reason = _choose_sampler(method, measures, costs, start_count)
    measures = tuple(dict.fromkeys(measures + SAMPLERS[sampler].free_measures))
    if not SAMPLERS[sampler].has_chains:
        _check_chainless(method, start_count)
    elif start_count < 1:
        raise InputError("A walk needs at least one start. Give one with --start.")
    if method.community is not None and not SAMPLERS[sampler].uses_communities:
        raise InputError("--community gives the labels for --sampler crw. Use both or neither.")
    if SAMPLERS[sampler].uses_communities and not method.community:
        raise InputError("--sampler crw needs labels. Give --community ATTR, or --community infer.")
    chains = method.chains or min(max(_chain_count(costs), start_count), _MOST_CHAINS)
    defaults: dict[str, Any] = {
        "seed": 0,
        "chains": chains,
        "rhat": rhat_limit(chains),
        "thin": 1,
        "stopping": "sequence",
        "max_degree": _max_degree(costs),
        **(revision_1.defaults(method, sampler, chains) if method.revision == 1 else {}),
        **(_PAPER if method.preset == "paper" else {}),
    }
    if not SAMPLERS[sampler].has_chains:
        defaults |= {"chains": 1, "rhat": None}
    chosen = {name: value for name, value in defaults.items() if getattr(method, name) is None}
    return method.model_copy(update={**chosen, "measure": measures, "sampler": sampler}), reason


def _check_chainless(method: Method, start_count: int) -> None:
    of_walks = {
        "--start": start_count > 0,
        "--chains": (method.chains or 1) > 1,
        "--rhat": method.rhat is not None,
        "--stopping ebgstop": method.stopping == "ebgstop",
    }
    for flag in filter(of_walks.get, of_walks):
        raise InputError(
            f"{flag} is for walks, and this job draws from a directory. Leave it out, or walk: "
            "give --start and no --sampler."
        )


def _choose_sampler(
    method: Method, measures: tuple[str, ...], costs: Costs, start_count: int
) -> tuple[str, str]:
    if method.sampler not in ("auto", *SAMPLERS):
        raise InputError(f"Bad value for --sampler: it should be auto, {', '.join(SAMPLERS)}.")
    if method.preset == "paper":
        if method.sampler not in ("auto", "mh"):
            raise InputError("--preset paper uses --sampler mh. Leave out one of the two.")
        return "mh", "The paper's procedure uses Metropolis-Hastings, and lists every proposal."
    if method.sampler != "auto":
        return method.sampler, f"You chose {method.sampler}."
    if method.community is not None:
        return "crw", "You gave --community, which only the community random walk uses."
    if not start_count:
        return "directory", (
            "With no start, accounts are drawn from the directory, where a profile costs a small "
            "part of a request and no walk can be trapped."
        )
    if "edgecut" in measures:
        return "nbrw", (
            "The non-backtracking walk crosses every edge equally often, and its own path serves "
            "to weigh them, so weights and degrees come from the same lists."
        )
    if costs.profiles_with_lists:
        return "nbrw", (
            "Each list brings its neighbours' counts at no further cost, and the non-backtracking "
            "walk can use them all."
        )
    if costs.price_per_user or (costs.page_size < _SMALL_PAGE and not control_count(costs, 1)):
        charge = "billed by the user" if costs.price_per_user else f"read {costs.page_size} a page"
        return "mh", (
            f"Lists are {charge}, so long ones are dear. Screened Metropolis-Hastings looks at a "
            "profile first, and mostly lists small accounts."
        )
    return "nbrw", (
        f"At {costs.page_size} a page most lists are cheap, and the non-backtracking walk uses "
        "every list that it reads."
    )


def _chain_count(costs: Costs) -> int:
    """Each chain pays for its own burn-in, but more of them fill batches and hide latency."""
    return _FEW_CHAINS if costs.price_per_user or costs.profile_batch == 1 else _CHAINS


def _max_degree(costs: Costs) -> int:
    if not costs.price_per_user:
        return _MAX_DEGREE
    return min(max(round(_DOLLARS_PER_ACCOUNT / costs.price_per_user), 100), _MAX_DEGREE)
