"""A job's specification. Its field names are also the flags and the keys of a job file."""

import difflib
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar
from urllib.parse import urlsplit

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator

from edgewalk.config.method import Method
from edgewalk.config.rate import Rate, parse_duration
from edgewalk.errors import InputError

DEFAULT_BUDGET = 3_000

_Model = TypeVar("_Model", bound=BaseModel)


def _as_seconds(value: Any) -> Any:
    return parse_duration(value) if isinstance(value, str) else value


def _as_names(value: Any) -> Any:
    values = [value] if isinstance(value, str | int) else value
    if not isinstance(values, list | tuple):
        return values
    return tuple(dict.fromkeys(str(each) for each in values))


Duration = Annotated[float, BeforeValidator(_as_seconds)]
Names = Annotated[tuple[str, ...], BeforeValidator(_as_names)]


class _Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Origin(_Settings):
    """Where the graph comes from, and which graph it is."""

    source: str
    start: Names = ()
    edges: Literal["union", "mutual"] = "union"
    base_url: str | None = None
    server: Names = ()
    max_age: Duration | None = Field(None, ge=0)
    price_per_user: float | None = Field(None, ge=0, le=1000)
    like: Literal["bluesky", "github", "mastodon", "x"] | None = None
    page_size: int | None = Field(None, ge=1, le=10**9)
    reading: dict[str, Any] = {}
    """How to read a graph file: the keyword arguments of ``read_graph``."""

    @field_validator("base_url")
    @classmethod
    def _plain_address(cls, url: str | None) -> str | None:
        if url is None:
            return None
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise ValueError("it must start with http:// or https://, and name a host")
        if parts.username or parts.password or parts.query or parts.fragment:
            raise ValueError("give the address alone; tokens come from the environment")
        if not url.isprintable() or " " in url:
            raise ValueError("an address cannot hold spaces or control characters")
        return url.rstrip("/")


class Limits(_Settings):
    """Totals over a job's whole life. The first one reached stops it."""

    budget: int | None = Field(None, ge=1, le=10**12)
    max_cost: float | None = Field(None, gt=0, le=10**9)
    max_time: Duration | None = Field(None, gt=0)
    steps: int | None = Field(None, ge=1, le=10**12)
    precision: float | None = Field(None, gt=0, lt=1)

    @property
    def request_limit(self) -> int | None:
        if any(getattr(self, name) is not None for name in Limits.model_fields):
            return self.budget
        return DEFAULT_BUDGET


class Pace(_Settings):
    """How hard to press the source. No result depends on it."""

    rate: str | None = None
    concurrency: int | None = Field(None, ge=1, le=256)
    timeout: Duration = Field(30, gt=0, le=600)

    @field_validator("rate")
    @classmethod
    def _parses(cls, rate: str | None) -> str | None:
        if rate is not None:
            Rate.parse(rate)
        return rate


class JobSpec(Origin, Limits, Pace, Method):
    revision: int = Field(1, ge=1)
    """A stored job that names none has the first."""

    @field_validator("measure", mode="before")
    @classmethod
    def _one_or_many(cls, measure: Any) -> Any:
        return _as_names(measure)

    @property
    def method(self) -> Method:
        return Method(**{name: getattr(self, name) for name in Method.model_fields})

    def changed(self, changes: Mapping[str, Any]) -> "JobSpec":
        return validated(JobSpec, {**self.model_dump(), **given(changes)})


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    """Without the options that the user left out."""
    return {name: value for name, value in values.items() if value is not None}


def validated(model: type[_Model], values: Mapping[str, Any]) -> _Model:
    """Build a model, or say in one message what is wrong with each option."""
    try:
        return model.model_validate(given(values))
    except ValidationError as error:
        problems = (_explain(model, problem) for problem in error.errors(include_input=False))
        raise InputError(" ".join(problems)) from None


def _explain(model: type[BaseModel], problem: Mapping[str, Any]) -> str:
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if not problem["loc"]:
        return f"{reason.rstrip('.')}."
    name = str(problem["loc"][0])
    if problem["type"] == "extra_forbidden":
        close = difflib.get_close_matches(name, model.model_fields, n=1)
        return f"There is no option {name!r} here." + (
            f" Did you mean {close[0]!r}?" if close else ""
        )
    return f"Bad value for --{name.replace('_', '-')}: {reason.rstrip('.')}."
