"""``edgewalk weights``"""

import contextlib
import dataclasses
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from edgewalk.cli.analysis_options import check_paths, draw, warn_if_idle, watched
from edgewalk.cli.graph_input import GraphInput
from edgewalk.cli.options import Json, Output, Plot, Seed, Threads
from edgewalk.cli.output import format_table, note, print_json, say, warn
from edgewalk.cli.registry import command
from edgewalk.errors import InputError

if TYPE_CHECKING:
    from edgewalk.structure.edgecut.results import EdgecutWeights

_PICTURES = {
    "cdf": "plot_weight_cdf",
    "histogram": "plot_weight_histogram",
    "cuts": "plot_cut_weights",
    "graph": "plot_weighted_graph",
}
_SHOWN_OF_THE_CDF = (0.5, 0.7, 0.9, 0.95, 0.99, 0.999)


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Weighing:
    """Named as the keywords of ``edgecut_weights``."""

    epsilon: Annotated[float, Option(metavar="E", help="The relative error of one weight.")] = 0.2
    delta: Annotated[float, Option(metavar="D", help="The chance of a larger error.")] = 0.01
    absolute: Annotated[
        bool, Option("--absolute", help="Make --epsilon an absolute error, not a relative one.")
    ] = False
    stopping: Annotated[
        str, Option(metavar="RULE", help="When an edge is done: sequence or ebgstop.")
    ] = "sequence"
    count_endpoints: Annotated[
        bool, Option("--count-endpoints", help="Count a walk's root as reached.")
    ] = False
    seed: Seed = None
    threads: Threads = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Do the work on this Dask cluster.")
    ] = None


@command(
    "weights",
    example="edgewalk weights edges.csv -o weights.csv\n"
    "edgewalk weights edges.csv --rho 0.2 0.05 --epsilon 0.1 --plot weights.png",
)
def weights(
    *,
    source: GraphInput,
    rho: Annotated[
        list[str] | None,
        Option(metavar="P...", help="The chance that a walk stops at each step.  [default: 0.2]"),
    ] = None,
    # An option takes one value, so the values of rho after the first arrive as arguments.
    more_rho: Annotated[list[str] | None, Argument(hidden=True, metavar="P")] = None,
    weighing: _Weighing,
    sample: Annotated[
        int | None,
        Option(
            min=1, metavar="N", help="Weigh only N uniform edges, for the mean and the CDF of all."
        ),
    ] = None,
    checkpoint: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Save progress here, and go on from it.  [default: a file beside -o]",
        ),
    ] = None,
    output: Output = None,
    plot: Plot = None,
    picture: Annotated[
        str | None,
        Option(metavar="KIND", help="For --plot: cdf, histogram, cuts or graph.  [default: cdf]"),
    ] = None,
    json: Json = False,
) -> None:
    """Weigh every edge: the chance that walks from its two ends never meet once it is cut."""
    from edgewalk.graph.files.locking import sole_writer
    from edgewalk.graph.files.writers import is_graph_format
    from edgewalk.runtime import thread_count
    from edgewalk.structure.edgecut.api import WeighingRequest
    from edgewalk.structure.edgecut.distribution import EdgecutDistribution
    from edgewalk.structure.edgecut.ranking import MOSTLY_NOISE

    path, rhos = _graph_and_rhos([source.graph, *(more_rho or ())], rho or [])
    if picture is not None and not (plot and picture in _PICTURES):
        raise InputError(f"--picture takes one of {', '.join(_PICTURES)}, and needs --plot FILE.")
    check_paths(output, plot)
    beside = _checkpoint_beside(output)
    passing = None if checkpoint else beside
    saved_in = checkpoint or passing
    needs_table = picture in ("cuts", "graph") or bool(output and is_graph_format(output))
    if sample and needs_table:
        raise InputError(
            "GraphML, GEXF and the pictures cuts and graph need every edge's weight. Leave out "
            "--sample, or choose a table such as .csv, and the picture cdf or histogram."
        )
    request = WeighingRequest(rhos, **dataclasses.asdict(weighing), checkpoint=saved_in)
    warned: list[str] = []
    result: EdgecutWeights | EdgecutDistribution
    with sole_writer(output) if output and beside else contextlib.nullcontext():
        graph = dataclasses.replace(source, graph=path).load(warned)
        is_idle = bool(weighing.scheduler and weighing.threads)
        warn_if_idle(is_idle, "--threads", "the cluster's workers have their own", warned)
        try:
            with watched("Weighing", warned) as request.progress:
                if needs_table:
                    result, gathered = request.held(graph)
                    if output:
                        result.write(output)
                else:
                    gathered = request.streamed(graph, sample, output)
                    result = EdgecutDistribution(gathered)
        except KeyboardInterrupt:
            if saved_in and saved_in.exists():
                note(f"Finished work is in {saved_in}. Run the same command to go on.")
            raise
        if passing:
            passing.unlink(missing_ok=True)
    draw(plot, _PICTURES[picture or "cdf"], result)
    document = result.summary()
    document |= {"output": output and str(output), "warnings": warned}
    agreements = gathered.order_agreement(thread_count(weighing.threads))
    for spread, tau in zip(document["weights"], agreements, strict=True):
        spread["kendall_tau"] = tau
        if not sample and tau is not None and tau < MOSTLY_NOISE:
            warned.append(_noise_warning(spread["rho"], tau, weighing.epsilon))
            warn(warned[-1])
    if json:
        print_json(document)
    else:
        _describe(document)


