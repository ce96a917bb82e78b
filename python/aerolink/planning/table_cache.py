"""Designed tables in the user's cache. One that fails its checksum counts as missing."""

import hashlib
import json
from contextlib import suppress
from contextvars import Context
from pathlib import Path

from ..acm.table import AcmTable, Mode
from ..files.sealed import read_sealed, sealed
from ..files.writing import whole_file
from ..kernels.compiler import CACHE_FOLDER
from ..settings.modcod import Modcod

FOLDER = CACHE_FOLDER / "tables"


def cached_table(key: str) -> AcmTable | None:
    """The table that was stored under this key, if it is still just as it was written."""
    name, rows = json.loads(read_sealed(path := _path(key)) or "[null, []]")
    if name != path.name:
        return None
    return AcmTable(tuple(Mode(Modcod.parse(modcod), *rest) for modcod, *rest in rows))


def cache_table(key: str, table: AcmTable) -> None:
    """A cache that is full or cannot be written only means that the table is designed again."""
    rows = [(mode.modcod.name, float(mode.from_km), float(mode.to_km), int(mode.streams)) for mode in table.modes]
    with suppress(OSError):
        # In a context of its own, since a caller that writes its results `together` would hold this back with them.
        Context().run(_write, _path(key), rows)


def _path(key: str) -> Path:
    return FOLDER / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.table"


def _write(path: Path, rows: object) -> None:
    """With its name, so that one scenario's table cannot stand in for another's."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)  # or the new one would inherit the permissions of one that could not be read
    with whole_file(path, keep_old=False) as file:
        file.write(sealed(json.dumps([path.name, rows]).encode()))
