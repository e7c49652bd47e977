"""What every display says of a collection."""

from collections.abc import Iterator, Mapping

from edgewalk.conditions import in_words
from edgewalk.config.costs import Costs
from edgewalk.config.method import Method
from edgewalk.estimators.results import Caption, Collected, Estimate, Estimates, Notice
from edgewalk.estimators.samplers.base import Units
from edgewalk.rounding import percent

CUT_SHORT = "cut_short"

_SHARE = {"is_share": True, "maximum": 1}
CAPTIONS = {
    "mean_degree": Caption(
        title="Mean degree among members",
        plain_title="Connections per member",
        meaning="How many other members the average member is tied to.",
    ),
    "density": Caption(
        title="Density", meaning="The share of all pairs of members that are tied.", **_SHARE
    ),
    "reciprocity": Caption(
        title="Reciprocity among members",
        plain_title="Ties that go both ways",
        meaning="Of the pairs of members in which one follows the other, the share in which each "
        "follows the other.",
        **_SHARE,
    ),
    "share_inside": Caption(
        title="Follows that stay inside",
        meaning="The share of all the members' follows that go to other members.",
        **_SHARE,
    ),
    "coverage": Caption(
        title="Coverage",
        plain_title="Share of such accounts that were collected",
        meaning="Of all the network's readable accounts that meet the conditions, the share that "
        "are members.",
        **_SHARE,
    ),
    "population_size": Caption(
        title="Accounts that meet the conditions",
        meaning="How many the whole network has, members included.",
    ),
}


def population(method: Method, costs: Costs) -> str:
    who = "The accounts that were named"
    who += ", and those that can be reached from them along follows" * method.grow
    if method.where:
        who += f", {'as far as' if method.grow else 'if'} they meet {in_words(method.conditions)}"
    tie = "a mutual follow" if method.edges == "mutual" else "a follow in either direction"
    return (
        f"{who}. They are no random sample, so the figures describe these members alone. Only "
        "ties between two members count" + f", and a tie is {tie}" * (costs.lists == 2) + "."
    )


def progress_text(got: Collected) -> str:
    text = f"{_counted(got.members, 'member')} read, with {_counted(got.ties, 'tie')} among them"
    return text + f", and {got.waiting:,} still to read" * bool(got.waiting)


def units(found: Estimates) -> Units:
    got = found.collection or Collected()
    return Units(
        progress_text(got),
        ("Members read", got.members, f"{_counted(got.ties, 'tie')} among them"),
        "Members that could not be read",
        "every member has been read",
        on_samples="These are all the members that were read, and no sample, so none has a weight.",
    )


def notices(method: Method, got: Collected, found: Mapping[str, Estimate]) -> Iterator[Notice]:
    if not got.is_whole:
        yield cut_short(got)
    if got.outside:
        yield Notice(
            code="named_outside",
            text=f"Of the {got.named:,} accounts named, {got.outside:,} did not meet "
            f"{in_words(method.conditions)}, and {'was' if got.outside == 1 else 'were'} left out.",
        )
    drawn = got.coverage_sample
    if drawn and found["coverage"].low is None and (got.members or got.is_whole):
        yield Notice(
            code="no_coverage",
            text=f"The sample for the coverage has only {_counted(drawn.blocks, 'block')} of the "
            "directory, which is too few for an interval."
            if got.members
            else "There is no coverage, since no account is a member.",
            remedy="Collect again with a higher --coverage." * bool(got.members),
            unsettles=True,
        )


def cut_short(got: Collected) -> Notice:
    known = got.members + got.waiting
    missing = []
    if got.waiting:
        missing.append(
            f"{got.waiting:,} of the {known:,} members known ({percent(got.waiting / known)}) "
            "have not been read, and are not in its graph"
        )
    if got.candidates:
        missing.append(
            f"{_counted(got.candidates, 'account')} that members follow may belong, and "
            "have not been tested"
        )
    remedy = "Resume it with higher limits."
    if got.requests_left and not got.candidates:
        remedy = f"Resume it with higher limits: they take about {got.requests_left:,} requests."
    text = f"The collection is not complete: {', and '.join(missing) or 'it has read no member'}."
    return Notice(code=CUT_SHORT, text=text, remedy=remedy, unsettles=True)


def describe(method: Method, found: Estimates) -> Iterator[str]:
    """Its sentences in the methods paragraph."""
    got = found.collection or Collected()
    meeting = f" that met {in_words(method.conditions)}" * bool(method.where)
    yield f"We began with {_counted(got.named, 'named account')}" + (
        f", and kept those{meeting}." if meeting else "."
    )
    yield from method.defined_attributes.values()
    if method.grow:
        yield (
            f"By snowball sampling, we added accounts{meeting} and that a member followed, those "
            "with the most followers among the members first. An account that no member follows "
            "cannot be found in this way."
        )
    yield (
        f"We read every follow of {_counted(got.members, 'member')}, which gives the exact graph "
        f"among them: {_counted(got.ties, 'tie')}."
    )
    if not got.is_whole:
        yield cut_short(got).text
    if drawn := got.coverage_sample:
        yield (
            f"For the coverage, we drew a random cluster sample of {drawn.accounts:,} accounts "
            f"from the directory, in {drawn.blocks:,} blocks (seed {method.seed}). Of the "
            f"{drawn.meeting:,} that were readable{meeting.replace('that', 'and', 1)}, "
            f"{drawn.members:,} were members. The coverage is M / (M + U), where M is the number "
            "of members, and U the total that the others in the sample stand for. U has a gamma "
            "interval, after Fay and Feuer (1997), with its variance from neighbouring blocks."
        )


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
