"""A job with all that it read, as a file.

It is gzipped JSON Lines: a header, the accounts, and from format 2 the pages of a directory.
"""

import gzip
import itertools
import os
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Annotated, Any, Final, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from edgewalk.accounts import Attribute
from edgewalk.config.costs import Costs
from edgewalk.config.spec import JobSpec
from edgewalk.config.stop_reason import StopReason
from edgewalk.errors import InputError
from edgewalk.estimators.results import Estimate
from edgewalk.graph.files.writers import atomic_file
from edgewalk.jobs.data_dates import DataDates

FORMAT: Final = 2
LONGEST_LINE = 64 * 2**20
MOST_EXPANSION = 200

_Text = Annotated[str, Field(max_length=4096, pattern=r"^[^\x00]*$")]
_Count = Annotated[int, Field(ge=0, lt=2**62)]
_Cursor = Annotated[int, Field(ge=0, lt=2**63)]


class _Line(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class Header(_Line):
    edgewalk_job: Literal[1, 2]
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
    directory_pages: _Count = 0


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


class Account(_Line):
    id: _Text
    skipped: _Text | None = None
    profile: SharedProfile | None = None
    lists: Lists | None = None


class SharedPage(_Line):
    cursor: _Cursor
    limit: int = Field(ge=1, lt=2**31)
    accounts: list[_Text]
    next_cursor: _Cursor | None = None


def write_bundle(
    path: str | os.PathLike[str], header: Header, lines: Iterable[Account | SharedPage]
) -> None:
    with atomic_file(path) as file, gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
        packed.write(header.model_dump_json().encode() + b"\n")
        for line in lines:
            packed.write(line.model_dump_json(exclude_defaults=True).encode() + b"\n")


def read_bundle(
    path: str | os.PathLike[str],
) -> tuple[Header, Iterator[Account], Iterator[SharedPage]]:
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

    accounts = section(Account, itertools.islice(lines, header.accounts), header.accounts, 1)
    return header, accounts, section(SharedPage, lines, header.directory_pages, 1 + header.accounts)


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
