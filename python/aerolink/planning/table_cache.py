"""Designed tables in the user's cache. Each starts with a checksum, and one that fails it counts as missing."""

import hashlib
import json
from contextlib import suppress
from contextvars import Context
from pathlib import Path

from ..acm.table import AcmTable, Mode
from ..files.writing import whole_file
from ..kernels.compiler import CACHE_FOLDER
from ..settings.modcod import Modcod

FOLDER = CACHE_FOLDER / "tables"
_SUFFIX = ".table"
_MOST_BYTES = 1 << 20


def cached_table(key: str) -> AcmTable | None:
    """The table that was stored under this key, if it is still just as it was written."""
    if (body := _checked_body(_path(key))) is None:
        return None
    return AcmTable(tuple(Mode(Modcod.parse(name), *rest) for name, *rest in json.loads(body)))


def cache_table(key: str, table: AcmTable) -> None:
    """A cache that is full or cannot be written only means that the table is designed again."""
    rows = [(mode.modcod.name, float(mode.from_km), float(mode.to_km), int(mode.streams)) for mode in table.modes]
    with suppress(OSError):
        # In a context of its own, since a caller that writes its results `together` would hold this back with them.
        Context().run(_write, _path(key), json.dumps(rows).encode())


def damaged_tables() -> int:
    """How many cached tables cannot be read or fail their checksum. Each is designed again when it is next needed."""
    with suppress(OSError):
        return sum(_checked_body(path) is None for path in FOLDER.glob(f"*{_SUFFIX}"))
    return 0


def _path(key: str) -> Path:
    return FOLDER / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}{_SUFFIX}"


def _checksum(path: Path, body: bytes) -> bytes:
    """It covers the name, so that one scenario's table cannot stand in for another's."""
    return hashlib.sha256(path.name.encode() + body).hexdigest().encode()


def _checked_body(path: Path) -> bytes | None:
    with suppress(OSError):
        if path.is_file() and path.stat().st_size < _MOST_BYTES:
            checksum, _, body = path.read_bytes().partition(b"\n")
            return body if checksum == _checksum(path, body) else None
    return None


def _write(path: Path, body: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)  # or the new one would inherit the permissions of one that could not be read
    with whole_file(path, keep_old=False) as file:
        file.write(_checksum(path, body) + b"\n" + body)
