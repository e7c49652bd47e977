"""The statistical settings of a job: all that the estimators need to know."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

REVISION = 1
"""Of the method that new jobs use. ``estimators.revisions`` keeps the earlier ones."""


class Method(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    seed: int | None = Field(None, ge=0, lt=2**63)
    measure: tuple[str, ...] = ("edgecut", "degree")
    sampler: str = "auto"
    chains: int | None = Field(None, ge=1, le=256)
    thin: int | None = Field(None, ge=1, le=100_000)
    rhat: float | None = Field(None, gt=1)
    community: str | None = None
    max_degree: int | None = Field(None, ge=1, le=10**9)
    rho: float = Field(0.2, ge=0.001, lt=1)
    epsilon: float = Field(0.2, gt=0, lt=1)
    delta: float = Field(0.01, gt=0, lt=1)
    stopping: Literal["sequence", "ebgstop"] | None = None
    count_endpoints: bool = False
    preset: Literal["paper"] | None = None
    revision: int = Field(REVISION, ge=1)
    """Not an option: a job keeps the revision that it began with."""
