"""The labels of a community random walk, and the ranking behind them, as text for people."""

from edgewalk.cli.output import format_table
from edgewalk.estimators.results import CommunityLabels
from edgewalk.rounding import fixed, percent


def community_text(labels: CommunityLabels) -> str:
    names = " and ".join(
        name + (f" (in {len(labels.bins[name]) + 1} bins)" if name in labels.bins else "")
        for name in labels.attributes or []
    )
    chosen = "not chosen yet" if labels.attributes is None else names or "none"
    if labels.ranking:
        chosen += f", inferred from {labels.sampled_accounts:,} accounts"
    lines = [f"Communities: {chosen}."]
    if labels.attributes and labels.crossing_share is not None:
        lines[0] += f" {percent(labels.crossing_share, 0)} of edges join two of them."
    purpose = "inference" if labels.inferred else "checking for bins"
    inference = f"{purpose} {labels.inference_requests:,}, " if labels.inference_requests else ""
    lines.append(
        f"Requests for communities, before any cache: {inference}labels {labels.label_requests:,} "
        f"({labels.label_profiles:,} profiles)."
    )
    if labels.ranking:
        rows = [
            [
                each.attribute,
                fixed(round(each.score, 9), 3),
                fixed(round(each.relevance, 9), 3),
                f"{each.values:,}" + (", binned" if each.binned else ""),
                each.left_out or ("used" if each.attribute in (labels.attributes or []) else ""),
            ]
            for each in labels.ranking
        ]
        header = ["attribute", "mRMR score", "relevance (bits)", "values", ""]
        lines += ["", format_table(header, rows)]
    return "\n".join(lines)
