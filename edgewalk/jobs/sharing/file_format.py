"""A job with the lists that it read, as a file: gzipped JSON Lines, a header and then accounts."""

import gzip
import os
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from edgewalk.accounts import Attribute
from edgewalk.config.costs import Costs
from edgewalk.config.spec import JobSpec
from edgewalk.config.stop_reason import StopReason
from edgewalk.errors import InputError
from edgewalk.estimators.results import Estimate
from edgewalk.graph.files.writers import atomic_file
from edgewalk.jobs.data_dates import DataDates

LONGEST_LINE = 64 * 2**20
MOST_EXPANSION = 200

_Text = Annotated[str, Field(max_length=4096, pattern=r"^[^\x00]*$")]
_Count = Annotated[int, Field(ge=0, lt=2**62)]


class _Line(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class Header(_Line):
    edgewalk_job: Literal[1]
    name: _Text
    spec: JobSpec
    asked: list[_Text]
    costs: Costs
    sampler_reason: _Text
    starts: list[_Text] = Field(min_length=1)
    stopped_by: _Text | None
    requests: _Count
    microdollars: _Count
    seconds: float
    created_at: float = Field(ge=0, lt=2**35)
    rounds: _Count
    limits: list[tuple[_Count, _Count | None, float | None]]
    stops: list[tuple[_Count, StopReason]] | None = None
    unrecorded: _Count = 0
    estimates: dict[str, Estimate]
    """What the replay should find."""
    data_dates: DataDates | None = None
    accounts: _Count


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


def write_bundle(path: str | os.PathLike[str], header: Header, accounts: Iterable[Account]) -> None:
    with atomic_file(path) as file, gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
        packed.write(header.model_dump_json().encode() + b"\n")
        for account in accounts:
            packed.write(account.model_dump_json(exclude_defaults=True).encode() + b"\n")


def read_bundle(path: str | os.PathLike[str]) -> tuple[Header, Iterator[Account]]:
    lines = _lines(Path(path).expanduser())
    first = next(lines, b"")
    if b'"edgewalk_job"' not in first[:100]:
        raise InputError(f"{path} is not a job. Make one with 'edgewalk export JOB --what job'.")
    header = _parsed(Header, first, path, 1)

    def accounts() -> Iterator[Account]:
        count = 0
        for count, line in enumerate(lines, 1):
            yield _parsed(Account, line, path, count + 1)
        if count != header.accounts:
            raise InputError(f"{path} is cut short. Ask for the file again.")

    return header, accounts()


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
