"""Pictures of what jobs found, and of how far to trust it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from edgewalk.jobs.results import Result
from edgewalk.report.cdf_axes import finish_cdf
from edgewalk.report.figures import BLUE, PALETTE, new_figure, shortened
from edgewalk.report.subjects import JobSubject, Subject, load_subjects
from edgewalk.storage.database import Location

_DASHES = ("-", "--", "-.", ":")
_MOST_PANELS = 4


def plot_jobs(jobs: Any, *, db: Location = None) -> Figure:
    """The distribution of edgecut weights that a job found, with its 95% band.

    Give a list to draw several jobs together. A graph in that list is weighed in full.
    """
    return weight_distributions(load_subjects(jobs, db))


def weight_distributions(subjects: Sequence[Subject]) -> Figure:
    figure, axes = new_figure()
    labels: list[str] = []
    for subject in subjects:
        for rho, cdf in subject.curves.items():
            weight, share, low, high = np.array([[*vars(point).values()] for point in cdf]).T
            colour, dashes = (
                PALETTE[len(labels) % len(PALETTE)],
                _DASHES[len(labels) % len(_DASHES)],
            )
            axes.fill_between(weight, low, high, color=colour, alpha=0.18, linewidth=0)
            axes.plot(weight, share, dashes, color=colour, linewidth=1.8)
            labels.append(_legend(subject, rho))
    finish_cdf(axes, labels)
    if not labels:
        axes.text(0.5, 0.5, "No edge has been weighed", ha="center")
    return figure


def progress(job: JobSubject) -> Figure | None:
    """Each estimate and its interval against the requests spent, if there is a history to show."""
    series = {
        name: [
            [requests, *(found[name][part] for part in ("value", "low", "high"))]
            for requests, found in job.history
            if found.get(name, {}).get("high") is not None and found[name]["value"] is not None
        ]
        for name in job.estimates
    }
    drawn = [(name, rows) for name, rows in series.items() if len(rows) > 2][:_MOST_PANELS]
    if not drawn:
        return None
    figure, panels = new_figure(len(drawn), size=(6.4, 0.6 + 1.8 * len(drawn)), sharex=True)
    for axes, (name, rows) in zip(np.ravel(panels), drawn, strict=True):
        requests, value, low, high = np.array(rows, float).T
        axes.fill_between(requests, low, high, color=BLUE, alpha=0.18, linewidth=0)
        axes.plot(requests, value, color=BLUE, marker=".", markersize=4)
        axes.set_title(shortened(job.result.captions[name].title), fontsize=9, loc="left")
        axes.ticklabel_format(axis="y", style="plain", useOffset=False)
        if value.max() >= 10_000:
            axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set_xlabel("Requests spent")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    return figure


def degrees(result: Result) -> Figure | None:
    bins = result.degree_distribution
    if not bins:
        return None
    figure, axes = new_figure()
    share, low, high = np.array([[each.share, each.low, each.high] for each in bins]).T
    errors = np.maximum([share - low, high - share], 0)
    axes.bar(range(len(bins)), share, color=BLUE, alpha=0.75, yerr=errors, capsize=2)
    ranges = (dict.fromkeys([each.min_degree, each.max_degree]) for each in bins)
    labels = [" to ".join(f"{end:,}" for end in ends) for ends in ranges]
    axes.set_xticks(range(len(bins)), labels, rotation=45, ha="right")
    axes.set(xlabel="Degree", ylabel="Share of accounts")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def traces(result: Result) -> Figure | None:
    """Running means, which show chains that disagree better than the draws themselves do."""
    chains = np.array(result.traces.get("degree", []), float)
    if chains.size == 0 or chains.shape[1] < 2:
        return None
    figure, axes = new_figure()
    steps = np.linspace(1, result.steps, chains.shape[1])
    means = np.exp(np.log(chains).cumsum(axis=1) / np.arange(1, chains.shape[1] + 1))
    axes.plot(steps, means.T, linewidth=1, alpha=0.8)
    axes.axvspan(1, max(result.burn_in, 1), color="#000000", alpha=0.06, linewidth=0)
    axes.set(xlabel="Step of each chain", ylabel="Geometric mean of degree so far", yscale="log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _legend(subject: Subject, rho: float) -> str:
    remarks = ["every edge"]
    if isinstance(subject, JobSubject):
        result = subject.result
        remarks = ["stand-in data"] * result.is_stand_in + ["not converged"] * (
            not result.converged
        )
    label = f"{shortened(subject.name)}, rho {rho:g}"
    return f"{label} ({', '.join(remarks)})" if remarks else label
