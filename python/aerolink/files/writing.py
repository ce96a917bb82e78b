"""Writes result files whole or not at all, with users' text kept as text."""

import csv
import io
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import InputError
from .json_text import to_json


def make_folder(folder: str | Path) -> Path:
    """The folder, made if need be, and known to be writable."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder}: cannot be written to")
    return Path(folder)


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """A file to write to. A full disk or a kill leaves the old one as it was."""
    draft = path.with_name(path.name + ".draft")
    with draft.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def write_whole(path: Path, text: str) -> None:
    """Text in UTF-8."""
    with whole_file(path) as file:
        file.write(text.encode())


def write_json(path: Path, values: Mapping[str, Any]) -> None:
    """One JSON object."""
    write_whole(path, to_json(values, indent=1) + "\n")


def new_folder(name: str) -> Path:
    """The first of name-1, name-2 and so on that is not there."""
    return next(path for number in range(1, 10**6) if not (path := Path(f"{name}-{number}")).exists())


def write_csv(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """A column for each key of any row. A value that is missing or not finite is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    names = list(dict.fromkeys(name for row in rows for name in row))
    writer.writerows([names, *([_cell(row.get(name)) for name in names] for row in rows)] if rows else [])
    write_whole(path, text.getvalue())


def _cell(value: Any) -> Any:
    if isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))):
        return "'" + value  # or a spreadsheet would run it
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
