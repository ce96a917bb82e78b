"""Writes result files whole or not at all, with users' text kept as text."""

import csv
import io
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import InputError
from .json_text import to_json
from .replacing import draft_for, publish

# What a spreadsheet would run. Text that has apostrophes before it gets one more, so that reading takes just one off.
_FORMULA = re.compile(r"'*(\s*[=+@-]|[\t\r])")
_drafts: ContextVar[dict[Path, Path] | None] = ContextVar("drafts", default=None)


def make_folder(folder: str | Path) -> Path:
    """The folder, made if need be, and known to be writable."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder}: cannot be written to")
    return Path(folder)


def check_writable(path: str | Path) -> None:
    """Refuses, before any work is done, a file that could not be written."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")
    if (path.exists() and not os.access(path, os.W_OK)) or not (_is_stream(path) or os.access(path.parent, os.W_OK)):
        raise InputError(f"{path}: cannot be written to")


def _is_stream(path: Path) -> bool:
    """Such as a pipe or /dev/stdout, which can only be written in place."""
    return path.exists() and (not path.is_file() or (path.absolute().parts[1] in ("dev", "proc") and path.is_symlink()))


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """A failed write names its file. The error stays an `OSError`."""
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        raise type(error)(error.errno, error.strerror, str(path)) from None


@contextmanager
def together(**options: Any) -> Iterator[dict[Path, Path]]:
    """All files that are written inside appear at its end, or none does.

    The `options` are those of `replacing.publish`. An outer one decides for those inside it.
    """
    if (drafts := _drafts.get()) is not None:
        yield drafts
        return
    token = _drafts.set(drafts := {})
    try:
        yield drafts
        publish(drafts, **options)
    finally:
        _drafts.reset(token)
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


@contextmanager
def whole_file(path: str | Path, *, keep_old: bool = True) -> Iterator[BinaryIO]:
    """A file to write to. A full disk or a kill leaves the old one as it was.

    The old one is then kept beside it, unless `keep_old` is false, as for a cache or a summary of other files.
    """
    if _is_stream(path := Path(path)):
        with naming(path), path.open("wb") as stream:
            yield stream
        return
    with together(keep_old=keep_old) as drafts, naming(path):
        if path.exists():
            path.open("ab").close()  # a rename would pass over its protection
        with drafts.setdefault(path, draft_for(path)).open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())


def write_whole(path: str | Path, text: str) -> None:
    """Text in UTF-8. A file's name that is not valid in it is spelt with escapes."""
    with whole_file(path) as file:
        file.write(text.encode(errors="backslashreplace"))


def write_json(path: Path, values: Mapping[str, Any]) -> None:
    """One JSON object."""
    write_whole(path, to_json(values, indent=1, ensure_ascii=False) + "\n")


@contextmanager
def results_in(folder: str | Path, optional: str = "") -> Iterator[Path]:
    """Gives the folder, for files that are written `together`. Old ones whose names match `optional` go as well."""
    folder = make_folder(folder)
    with together(in_folder=True, outdated=[each for each in folder.iterdir() if re.fullmatch(optional, each.name)]):
        yield folder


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


def unguarded(cell: str) -> str:
    """The text for which `write_csv` wrote this cell."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _cell(value: Any) -> Any:
    if isinstance(value, str) and _FORMULA.match(value):
        return "'" + value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
