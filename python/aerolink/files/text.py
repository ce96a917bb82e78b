"""Reads text as people save it: gzipped or not, in any marked or common encoding."""

import gzip
import re
import zlib
from pathlib import Path
from typing import Any

from ..compat import parse_toml
from ..errors import InputError
from .encodings import decode
from .quantities import has_unit

SMALL_FILE_BYTES = 1 << 20
_BARE_VALUE = re.compile(r"""^([ \t]{0,40}[\w-]{1,80}[ \t]{0,40}=)([^\n"'#\\]{1,100})(?=#|$)""", re.MULTILINE)


def read_text(path: str | Path, max_bytes: int = SMALL_FILE_BYTES) -> str:
    """The file's text with plain newlines. More than `max_bytes`, packed or unpacked, is refused."""
    return tidy(decode(read_bytes(path, max_bytes), str(path)), str(path))


def read_bytes(path: str | Path, max_bytes: int) -> bytes:
    """The file's bytes, unpacked if it is gzipped."""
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
    return data


def tidy(text: str, source: str) -> str:
    """With plain newlines, and without the marks and the padding at its ends."""
    # A logger that loses power leaves zeros to the end of its file's last block.
    if "\0" in (unpadded := text.rstrip("\0\x1a")) or ("\0" in text and "\n" not in unpadded):
        raise InputError(f"{source}: holds binary data, not text")
    return unpadded.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: str | Path) -> dict[str, Any]:
    """A TOML file's keys and values. A number with a unit needs no quotes."""
    text = _BARE_VALUE.sub(_quoted, read_text(path).replace("\xa0", " "))
    try:
        return parse_toml(text)
    except (ValueError, RecursionError) as error:
        hint = "; text needs quotes" * str(error).startswith(("Invalid value", "Expected newline"))
        raise InputError(f"{path}: not valid TOML: {error}{hint}") from None


def _quoted(line: re.Match[str]) -> str:
    """Of one value, or of each in a list."""

    def quoted(piece: re.Match[str]) -> str:
        is_ours = has_unit(value := piece[0].strip()) and not value.startswith(("0x", "0o", "0b"))
        return f' "{value}" ' if is_ours else piece[0]

    return line[1] + re.sub(r"[^][,{}]+", quoted, line[2])
