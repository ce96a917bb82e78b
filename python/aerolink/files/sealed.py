"""Cache files that end in a checksum of the rest, so that one cut short or changed is never trusted."""

import hashlib
from pathlib import Path

_LENGTH = 32


def sealed(data: bytes) -> bytes:
    """What is written for `data`."""
    return data + hashlib.sha256(data).digest()


def read_sealed(path: str | Path) -> bytes | None:
    """The data, or None if the file is missing, cannot be read or is damaged."""
    try:
        whole = Path(path).read_bytes() if Path(path).is_file() else b""
    except OSError:
        return None
    return data if sealed(data := whole[:-_LENGTH]) == whole else None
