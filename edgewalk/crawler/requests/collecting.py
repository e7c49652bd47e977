"""The requests that only a collection makes: for many names at once, and for a member's follows."""

import dataclasses
from collections.abc import Sequence

from edgewalk.accounts import Profile, Unreadable
from edgewalk.crawler.requests.listing import ENDLESS, SPARE_USERS
from edgewalk.crawler.requests.tasks import (
    FindStart,
    ReadAboutAccount,
    RequestTask,
    TaskResult,
    given_away,
)
from edgewalk.crawler.source import Answer, Call, Delivery, Page, Profiles, Restart, Retry, Source
from edgewalk.crawler.transport import Reply
from edgewalk.reads.collected import COLLECTED, EXPIRED, CollectedPage, CollectedQuery
from edgewalk.reads.follows import follows_count
from edgewalk.reads.kind import Need
from edgewalk.storage.cache import shown_reason


def finding(source: Source, names: Sequence[str]) -> RequestTask:
    """Alone, a name that is missing also gets its reason."""
    return FindSeveral(source, names) if len(names) > 1 else FindStart(source, names[0])


class FindSeveral(RequestTask):
    def __init__(self, source: Source, names: Sequence[str]) -> None:
        super().__init__(source, names[0], len(names))
        self._names = names

    def call(self, users: int) -> Call:
        return self.source.find_several(self._names)

    def accept(self, answer: Delivery) -> TaskResult:
        source, told = self.source, answer if isinstance(answer, Profiles) else Profiles([])
        result = TaskResult(glimpsed=[*told.found])
        for name in self._names:
            if isinstance(account := told.by_name.get(name), str):
                source.retention.named_accounts.add(account)
                result.aliases[source.alias(name)] = account
            elif account:
                result.skipped[name] = account
            elif name not in told.unanswered:
                result.tasks.append(FindStart(source, name))
        if told.unanswered:
            result.tasks.append(finding(source, [*told.unanswered]))
        return result

    def after_failure(self, failure: Retry, host_successes: int, now: float) -> TaskResult:
        again = super().after_failure(failure, host_successes, now)
        if self._may_have_a_bad_entry(failure):
            half = len(self._names) // 2
            again.tasks = [
                finding(self.source, p) for p in (self._names[:half], self._names[half:])
            ]
        return again

    def give_up(self) -> TaskResult:
        """Each name then gives up for itself."""
        return TaskResult(tasks=[FindStart(self.source, name) for name in self._names])


class ReadFollows(ReadAboutAccount):
    can_shrink = True

    def __init__(self, source: Source, key: CollectedQuery, profile: Profile) -> None:
        super().__init__(source, COLLECTED, key, profile)
        count = follows_count(profile, source.costs.lists)
        if source.costs.price_per_user and count is not None and key.cursor is None:
            # Money is set aside for all that a page could hold.
            self.users = min(self.users, count + SPARE_USERS)

    def call(self, users: int) -> Call:
        call: Call = COLLECTED.call_about(
            self.source, self._key._replace(size=users), self._profile
        )

        def read(reply: Reply) -> Answer | Call:
            page = call.read(reply)
            is_empty = isinstance(page, Page) and not (page.ids or page.cursor or self._key.cursor)
            return self._when_empty() if is_empty else page

        return dataclasses.replace(call, read=read)

    def _when_empty(self) -> Answer | Call:
        """A hidden list looks empty. A source hides both together, so one follower clears it."""
        source, profile = self.source, self._profile

        def verdict(followers: Sequence[str]) -> Answer:
            lists = {"followers": followers} | ({"follows": ()} if source.costs.lists == 2 else {})
            reason = shown_reason(source.hidden(profile, lists))
            return Unreadable(reason) if reason else Page([])

        if verdict(()) == Page([]) or source.costs.lists == 1 or profile.followers == 0:
            return verdict(())
        call = source.page(profile, "followers", None, 1)

        def read(reply: Reply) -> Answer | Call:
            page = call.read(reply)
            return verdict(page.ids) if isinstance(page, Page) else page

        return dataclasses.replace(call, read=read)

    def accept(self, answer: Delivery) -> TaskResult:
        if isinstance(answer, Restart):
            return self.when_hopeless()
        if not isinstance(answer, Page):
            return super().accept(answer)
        if answer.cursor and answer.cursor == self._key.cursor:
            return TaskResult(skipped={self.about: ENDLESS})
        retention, result = self.source.retention, given_away(answer)
        bios = answer.bios if retention.required_keywords else {}
        lacking = [
            place
            for place, account in enumerate(answer.ids)
            if account in bios and not retention.has_required_keywords(bios[account])
        ]
        result.answers[Need(COLLECTED, self._key)] = CollectedPage(
            answer.ids, answer.cursor or None, None, retention.required_keywords, lacking
        )
        return result

    def when_hopeless(self) -> TaskResult:
        """A server may answer a bad cursor as it does any fault."""
        if self._key.cursor is None:
            return self.give_up()
        return TaskResult(skipped={self.about: Unreadable(EXPIRED)})
