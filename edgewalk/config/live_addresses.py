"""The addresses at which a network serves its own API. Any other is a stand-in's."""

BLUESKY_UNCACHED = "https://api.bsky.app"
_OWN = {
    "bluesky": ("https://public.api.bsky.app", BLUESKY_UNCACHED),
    "github": ("https://api.github.com",),
    "x": ("https://api.x.com", "https://api.twitter.com"),
}


def stand_in_url(source: str, base_url: str | None) -> str | None:
    """The ``--base-url``, unless what it serves is live data."""
    server = (base_url or "").lower().removesuffix("/xrpc").removesuffix("/2").removesuffix(":443")
    return None if server in _OWN.get(source, ()) else base_url
