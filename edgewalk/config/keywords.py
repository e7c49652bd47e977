"""``--keyword NAME=WORD,WORD``: whether an account's bio has one of some words."""

import hashlib
import json
import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

from edgewalk.errors import InputError

STORED = "keyword:"
"""Starts the name under which the cache keeps a result."""

_STEM = "*"
_UNSPACED_SCRIPTS = (
    "CJK", "IDEOGRAPHIC", "HIRAGANA", "KATAKANA", "BOPOMOFO", "YI ", "THAI", "LAO", "KHMER",
    "MYANMAR", "TIBETAN", "TAI ", "NEW TAI", "JAVANESE", "BALINESE",
    "HANGUL",  # Korean has spaces, but joins its particles to the word.
)  # fmt: skip
# Turkish has two letters i, phones curl apostrophes, and an emoji may or may not have a selector.
_ALIKE = str.maketrans("\u0130\u0131\u2019\u2122", "ii' ", "\ufe0e\ufe0f")


class Keyword(NamedTuple):
    name: str
    words: tuple[str, ...]
    """Folded and sorted, so that equal lists share their cached results."""

    @classmethod
    def parse(cls, given: str) -> "Keyword":
        rest, _, listed = given[1:].partition("=")
        name = (given[:1] + rest).strip()
        words = {each.strip() for each in re.split("[,\u3001\u060c]", _folded(listed))} - {""}
        if not (name and name.isprintable() and words and all(map(_bare, words))):
            raise InputError(
                f"{given[:60]!r} is not NAME=WORD,WORD. An example is scientist=phd,researcher"
            )
        return cls(name, tuple(sorted(words)))

    def stored_as(self, searched: str) -> str:
        """It follows from the words, since two jobs may give one name different ones."""
        return STORED + hashlib.sha256(json.dumps([searched, self.words]).encode()).hexdigest()[:16]

    def describe(self, searched: str | None) -> str:
        """For the methods paragraph."""
        words = " or ".join(f"\u201c{word}\u201d" for word in self.words)
        stems = ", with * for any letters" * any(_STEM in word for word in self.words)
        return (
            f"An account counted as {self.name} if its {searched} had {words}{stems}: in any "
            "letter case, and as whole words in scripts that have spaces."
        )

    def is_in(self, text: object) -> bool:
        folded = "" if text is None else _folded(str(text))
        return any(_has(folded, word) for word in self.words)


def parse_keywords(given: Iterable[str]) -> list[Keyword]:
    found: dict[str, Keyword] = {}
    for each in map(Keyword.parse, given):
        if found.setdefault(each.name, each) != each:
            raise InputError(f"{each.name!r} is given twice. Put all of its words in one list")
    return list(found.values())


def with_added_keywords(own: Iterable[str], added: Iterable[str]) -> list[str]:
    """A job's own stay, unless their names are given again."""
    return list({Keyword.parse(flag).name: flag for flag in (*own, *added)}.values())


def as_flags(table: Mapping[Any, Any]) -> list[str]:
    """From a dictionary, or a job file's table, of each name's words."""
    flags = []
    for name, words in table.items():
        listed = words if isinstance(words, list | tuple) else [words]
        if "=" in str(name)[1:] or not all(isinstance(each, str) for each in listed):
            raise InputError("Give each --keyword a name with no = in it, and its words as text")
        flags.append(f"{name}={','.join(listed)}")
    return flags


def _folded(text: str) -> str:
    text = unicodedata.normalize("NFKC", unicodedata.normalize("NFC", text).translate(_ALIKE))
    text = unicodedata.normalize("NFKC", text.casefold())
    # As in a bio that was stored, so that it gives the result that a fresh one would.
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def _bare(word: str) -> str:
    return word.strip(_STEM + " ")


def _has(text: str, word: str) -> bool:
    bare = _bare(word)
    must_start = not word.startswith(_STEM) and _joins(bare[0])
    must_end = not word.endswith(_STEM) and _joins(bare[-1])
    at = -1
    while (at := text.find(bare, at + 1)) >= 0:
        before, after = text[at - 1 : at], text[at + len(bare) :][:1]
        if not (must_start and _joins(before)) and not (must_end and _joins(after)):
            return True
    return False


@cache
def _joins(character: str) -> bool:
    """Whether it is part of a word, in a script that shows where its words end."""
    return (
        bool(character)
        and unicodedata.category(character)[0] in "LMN"
        and not unicodedata.name(character, "").startswith(_UNSPACED_SCRIPTS)
    )
