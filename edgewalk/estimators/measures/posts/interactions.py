"""Replies and reposts beside follows, on distinct ordered pairs of accounts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from numpy.typing import NDArray

from edgewalk.accounts import Known, Needs, Unreadable
from edgewalk.estimators.diagnostics.differences import correlation, difference, standardised
from edgewalk.estimators.diagnostics.intervals import Interval, Quantity
from edgewalk.estimators.diagnostics.verdict import doubt
from edgewalk.estimators.feeds.feed import FeedSampler
from edgewalk.estimators.feeds.subsample import PARTIAL
from edgewalk.estimators.measures.base import Evidence, ObservingMeasure, Pending
from edgewalk.estimators.measures.posts.follow_paths import FollowPaths
from edgewalk.estimators.measures.posts.follows import followed_among, listed_follows
from edgewalk.estimators.measures.posts.ratios import Allowance, share_of_total
from edgewalk.estimators.results import Caption, Check, Estimate, Estimates, Notice
from edgewalk.estimators.samplers.base import Sampler, Use, Visit
from edgewalk.estimators.samplers.sample import Sample
from edgewalk.estimators.samplers.steps import evenly_spaced, profiles_of
from edgewalk.estimators.streams import SPAN, Stream
from edgewalk.reads.feeds import REPLIES, REPOSTS

_KINDS = {REPLIES: "replied to", REPOSTS: "reposted"}
_FOLLOWS, _PARTIAL = "follows", PARTIAL + "interactions"
_RATE, _PANEL, _MOST_AT_USUAL_EFFORT = 0.04, 25, 10
_LEAST_ACCOUNTS = 20
# An account has many paths, where it has few pairs. A few accounts have most of all paths.
_OF_PAIRS, _OF_PATHS = Allowance(0.7), Allowance(1.0, trials_each=8)


class _Pairs(NamedTuple):
    """Unbiased estimates for the pairs of one kind that go out from one account."""

    tested: float = 0.0
    along_follows: float = 0.0
    read: float = 0.0
    returned: float = 0.0
    paths: float = 0.0
    closure: float = 0.0


_AMONG = {"along_follows": "tested", "returned": "read", "closure": "paths"}


def _captions() -> Iterator[tuple[str, Caption]]:
    def share(title: str, meaning: str) -> Caption:
        return Caption(title=title, meaning=meaning, is_share=True, maximum=1)

    def closure(kind: str, did: str) -> Caption:
        meaning = f"Where A {did} B and B {did} C, the share of cases in which A also {did} C."
        return share(f"Triadic closure of {kind}", meaning)

    for kind, did in _KINDS.items():
        pairs = f"Of the pairs in which A {did} B, the share in which"
        yield (
            f"along_follows:{kind}",
            share(f"{kind.title()} along a follow", f"{pairs} A follows B."),
        )
        yield f"returned:{kind}", share(f"{kind.title()} returned", f"{pairs} B also {did} A.")
        yield f"closure:{kind}", closure(kind, did)
    yield f"closure:{_FOLLOWS}", closure(_FOLLOWS, "follows")
    for kind in _KINDS:
        meaning = f"Above 0 if {kind} are closer-knit than follows."
        title = f"Closure of {kind} less that of follows"
        yield f"closure_difference:{kind}", Caption(title=title, meaning=meaning, is_share=True)


class Interactions(ObservingMeasure):
    use, observes_numbers = Use.PROFILES, True
    captions: ClassVar = dict(_captions())
    _feeds: FeedSampler

    def join(self, sampler: Sampler) -> None:
        self._feeds, self._costs, seed = sampler.feeds, sampler.costs, self.method.seed or 0
        self._paths = FollowPaths(sampler)
        self._draws = {kind: Stream(seed, kind).draws for kind in _KINDS}

    @property
    def columns(self) -> Mapping[str, str]:
        keys = [f"{name} of {kind}" for kind in _KINDS for name in _Pairs._fields]
        return dict.fromkeys(
            [*keys, f"paths of {_FOLLOWS}", f"closure of {_FOLLOWS}", _PARTIAL], ""
        )

    @property
    def under_conditions(self) -> str:
        return "Interactions and paths start at the population's accounts, and can go to anyone."

    def observe(self, known: Known, visit: Visit, needs: Needs) -> tuple[float, ...] | Pending:
        if not visit.is_drawn:
            return (0.0,) * len(self.columns)
        pairs = [self._pairs(known, visit, kind, needs) for kind in _KINDS]
        paths = self._paths.at(known, visit, needs)
        if paths is None or None in pairs:
            return Pending.PENDING
        found = list(filter(None, pairs))
        values = [*(value for own, _ in found for value in own), paths.paths, paths.closed]
        is_partial = paths.is_partial or any(each for _, each in found)
        return (*(float(f"{each:.10g}") for each in values), float(is_partial))

    def _pairs(
        self, known: Known, visit: Visit, kind: str, needs: Needs
    ) -> tuple[_Pairs, bool] | None:
        """With whether chance had a say. Every pair has about the same chance to be read."""
        if not (partners := visit.feed.partners[kind] if visit.feed else {}):
            return _Pairs(), False
        wanted = _RATE * visit.effort * len(partners) / visit.feed_chance
        wanted = min(wanted, _MOST_AT_USUAL_EFFORT * max(visit.effort, 1))
        draws = self._draws[kind](*visit.key)
        if draws[0] >= wanted * SPAN:
            return _Pairs(), True
        count = math.ceil(wanted)
        seen = evenly_spaced(list(partners), max(_PANEL, count), draws[1])
        if (profiles := profiles_of(known, seen, needs)) is None:
            return None
        panel = [each.id for each in profiles if not each.unreadable]
        chosen = evenly_spaced(panel, count, draws[2]) if panel else []
        onward = self._onward(known, visit, kind, chosen, needs)
        followed: set[str] | Unreadable | None = set(listed_follows(known, visit) or ())
        if not visit.is_listed:
            followed = followed_among(known, visit.account, panel, self._costs, needs)
        if onward is None or followed is None:
            return None
        tested = [] if isinstance(followed, Unreadable) else panel
        along = [] if isinstance(followed, Unreadable) else [n for n in panel if n in followed]
        weight = len(partners) / len(seen) / min(wanted, 1)
        of_panel = (weight * sum(partners[each] for each in some) for some in (tested, along))
        of_chosen = (weight * len(panel) / max(len(chosen), 1) * each for each in onward[0])
        is_partial = wanted < 1 or count < len(partners) or onward[1]
        return _Pairs(*of_panel, *of_chosen), is_partial

    def _onward(
        self, known: Known, visit: Visit, kind: str, chosen: Sequence[str], needs: Needs
    ) -> tuple[list[float], bool] | None:
        """The last four of ``_Pairs``, summed over these partners, whose feeds it reads."""
        assert visit.feed
        own, totals, is_partial = visit.feed.partners[kind], [0.0] * 4, False
        keys = ((*visit.key, 1 + place) for place in range(len(chosen)))
        feeds = [
            self._feeds.feed(known, other, needs, key, visit.effort)
            for other, key in zip(chosen, keys, strict=True)
        ]
        for other, feed in zip(chosen, feeds, strict=True):
            if feed is None:
                return None
            if isinstance(feed, Unreadable):
                continue
            theirs, weight = feed.partners[kind], own[other]
            back = theirs.get(visit.account, 0.0)
            # Both of its own pairs were read if the older one was.
            closed = sum(theirs[each] * max(weight, own[each]) for each in own if each in theirs)
            found = weight, weight * back, weight * (sum(theirs.values()) - back), closed
            totals = [sum(each) for each in zip(totals, found, strict=True)]
            is_partial |= feed.is_partial
        return totals, is_partial

    def estimate(self, evidence: Evidence) -> Iterator[tuple[str, Quantity]]:
        found = {
            f"{name}:{kind}": self._share(evidence.accounts, name, kind)
            for kind in (*_KINDS, _FOLLOWS)
            for name in (_AMONG if kind in _KINDS else ["closure"])
        }
        yield from found.items()
        blocks, of_follows = evidence.accounts.subsampled.blocks, found[f"closure:{_FOLLOWS}"]
        for kind in _KINDS:
            own = found[f"closure:{kind}"]
            together = correlation(
                standardised(own, blocks), standardised(of_follows, blocks), blocks
            )
            interval = difference(own.interval, of_follows.interval, together)
            yield f"closure_difference:{kind}", Quantity(interval, note=own.note or of_follows.note)

    def _share(self, accounts: Sample, name: str, kind: str) -> Quantity:
        sample, below = _counts(accounts, _AMONG[name], kind)
        if not (sample.weights * below).any():
            what = "No path of two" if name == "closure" else "No pair with"
            return Quantity(Interval(), note=f"{what} {kind} has been sampled.")
        allowance = _OF_PATHS if name == "closure" else _OF_PAIRS
        return share_of_total(sample, sample.observed(f"{name} of {kind}"), below, allowance)

    def checks(self, evidence: Evidence) -> list[Check]:
        """A kind that the source lacks cannot hold a job up."""
        counted = (_counts(evidence.accounts, "paths", kind) for kind in (*_KINDS, _FOLLOWS))
        counts = [
            int(((each.weights * paths) > 0).sum()) for each, paths in counted if not each.is_exact
        ]
        worst = min(filter(None, counts), default=0)
        title = "sampled accounts whose paths were read"
        return [Check(code="paths", title=title, limit=_LEAST_ACCOUNTS, worst=worst)] * bool(counts)

    def notices(self, evidence: Evidence, found: Mapping[str, Estimate]) -> Iterator[Notice]:
        for check in (each for each in self.checks(evidence) if not each.passed):
            yield doubt("few_paths", f"Not converged for interactions: {check}.")

    def describe(self, found: Estimates) -> Iterator[str]:
        yield (
            "Interactions were counted as distinct ordered pairs of accounts, without self-ties, "
            "ties across a block or ties to accounts that are gone. For a random subsample of "
            "pairs, we tested whether the source follows the target today, and read the target's "
            "feed. Triadic closure is the weighted share of paths from u to v to w, with w other "
            "than u, in which u also has that tie to w. For follows, we counted paths from the "
            "profiles of a subsample of u's follows, and tested some of those for follows of the "
            "others. The interval of a difference combines the two (Zou and Donner, 2008)."
        )


def _counts(accounts: Sample, name: str, kind: str) -> tuple[Sample, NDArray[Any]]:
    sample = accounts if kind == _FOLLOWS else accounts.with_feeds
    sample = sample.subsampled if sample.observed(_PARTIAL).any() else sample
    return sample, sample.observed(f"{name} of {kind}")
