"""Which of a profile's free text a job may store, and how the job sees a stored profile."""

from collections.abc import Mapping
from dataclasses import replace

from edgewalk.accounts import DIRECTED_COUNTS, Attribute, Profile
from edgewalk.config.keywords import STORED, parse_keywords
from edgewalk.config.method import Method


class Retention:
    def __init__(self, method: Method, free_text: frozenset[str], personal: frozenset[str]) -> None:
        """``personal`` is the part of the ``free_text`` that communities may be inferred from."""
        self.named, self.searched = method.named_attributes, method.keyword_in
        self.wanted = (free_text & self.named).union(
            personal if method.community == "infer" else ()
        )
        """The free text that the job stores."""
        self.keywords = {
            each.stored_as(self.searched or ""): each for each in parse_keywords(method.keyword)
        }
        """By the names under which the cache keeps their results."""
        self.shows_handles = "most-followed" in method.measure
        self._unwanted = free_text - self.wanted

    def reads(self, attribute: str | None) -> bool:
        """Whether the job needs this free text, to store it or to search it."""
        return attribute in (*self.wanted, self.searched)

    def is_met_by(self, stored: Mapping[str, object]) -> bool:
        """Whether a profile that another job stored has all that this one needs."""
        has_keywords = self.keywords.keys() <= stored.keys() or self.searched in stored
        return has_keywords and self.wanted <= stored.keys()

    def kept(self, attributes: Mapping[str, Attribute]) -> dict[str, Attribute]:
        """Without the free text that this job does not need, and with its keywords' results."""
        kept = {
            name: value
            for name, value in attributes.items()
            if name not in self._unwanted and not name.startswith(STORED)
        }
        for key, keyword in self.keywords.items():
            if key in attributes:
                kept[key] = attributes[key]
            elif self.searched in attributes:
                kept[key] = keyword.is_in(attributes[self.searched or ""])
        return kept

    def shown(self, stored: Profile) -> Profile:
        """As this job sees a profile, whatever the job that stored it asked for."""
        kept = self.kept(stored.attributes)
        for key in self.keywords.keys() & kept:
            kept[self.keywords[key].name] = kept.pop(key)
        for name, key in DIRECTED_COUNTS.items():
            if (count := kept.pop(key, None)) is not None and name in self.named:
                kept.setdefault(name, count)
        return stored if kept == stored.attributes else replace(stored, attributes=kept)
