"""The statistical settings of a job: all that the estimators need to know."""

from pydantic import BaseModel, ConfigDict, Field

from edgewalk.config.options import SeedOption, WalkOptions, WeightOptions

REVISION = 2
"""Of the method that new jobs use. Raise it with any change to what a job reads or finds."""


class Method(WeightOptions, WalkOptions, SeedOption, BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    revision: int = Field(REVISION, ge=1)
    """Not an option: a job keeps the revision that it began with."""
