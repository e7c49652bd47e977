"""An upload as the form shows it: read or refused, with the choices that could change that."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fastapi import Response
from sqlalchemy import Connection

from edgewalk.config.spec import UPLOAD
from edgewalk.errors import InputError
from edgewalk.graph.files.choices import ChoiceError
from edgewalk.service import uploads
from edgewalk.service.control import Control
from edgewalk.service.form.previews import preview
from edgewalk.service.form_words import plain
from edgewalk.service.problems import explained
from edgewalk.service.uploads import Upload


def described(connection: Connection, upload: Upload) -> dict[str, Any]:
    return upload.model_dump() | {
        "warnings": list(map(plain, upload.warnings)),
        "jobs": len(uploads.jobs_on(connection, upload.source)),
    }


def try_members(service: Control, file: Path, options: Mapping[str, Any], source: str) -> Response:
    """The form puts them in its own field, where they can be checked."""
    limits = service.settings.read_limits
    try:
        names, warnings = uploads.read_members(service.settings, file, options, source)
    except InputError as error:
        cause, is_binary, _ = plain(str(error)).partition(", not a graph file")
        words = cause + ". Give a text file, CSV or Excel workbook." * bool(is_binary)
        return explained(error, plain=words, preview=preview(file, options, limits, error, ()))
    # The form shows the columns to choose from.
    warnings = [plain(each.partition(" For another, pass")[0]) for each in warnings]
    body = {"members": names, "warnings": warnings}
    shown = preview(file, options, limits, ids=set(names))
    return Response(json.dumps(body | {"preview": shown}), media_type="application/json")


def add_file(
    service: Control,
    name: str,
    file: Path,
    options: Mapping[str, Any],
    *,
    is_table: bool,
    replaces: str | None = None,
) -> Response:
    """The graph, or with ``is_table`` the table of its attributes."""
    database, settings, ids = service.database, service.settings, None
    try:
        if is_table:
            with database.read() as connection:
                ids = set(map(str, uploads.uploaded_graph(connection, UPLOAD + name).labels))
            upload, guessed = uploads.add_attributes(database, settings, name, file, options)
        else:
            task = database, settings, name, file, options
            upload, guessed = uploads.add_graph(*task, replaces=replaces)
    except InputError as error:
        more: dict[str, Any] = {"preview": preview(file, options, settings.read_limits, error, ids)}
        if isinstance(error, ChoiceError) and error.choices:
            more["plain"] = plain(error.problem[0].upper() + error.problem[1:])
        return explained(error, **more)
    shown = preview(file, options, settings.read_limits, ids=ids) | {"guessed": guessed}
    with database.read() as connection:
        body = described(connection, upload) | {"preview": shown}
    return Response(json.dumps(body), media_type="application/json")
