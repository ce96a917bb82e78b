"""Reads text as people save it: gzipped or not, in any marked or common encoding."""

import codecs
import gzip
import tomllib
import zlib
from pathlib import Path
from typing import Any

from ..errors import InputError

SMALL_FILE_BYTES = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | Path, max_bytes: int = SMALL_FILE_BYTES) -> str:
    """The file's text with plain newlines. More than `max_bytes`, packed or unpacked, is refused."""
    path = Path(path)
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'not a regular file' if path.exists() else 'no such file'}")
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            too_large = path.stat().st_size > max_bytes
            data = b"" if too_large else (gzip.GzipFile(fileobj=file) if packed else file).read(max_bytes + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    if too_large or len(data) > max_bytes:
        raise InputError(f"{path}: holds more than the limit of {max_bytes >> 20} MiB")
    try:
        text = _decode(data)
    except UnicodeError:
        raise InputError(f"{path}: not text in a known encoding; save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path}: holds binary data, not text")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: str | Path) -> dict[str, Any]:
    """A TOML file's keys and values."""
    try:
        return tomllib.loads(read_text(path).replace("\xa0", " "))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:200]
    if head[1::2].count(0) > len(head) // 4:
        return data.decode("utf-16-le")
    if head[0::2].count(0) > len(head) // 4:
        return data.decode("utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Keys and numbers are ASCII in every code page, so only free text can suffer from this choice.
        return data.decode("cp1252")
