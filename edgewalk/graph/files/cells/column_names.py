"""What people call the columns of their tables."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from edgewalk.graph.files.choices import ChoiceError

_END_WORDS = re.findall(
    r"(\w+)/(\w+)",
    "source/target src/dst from/to source/destination src/dest source/dest src/tgt src/trg "
    "src/target origin/destination sender/receiver sender/recipient follower/followee "
    "follower/followed follower/following user/friend user/follower user/following ego/alter "
    "citing/cited parent/child head/tail start/end left/right node/neighbour node/neighbor "
    "quelle/ziel von/nach source/cible origen/destino origem/destino",
)
_MOST_NAMES = 2000
_NOUNS = "node|vertex|user|account|person|actor|author|character|name|id|label|protein|gene|page"
_ID_WORDS = ("id", "node", "nodeid", "vertex", "userid", "user", "account", "name", "label")
_ACCOUNT_WORDS: tuple[str, ...] = (
    "start",
    "seed",
    "did",
    "handle",
    "accountaddress",
    "acct",
    "username",
)
_ACCOUNT_WORDS += ("screenname", "login", "profile", "profileurl", "url")
PLATFORM_WORDS = {
    "bluesky": {"bluesky", "bsky"},
    "x": {"x", "twitter"},
    "mastodon": {"mastodon", "fediverse"},
    "github": {"github"},
}
_TIE_WORDS = (
    "friend|follow|alter|^nom(in|$)|choice|neighbo|contact|advi[cs]|peer|colleague|amig|freund"
)
_QUANTITY_WORDS = (
    "age|year|time|timestamp|score|rating|amount|(.*(?<!ac))count|(num|n)(of)?follow.+"
)
_ATTRIBUTE_WORDS = (
    "(display|full|first|last|user|screen)?name|label|handle|login|bio|description|email|url|"
    "city|country|location|gender|sex|value"
)
_WEIGHT_WORDS = ("weight", "weights", "edgeweight", "strength", "gewicht", "poids", "peso")
_OTHER_WORDS = ("community", "group", "cluster", "time", "timestamp", "date", "type")


def plain_name(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def end_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """The source and the target, where the names say which they are."""
    return next(_worded_pairs(names), None)


def numbered_pair(names: Sequence[str]) -> tuple[int, int] | None:
    """Names such as ``id_1, id_2``. Ids can look the same, so this is weaker evidence."""
    return next(_numbered_pairs(names), None)


def named_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """Each pair of columns whose names could be those of the ends, the likeliest first."""
    pairs = itertools.chain(_worded_pairs(names), _numbered_pairs(names))
    return list(dict.fromkeys(itertools.islice(pairs, 20)))


def _worded_pairs(names: Sequence[str]) -> Iterator[tuple[int, int]]:
    plain = [plain_name(name[:100]) for name in names[:_MOST_NAMES]]
    without_id = [re.sub("^(id|node)|(node|user)?id$", "", name) for name in plain]
    without_noun = [re.sub(f"^({_NOUNS})|({_NOUNS}|screen)+$", "", name) for name in plain]
    for words in (plain, without_id, without_noun, [name.removesuffix("id") for name in plain]):
        for source, target in _END_WORDS:
            if source in words and target in words:
                yield words.index(source), words.index(target)


def _numbered_pairs(names: Sequence[str]) -> Iterator[tuple[int, int]]:
    plain = [plain_name(name[:100]) for name in names[:_MOST_NAMES]]
    places = {name: index for index, name in reversed(list(enumerate(plain)))}
    for (index, name), (first, second) in itertools.product(
        enumerate(plain), zip("1auix", "2bvjy", strict=True)
    ):
        for place in (len(name) - 1, len(name) - 3):
            if place >= 0 and name[place] == first and name[place + 1 :] in ("", "id"):
                partner = places.get(name[:place] + second + name[place + 1 :])
                if partner is not None:
                    yield index, partner


def stem(name: str) -> str:
    """What "Friend 1", "2nd friend" and "friend_c" have in common."""
    counted = r"[0-9]+(st|nd|rd|th)?|first|second|third|fourth|fifth|[ _][a-e]$"
    return plain_name(re.sub(counted, "", name[:100].casefold()))


def account_rank(name: str) -> int:
    """Lower for a name that is more likely to head accounts as an API knows them."""
    plain = plain_name(name).removesuffix("s")
    words = [word.removesuffix("s") for word in _ACCOUNT_WORDS]
    return words.index(plain) if plain in words else len(words) + id_rank(plain)


def is_account_word(name: str) -> bool:
    return account_rank(name) < account_rank("")


def split_platforms(name: str) -> tuple[set[str], str]:
    """The APIs that a heading such as "Bluesky handle" names, and the rest of it."""
    words = re.findall(r"[^\W_]+", name[:100].casefold())
    named = {api for api, own in PLATFORM_WORDS.items() if own.intersection(words)}
    return named, "".join(w for w in words if not any(w in PLATFORM_WORDS[api] for api in named))


def weight_column(names: Sequence[str]) -> int | None:
    return next((i for i, name in enumerate(names) if plain_name(name) in _WEIGHT_WORDS), None)


def id_rank(name: str) -> int:
    """Lower for a name that is more likely to head the ids."""
    plain = plain_name(name)
    return _ID_WORDS.index(plain) if plain in _ID_WORDS else len(_ID_WORDS)


def is_id_name(name: str) -> bool:
    return plain_name(name) in _ID_WORDS or plain_name(name).endswith("id")


def is_column_word(name: str) -> bool:
    return plain_name(name) in (*_ID_WORDS, *_WEIGHT_WORDS, *_OTHER_WORDS)


def is_role_word(name: str) -> bool:
    """A word for what an edge joins, such as "person" or "friend"."""
    return bool(re.fullmatch(f"({_NOUNS}|friend|follow(er|ee|ing|s)|screen)+s?", plain_name(name)))


def is_tie_word(plain: str) -> bool:
    """A word for somebody whom a respondent names."""
    return bool(re.search(_TIE_WORDS, plain))


def is_further_word(name: str) -> bool:
    """A heading that goes on from the one before it, as "Anyone else?" or an empty one does."""
    return not name or bool(
        re.search(r"(?i)\b((an)?others?|else|next|also|second|2nd)\b", name.replace("_", " "))
    )


def is_respondent_word(name: str) -> bool:
    who = "ego|respondent|student|pupil|participant|name|user|account|person|node|member|child"
    return bool(re.fullmatch(f"({who})(id|no|number)?", plain_name(name)))


def is_attribute_word(name: str) -> bool:
    return is_quantity_word(name) or bool(re.fullmatch(_ATTRIBUTE_WORDS, plain_name(name)))


def is_quantity_word(name: str) -> bool:
    return bool(re.fullmatch(_QUANTITY_WORDS, plain_name(name)))


def is_index_name(name: str) -> bool:
    """What pandas, R and Polars put above their row numbers."""
    return name in ("", "#") or bool(
        re.fullmatch(r"unnamed\d+|index(level\d)?|row(id|nr)?", plain_name(name))
    )


def find_column(names: Sequence[str], wanted: str | int, flag: str) -> int:
    """By name, in any letter case, or by position from 1."""
    wanted = str(wanted)
    for spelling in (str, str.casefold, plain_name):
        spelt = [spelling(name) for name in names]
        if spelling(wanted) and spelling(wanted) in spelt:
            return spelt.index(spelling(wanted))
    if re.fullmatch("[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise ChoiceError(
        f"there is no column {wanted!r}. Give {flag} one of {listed(names)}, "
        f"or a position from 1 to {len(names)}.",
        {flag.removeprefix("--").replace("-", "_"): column_choices(names)},
        problem=f"there is no column {wanted!r}.",
    )


def column_choices(names: Sequence[str]) -> list[str]:
    """Each column as ``find_column`` takes it: by a name of its own, or else by position."""
    counts = Counter(names)
    return [name if name and counts[name] == 1 else str(at) for at, name in enumerate(names, 1)]


def end_choices(names: Sequence[str]) -> dict[str, list[str]]:
    return dict.fromkeys(("source_column", "target_column"), column_choices(names))


def listed(cells: Sequence[str]) -> str:
    return ", ".join(repr(cell[:40]) for cell in cells[:12]) + ", ..." * (len(cells) > 12)
