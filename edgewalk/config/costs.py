"""What a source charges, and what it gives away."""

from pydantic import BaseModel, ConfigDict, Field

_MOST_AT_ONCE = 10**9


class Costs(BaseModel):
    """Reading an account takes its profile first (to spot a hub), then each of its lists."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    page_size: int = Field(ge=1)
    """The most neighbours that one request returns."""
    profile_batch: int = Field(ge=1, le=_MOST_AT_ONCE)
    """The most profiles that one request returns."""
    lists: int = Field(default=2, ge=1, le=2)
    """Followers and follows, or 1 for an undirected graph. An empty list still takes a request."""
    profiles_with_lists: bool = False
    """Whether a list brings each neighbour's profile at no further cost."""
    price_per_user: float = Field(default=0.0, ge=0)
    """US dollars for each list entry or profile returned."""
    requests_per_hour: float | None = Field(default=None, gt=0)
    """The published limit, for planning."""

    @property
    def relationship_batch(self) -> int:
        """About how many accounts one request can tell who follows whom."""
        return self.profile_batch


FILE_COSTS = Costs(page_size=100, profile_batch=25, lists=1)

API_COSTS = {
    "bluesky": Costs(page_size=100, profile_batch=25, requests_per_hour=36_000),
    "github": Costs(page_size=100, profile_batch=1, requests_per_hour=5_000),
    "mastodon": Costs(
        page_size=80, profile_batch=1, profiles_with_lists=True, requests_per_hour=3_600
    ),
    "x": Costs(
        page_size=1000,
        profile_batch=100,
        profiles_with_lists=True,
        price_per_user=0.01,
        requests_per_hour=2_400,
    ),
}
