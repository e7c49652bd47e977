"""Reading all that one member follows, a page in each round."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from edgewalk.accounts import Known, Needs, Profile
from edgewalk.config.costs import Costs
from edgewalk.reads import follows
from edgewalk.reads.collected import COLLECTED, EXPIRED, CollectedPage, CollectedQuery

ENDLESS, UNREACHABLE = "endless", "unreachable"
KINDS_OF_PAGE = (COLLECTED,)
"""The kinds of read that hold a member's follows, as their answers' ``accounts``."""

_MOST_BARREN_PAGES = 50
_EMPTY_PAGES_PER_REPEAT = 15  # A repeated page is seldom honest, and may be billed.
_MOST_RESTARTS = 3


def follows_count(profile: Profile, costs: Costs) -> int | None:
    return follows.follows_count(profile, costs.lists)


@dataclass
class _Pass:
    """One go through a list from its top."""

    query: CollectedQuery
    """For its next page."""
    accounts: set[str] = field(default_factory=set)
    cursors: set[str] = field(default_factory=set)
    barren_pages: int = 0

    def goes_on_after(self, page: CollectedPage, cursor: str) -> bool:
        """Not if it is going round in a circle."""
        worth = _EMPTY_PAGES_PER_REPEAT if page.accounts else 1
        is_barren = self.accounts.issuperset(page.accounts)
        self.barren_pages = self.barren_pages + worth if is_barren else 0
        is_new = cursor not in self.cursors
        self.accounts.update(page.accounts)
        self.cursors.add(cursor)
        self.query = self.query._replace(cursor=cursor, expired=None)
        return is_new and self.barren_pages <= _MOST_BARREN_PAGES


@dataclass
class Follows:
    """It can be made again from the pages that its job has read, so it is never stored."""

    account: str
    page_size: int
    keywords: Sequence[str] = ()
    """The stored names of those that a member must have."""
    accounts: dict[str, None] = field(default_factory=dict)
    ruled_out: set[str] = field(default_factory=set)
    """Those of them that the pages themselves show not to meet the conditions."""
    unreadable: str | None = None
    is_finished: bool = False
    _restarts: int = 0

    def __post_init__(self) -> None:
        self._pass = _Pass(CollectedQuery(self.account, self.page_size))

    def read(self, known: Known, needs: Needs) -> bool:
        """Take in the pages that have come, ask for the next, and say whether it has ended."""
        while not self.is_finished:
            if (page := needs.ask(known, COLLECTED, self._pass.query)) is None:
                return False
            if page.unreadable == EXPIRED:
                self._restart()
            else:
                self._take(page)
        return True

    def _take(self, page: CollectedPage) -> None:
        self.accounts |= dict.fromkeys(page.accounts)
        self.accounts.pop(self.account, None)
        if COLLECTED.has_tested(page, self.keywords):
            self.ruled_out.update(page.accounts[place] for place in page.lacking)
        if page.next_cursor is None:
            self._end(page.unreadable)
        elif not self._pass.goes_on_after(page, page.next_cursor):
            self._end(ENDLESS)

    def _restart(self) -> None:
        """What was read still counts, since the job's graph is made of all its pages."""
        failed, self._restarts = self._pass.query, self._restarts + 1
        self._pass = _Pass(failed._replace(cursor=None, expired=failed.cursor))
        if self._restarts > _MOST_RESTARTS:
            self._end(UNREACHABLE)

    def _end(self, reason: str | None) -> None:
        self.is_finished, self.unreadable = True, reason
