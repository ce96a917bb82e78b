"""Checksums of files, and cache files that end in one, so that one cut short or changed is never trusted."""

import hashlib
from pathlib import Path
from typing import BinaryIO

_LENGTH = 32


def sha256_of(file: BinaryIO) -> bytes:
    """The SHA-256 of the rest of an open file, of any size."""
    digest = hashlib.sha256()
    while piece := file.read(1 << 20):
        digest.update(piece)
    return digest.digest()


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
