"""Reading all that one member follows, a page in each round."""

from dataclasses import dataclass, field

from edgewalk.accounts import Known, Needs, Profile
from edgewalk.config.costs import Costs
from edgewalk.reads.follows import FOLLOWS, FollowsQuery

ENDLESS = "endless"
KINDS_OF_PAGE = (FOLLOWS,)
"""The kinds of read that hold a member's follows, as their answers' ``accounts``."""

_MOST_BARREN_PAGES = 50


def follows_count(profile: Profile, costs: Costs) -> int | None:
    """A graph has one list for each node, and shows its length as the followers."""
    return profile.follows if costs.lists == 2 else profile.followers


@dataclass
class Follows:
    """It can be made again from the pages that its job has read, so it is never stored."""

    account: str
    page_size: int
    accounts: dict[str, None] = field(default_factory=dict)
    ruled_out: set[str] = field(default_factory=set)
    """Those of them that the pages themselves show not to meet the conditions."""
    unreadable: str | None = None
    pages: int = 0
    is_finished: bool = False
    _cursor: str | None = None
    _cursors: set[str] = field(default_factory=set)
    _barren_pages: int = 0

    def read(self, known: Known, needs: Needs) -> bool:
        """Take in the pages that have come, ask for the next, and say whether it has ended."""
        while not self.is_finished:
            query = FollowsQuery(self.account, self.page_size, self._cursor)
            if (page := needs.ask(known, FOLLOWS, query)) is None:
                return False
            before = len(self.accounts)
            self.accounts |= dict.fromkeys(each for each in page.accounts if each != self.account)
            self._barren_pages = self._barren_pages + 1 if len(self.accounts) == before else 0
            self.pages, self._cursor = self.pages + 1, page.next_cursor
            self.unreadable = page.unreadable or self._fault()
            self.is_finished = bool(self.unreadable) or self._cursor is None
        return True

    def _fault(self) -> str | None:
        if self._cursor is None:
            return None
        is_circling = self._cursor in self._cursors or self._barren_pages > _MOST_BARREN_PAGES
        self._cursors.add(self._cursor)
        return ENDLESS if is_circling else None
