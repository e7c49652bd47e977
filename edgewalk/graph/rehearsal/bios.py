"""What made-up accounts say about themselves."""

from edgewalk.graph.rehearsal.hashing import Hash

_PHRASES = (
    "Artist", "writer", "PhD student", "scientist", "Journalist.", "she/her", "he/him", "dad",
    "gamer 🎮", "cats, coffee & books", "Views my own", "#rstats", "art, not AI", "photographer",
    "professora e mãe", "絵を描きます", "Klima | Politik", "https://example.com/me", '"Be kind"',
    "software <developer>",
)  # fmt: skip
_SEPARATORS = (" ", ", ", " | ", "\n")
_WORDS = Hash("bio")


def bio(account: int, count: int) -> str | None:
    """The more followers and follows an account has, the likelier it is to have one."""
    bits = _WORDS.bits(account)
    if (bits & 0xFFFF) / 2**16 > 0.15 + 0.8 * count / (count + 60):
        return None
    places = (bits >> 24 + 8 * turn for turn in range(1 + (bits >> 16) % 4))
    phrases = dict.fromkeys(_PHRASES[place % len(_PHRASES)] for place in places)
    return _SEPARATORS[(bits >> 20) % len(_SEPARATORS)].join(phrases)
