"""A job with all that it read, as a file.

It is gzipped JSON Lines: a header, the accounts, and the answers to other kinds of read.
"""

import gzip
import itertools
import os
import zlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import IO, Annotated, Any, Final, Literal, Self

from pydantic import (
    AliasChoices,
    BaseModel,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from edgewalk.accounts import Attribute
from edgewalk.config.costs import Costs
from edgewalk.config.spec import JobSpec
from edgewalk.config.stop_reason import StopReason
from edgewalk.errors import InputError
from edgewalk.estimators.results import Estimate
from edgewalk.graph.files.writers import atomic_file
from edgewalk.jobs.data_dates import DataDates
from edgewalk.reads.kind import as_json
from edgewalk.reads.registry import kind_named

FORMAT: Final = 3
LONGEST_LINE = 64 * 2**20
MOST_EXPANSION = 200

_Text = Annotated[str, Field(max_length=4096, pattern=r"^[^\x00]*$")]
_Count = Annotated[int, Field(ge=0, lt=2**62)]
_LONGEST_KEY = 2500  # Postgres cannot index much more.
_adapter: Any = cache(TypeAdapter)


class _Line(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class Header(_Line):
    edgewalk_job: Literal[1, 2, 3]
    name: _Text
    spec: JobSpec
    asked: list[_Text]
    costs: Costs
    sampler_reason: _Text
    starts: list[_Text]
    stopped_by: _Text | None
    requests: _Count
    microdollars: _Count
    seconds: float
    created_at: float = Field(ge=0, lt=2**35)
    rounds: _Count
    limits: list[
        tuple[_Count, _Count | None, float | None]
        | tuple[_Count, _Count | None, float | None, list[str]]
    ]
    stops: list[tuple[_Count, StopReason]] | None = None
    unrecorded: _Count = 0
    estimates: dict[str, Estimate]
    """What the replay should find."""
    data_dates: DataDates | None = None
    accounts: _Count
    answers: _Count = Field(0, validation_alias=AliasChoices("answers", "directory_pages"))


class Lists(_Line):
    unreadable: _Text | None = None
    followers: list[_Text] = []
    follows: list[_Text] = []
    mutual: list[_Text] = []
    """Each neighbour is in one of the three."""


class SharedProfile(_Line):
    followers: _Count | None = None
    follows: _Count | None = None
    attributes: dict[str, Attribute] = {}
    unreadable: _Text | None = None
    opted_out: bool = False


class SharedAccount(_Line):
    id: _Text
    skipped: _Text | None = None
    profile: SharedProfile | None = None
    lists: Lists | None = None


class SharedAnswer(_Line):
    kind: _Text
    key: Any
    answer: Any

    @model_validator(mode="after")
    def _typed(self) -> Self:
        kind = kind_named(self.kind)
        self.key = _adapter(kind.key_type).validate_python(self.key)
        self.answer = _adapter(kind.answer_type).validate_python(self.answer)
        if len(as_json(self.key)) > _LONGEST_KEY:
            raise ValueError("its key is too long")
        return self


class _PageOfFormat2(SharedAnswer):
    @model_validator(mode="before")
    @classmethod
    def _as_answer(cls, page: Any) -> Any:
        match page:
            case {"cursor": cursor, "limit": limit, "accounts": accounts}:
                answer = accounts, page.get("next_cursor")
                return {"kind": "directory", "key": (cursor, limit), "answer": answer}
        return page


def write_bundle(
    path: str | os.PathLike[str], header: Header, lines: Iterable[SharedAccount | SharedAnswer]
) -> None:
    with atomic_file(path) as file, gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
        packed.write(header.model_dump_json().encode() + b"\n")
        for line in lines:
            packed.write(line.model_dump_json(exclude_defaults=True).encode() + b"\n")


def read_bundle(
    path: str | os.PathLike[str],
) -> tuple[Header, Iterator[SharedAccount], Iterator[SharedAnswer]]:
    """Both iterators read from one file, so take all of the accounts first."""
    lines = _lines(Path(path).expanduser())
    first = next(lines, b"")
    if b'"edgewalk_job"' not in first[:100]:
        raise InputError(f"{path} is not a job. Make one with 'edgewalk export JOB --what job'.")
    header = _parsed(Header, first, path, 1)

    def section(model: Any, part: Iterable[bytes], expected: int, before: int) -> Iterator[Any]:
        count = 0
        for count, line in enumerate(part, 1):
            yield _parsed(model, line, path, before + count)
        if count != expected:
            raise InputError(f"{path} is cut short. Ask for the file again.")

    count, model = header.accounts, _PageOfFormat2 if header.edgewalk_job == 2 else SharedAnswer
    accounts = section(SharedAccount, itertools.islice(lines, count), count, 1)
    return header, accounts, section(model, lines, header.answers, 1 + count)


def _parsed(model: Any, line: bytes, path: object, number: int) -> Any:
    try:
        return model.model_validate_json(line)
    except ValidationError as error:
        problem = error.errors(include_input=False)[0]
        if problem["loc"] == ("edgewalk_job",):
            raise InputError(f"{path} was written by a later edgewalk. Upgrade edgewalk.") from None
        place = ".".join(map(str, problem["loc"]))[:100]
        raise InputError(
            f"Line {number} of {path} is damaged ({place} {problem['msg']}). Ask for the "
            "file again."
        ) from None


def _lines(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            room = LONGEST_LINE + MOST_EXPANSION * os.fstat(file.fileno()).st_size
            # Mail programs and browsers sometimes unpack what they save.
            content: IO[bytes] | gzip.GzipFile = file
            if file.peek(2).startswith(b"\x1f\x8b"):
                content = gzip.GzipFile(fileobj=file)
            while line := content.readline(LONGEST_LINE + 1):
                room -= len(line)
                if len(line) > LONGEST_LINE or room < 0:
                    raise InputError(
                        f"{path} unpacks to far more than a job would, and is refused."
                    )
                if line := line.removeprefix(b"\xef\xbb\xbf").strip():
                    yield line
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path} is cut short or damaged. Ask for the file again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