def _noise_warning(rho: float, tau: float, epsilon: float) -> str:
    return (
        f"At rho {rho:g} the order of the edges is mostly noise: another seed agrees with it at a "
        f"Kendall tau of about {tau:.2f}, where 1 is full agreement. The weights are closer to "
        f"each other than their error. To rank edges, lower --epsilon: try {epsilon / 10:g}, which "
        "takes longer. Edges whose true weights are equal have no order to find."
    )


def _graph_and_rhos(arguments: list[str], given: list[str]) -> tuple[str, list[float]]:
    """``--rho`` may be repeated, or have its values parted by spaces or commas."""
    path = next((word for word in arguments if _numbers(word) is None), arguments[0])
    arguments.remove(path)
    if arguments and not given:
        raise InputError(
            f"Give one graph. If {arguments[0]!r} is part of its name, quote the name."
        )
    rhos = []
    for word in [*given, *arguments]:
        if not (numbers := _numbers(word)):
            raise InputError(f"--rho takes numbers, such as --rho 0.2 0.05, not {word!r}.")
        rhos += numbers
    return path, rhos or [0.2]


def _numbers(word: str) -> list[float] | None:
    try:
        return [float(part) for part in word.replace(",", " ").split()]
    except ValueError:
        return None


def _checkpoint_beside(output: Path | None) -> Path | None:
    if output is None:
        return None
    target = output.expanduser()
    is_pipe = target.exists() and not target.is_file()
    return None if is_pipe else target.with_name(f"{target.name}.checkpoint")


def _sample_tables(document: dict[str, Any]) -> str:
    from edgewalk.estimators.results import Estimate
    from edgewalk.rounding import figure, interval

    tables = []
    for each in document["weights"]:
        mean, low, high = each["mean"], each["mean_low"], each["mean_high"]
        found = {"mean weight": (mean, low, high), "meeting chance": (1 - mean, 1 - high, 1 - low)}
        for point in each["cdf"]:
            if point["weight"] in _SHOWN_OF_THE_CDF:
                found[f"share up to {point['weight']}"] = (
                    point["share"],
                    point["low"],
                    point["high"],
                )
        estimates = (Estimate(value=v, low=a, high=b) for v, a, b in found.values())
        rows = [[name, figure(e), interval(e)] for name, e in zip(found, estimates, strict=True)]
        tables.append(format_table([f"rho {each['rho']:g}", "estimate", "95% interval"], rows))
    return "\n\n".join([f"From {document['sample']:,} uniform edges:", *tables])


def _describe(document: dict[str, Any]) -> None:
    from edgewalk.estimators.edgecut.meaning import weight_meaning

    say("{nodes:,} nodes, {edges:,} edges. Seed {seed}.".format(**document))
    if not document["edges"]:
        return
    if document["resumed"]:
        say(f"{document['resumed']:,} weights came from the checkpoint.")
    epsilon = document["epsilon"]
    error = f"{epsilon:g}" if document["absolute"] else f"{100 * epsilon:g}%"
    say(f"Each weight is within {error} of the truth, but for a chance of {document['delta']:g}.\n")
    names = ["mean", "min", "p10", "median", "p90", "max", "kendall_tau"]
    rows = [
        [
            each["rho"],
            each["column"],
            *("-" if each[n] is None else f"{each[n]:.3f}" for n in names),
        ]
        for each in document["weights"]
    ]
    if document["sample"]:
        say(_sample_tables(document))
        legend = "The intervals are for what weighing every edge with these settings would give."
    else:
        say(format_table(["rho", "column", *names], rows))
        legend = "kendall_tau is how well another seed agrees on the order of the edges, at best 1."
    first = document["weights"][0]["rho"]
    meaning = weight_meaning(first, count_endpoints=document["count_endpoints"])
    say("\n" + textwrap.fill(f"Weight: {meaning} {legend}", 92))
    output = document["output"]
    say(f"\nWrote {output}." if output else "\nAdd -o FILE to write each edge's weight.")
