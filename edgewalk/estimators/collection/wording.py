"""What every display says of a collection."""

from collections import Counter
from collections.abc import Iterator, Mapping

from edgewalk.conditions import in_words
from edgewalk.config.costs import Costs
from edgewalk.config.method import ACTIVE, RECENT_POSTS, Method
from edgewalk.estimators.collection.feed import MOST_ENTRIES, TOO_LONG
from edgewalk.estimators.collection.ties import reads_feeds, reads_follows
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
    f"share:{ACTIVE}=true": Caption(
        title="Active members",
        meaning="The share of members who posted, replied or reposted in the period.",
        **_SHARE,
    ),
    f"mean:{RECENT_POSTS}": Caption(
        title="Posts per member", meaning="Posts, replies and reposts in the period."
    ),
}
_NOT_COUNTED = "Those who only read or like are not counted, nor are deleted posts."


def caption(name: str) -> Caption:
    if name in CAPTIONS:
        return CAPTIONS[name]
    figure, _, of = name.removesuffix("=true").partition(":")
    if figure == "ties":
        meaning = (
            f"The ordered pairs of members in which one {of.replace('ies', 'ies to')} the other."
        )
        return Caption(title=f"Ties by {of}", meaning=meaning)
    if figure == "events":
        meaning = f"All {of} from one member to another in the period."
        return Caption(title=f"{of.capitalize()} among members", meaning=meaning)
    meaning = "The share of members with one of its words in their own posts in the period."
    return Caption(title=f"Members who posted on {of}", meaning=meaning, **_SHARE)


def population(method: Method, costs: Costs) -> str:
    who = "The accounts that were named"
    who += ", and those that can be reached from them along follows" * method.grow
    if method.where:
        who += f", {'as far as' if method.grow else 'if'} they meet {in_words(method.conditions)}"
    tie = "a mutual follow" if method.edges == "mutual" else "a follow in either direction"
    defined = f", and a tie is {tie}" * (costs.lists == 2 and reads_follows(method))
    posts = f" Posts are those {method.period}. {_NOT_COUNTED}" * reads_feeds(method)
    return (
        f"{who}. They are no random sample, so the figures describe these members alone. Only "
        f"ties between two members count{defined}.{posts}"
    )


def what_was_read(got: Collected) -> str:
    *first, last = ["profiles", *["follows"] * got.has_follows, *["posts"] * bool(got.feeds)]
    return f"{', '.join(first)} and {last}"


def progress_text(got: Collected) -> str:
    text = f"{_counted(got.members, 'member')} read, with {_among(got)} among them"
    if got.waiting:
        return f"{text}, and {got.waiting:,} still to read"
    unfinished = got.feeds.unfinished if got.feeds else 0
    return text + f", and {_counted(unfinished, 'long feed')} still to finish" * bool(unfinished)


def _among(got: Collected) -> str:
    parts = [_counted(got.ties, "tie")] * got.has_follows
    return " and ".join([*parts, f"{got.feeds.active:,} active"] if got.feeds else parts)


def units(found: Estimates) -> Units:
    got = found.collection or Collected()
    return Units(
        progress_text(got),
        ("Members read", got.members, f"{_among(got)} among them"),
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
    if got.feeds and got.feeds.unfinished:
        missing.append(f"the older posts of {_counted(got.feeds.unfinished, 'member')} are unread")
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
    if got.has_follows:
        yield (
            f"We read every follow of {_counted(got.members, 'member')}, which gives the exact "
            f"graph among them: {_counted(got.ties, 'tie')}."
        )
    yield from _describe_feeds(method, got)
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


def _describe_feeds(method: Method, got: Collected) -> Iterator[str]:
    if not (feeds := got.feeds):
        return
    yield (
        f"We read the posts and reposts {method.period} of {_counted(got.members, 'member')}, of "
        f"whom {feeds.active:,} had any. {_NOT_COUNTED}"
    )
    counts = (f"{kind}: {n.ties:,} and {n.events:,}" for kind, n in feeds.interactions.items())
    yield (
        "A member who replied to, reposted, quoted or mentioned another has a directed tie of that "
        f"kind to it. We dropped self-ties, and counted ties and events ({'; '.join(counts)})."
    )
    if reasons := Counter(each.reason for each in feeds.incomplete):
        limit = f" No feed was read past {MOST_ENTRIES:,} entries." * (TOO_LONG in reasons)
        why = ", ".join(f"{reason}: {count:,}" for reason, count in reasons.most_common())
        yield f"Some feeds were not read whole, so these counts are lower bounds ({why}).{limit}"


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
