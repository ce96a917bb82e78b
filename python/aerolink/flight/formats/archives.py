"""The files in a KMZ or another zip archive. Nothing is written to disk."""

import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from ...errors import InputError, warn
from ...files.text import read_bytes

MAX_FILE_BYTES = 256 << 20
MAX_MEMBERS = 1000
_TRACKS = (".kml", ".csv", ".tsv", ".json", ".jsonl", ".gpx", ".parquet")
# What comes with tracks, and holds none.
_EXTRAS = re.compile(
    r"(/|\.(png|jpe?g|gif|bmp|tiff?|svg|ico|dae|html?|css|xsl|md|pdf)|(readme|licen[cs]e|thumbs)[^/]*)$"
)
_UNREAD = {
    b"BZh9": "packed with bzip2; unpack it",
    b"\xfd7zXZ": "packed with xz; unpack it",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"ARROW1": "an Arrow or Feather file; save it as Parquet or CSV",
}


def members(path: Path) -> list[tuple[str, bytes]]:
    """The name and content of each track file in an archive. Any other file is its own one member."""
    data = read_bytes(path, MAX_FILE_BYTES)
    if what := next((what for start, what in _UNREAD.items() if data.startswith(start)), None):
        raise InputError(f"{path}: is {what}")
    if not data.startswith((b"PK\3\4", b"PK\5\6")):
        return [(str(path), data)]
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = _entries(path, archive)
            names = [f"{path}/{entry.filename}" for entry in entries] if len(entries) > 1 else [str(path)]
            found, left = [], MAX_FILE_BYTES
            for name, entry in zip(names, entries, strict=True):
                # No more is unpacked than the size that an entry states.
                content = archive.open(entry).read(entry.file_size)
                if content.startswith(b"\x1f\x8b"):
                    content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(left + 1)
                if (left := left - len(content)) < 0:
                    raise _too_large(path)
                found.append((name, content))
            return found
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as a KMZ or zip archive: {str(error)[:200]}") from None


def _entries(path: Path, archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
        raise InputError(f"{path}: is a spreadsheet or a document; save it as CSV")
    # macOS adds a hidden twin of each file.
    shown = [entry for entry in archive.infolist() if not PurePosixPath(entry.filename).name.startswith(".")]
    if not (entries := [entry for entry in shown if entry.filename.lower().removesuffix(".gz").endswith(_TRACKS)]):
        raise InputError(f"{path}: this archive holds no file that ends in {', '.join(_TRACKS)}")
    if len(entries) > MAX_MEMBERS or sum(entry.file_size for entry in entries) > MAX_FILE_BYTES:
        raise _too_large(path)
    if len(taken := {entry.filename for entry in entries}) < len(entries):
        raise InputError(f"{path}: holds two files of one name; unpack it")
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{path}: is locked with a password; unpack it")
    # Python unpacks the other methods with no bound on the size.
    if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
        raise InputError(f"{path}: is packed by another method than deflate; unpack it")
    if others := [e.filename for e in shown if e.filename not in taken and not _EXTRAS.search(e.filename.lower())]:
        more = f" and {len(others) - 5} more" * (len(others) > 5)
        warn(f"{path}: not read: {', '.join(others[:5])[:300]}{more}; unpack any that holds a track")
    return entries


def _too_large(path: Path) -> InputError:
    return InputError(f"{path}: holds more than the limit of {MAX_MEMBERS} files or {MAX_FILE_BYTES >> 20} MiB")
