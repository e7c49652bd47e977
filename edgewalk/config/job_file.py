"""A TOML file that says what the flags of ``edgewalk estimate`` can say."""

import json
import tomllib
from pathlib import Path
from typing import Any

from edgewalk.errors import InputError

_LARGEST_FILE = 1_000_000
_TEXT_KEYS = ("source", "name", "db", "log", "nodes", "posts", "starts", "list_separator")
_COLUMN_KEYS = ("source_column", "target_column", "weight_column", "id_column", "sheet")


def is_job_file(name: str) -> bool:
    return name.lower().endswith(".toml")


def read_job_file(path: Path) -> dict[str, Any]:
    """Keys are flags without their leading dashes. Paths are relative to the file."""
    options = {key.replace("-", "_"): value for key, value in _parse(path).items()}
    for key in _TEXT_KEYS:
        if not isinstance(options.get(key, ""), str):
            raise InputError(f"In {path}, {key} must be text. Put it in quotes.")
    for key in options.keys() & _COLUMN_KEYS:
        several = options[key] if isinstance(options[key], list) else [options[key]]
        options[key] = ",".join(map(str, several))
    for key in options.keys() & {"db", "log", "nodes", "posts", "starts"}:
        if "://" not in options[key]:
            options[key] = str(path.parent / Path(options[key]).expanduser())
    if "source" in options and (path.parent / options["source"]).is_file():
        options["source"] = str(path.parent / options["source"])
    return options


def _parse(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"Cannot read the job file {path}: {error.strerror}.") from None
    if len(content) > _LARGEST_FILE:
        raise InputError(f"{path} is over 1 MB, so it is not a job file.")
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text, as TOML must be. Save it as UTF-8.") from None
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
