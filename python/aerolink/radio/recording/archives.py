"""Tar and zip files as folders. They are read in place, a piece at a time, and nothing is ever unpacked to the disk.

The `sigmf` library's reader would take a compressed archive into memory whole, and knows only one recording in each.
"""

import bz2
import gzip
import lzma
import posixpath
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import islice
from typing import IO, Any

from ...errors import InputError
from .folders import MAX_TEXT_BYTES, reading

MAX_MEMBERS = 4096
# Of all that must be unpacked to be passed over. A plain tar file has no limit.
MAX_UNPACKED_BYTES = 1 << 36
_MAX_HEADER_BYTES = 1 << 16
_UNPACKERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b\x08": gzip.open, b"\xfd7zXZ": lzma.open, b"BZh": bz2.open}
_ERRORS = (
    *(OSError, EOFError, ValueError, OverflowError, IndexError, RuntimeError, struct.error),
    *(tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError),
)


class Archive:
    """A `Folder`. Links and devices in it are passed over."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._members: dict[str, tuple[int, Any]] = {}
        with reading(path, _ERRORS):
            for count, (name, size, member) in enumerate(islice(self._listed(), MAX_MEMBERS + 1)):
                if count == MAX_MEMBERS:
                    raise InputError(f"{path}: holds more than the limit of {MAX_MEMBERS} files")
                if member is not None:
                    self._members[posixpath.normpath(name).lstrip("/")] = size, member

    def __str__(self) -> str:
        return self._path

    def _listed(self) -> Iterator[tuple[str, int, Any]]:
        """Each entry's name and size, and what `_open` needs if it is a regular file."""
        raise NotImplementedError

    def _open(self, member: Any) -> AbstractContextManager[IO[bytes]]:
        raise NotImplementedError

    def _check_unpacked(self, size: int) -> None:
        if size > MAX_UNPACKED_BYTES:
            raise InputError(f"{self}: unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GiB; unpack it")

    def names(self) -> list[str]:
        return list(self._members)

    def size(self, name: str) -> int | None:
        return self._members[name][0] if name in self._members else None

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        with reading(f"{self}/{name}", _ERRORS), self._open(self._members[name][1]) as file:
            yield file

    def text(self, name: str) -> bytes:
        if (size := self._members[name][0]) > MAX_TEXT_BYTES:
            raise InputError(f"{self}/{name}: holds more than the limit of {MAX_TEXT_BYTES >> 20} MiB")
        with self.open(name) as file:
            return file.read(size)


class _Headers:
    """A stream in which only short reads work. `tarfile` would take a header of any stated length into memory."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.seek, self.tell = stream, stream.seek, stream.tell

    def read(self, count: int) -> bytes:
        if not 0 <= count <= _MAX_HEADER_BYTES:
            raise tarfile.TarError(f"a header of {count} bytes")
        return self._stream.read(count)


class _Tar(Archive):
    def __init__(self, path: str, unpacker: Callable[..., Any] | None) -> None:
        self._unpacker = unpacker
        super().__init__(path)

    def _stream(self) -> IO[bytes]:
        return (self._unpacker or open)(self._path, "rb")

    def _listed(self) -> Iterator[tuple[str, int, Any]]:
        with self._stream() as stream:
            headers: Any = _Headers(stream)
            with tarfile.TarFile(fileobj=headers) as archive:
                for member in archive:
                    if member.size < 0:
                        raise tarfile.TarError("a file of negative size")
                    if self._unpacker or member.issparse():
                        self._check_unpacked(max(archive.offset, member.size))
                    yield member.name, member.size, member if member.isfile() else None

    @contextmanager
    def _open(self, member: tarfile.TarInfo) -> Iterator[IO[bytes]]:
        # Antennas are read side by side, and one compressed stream would start anew at each step back.
        with self._stream() as stream, tarfile.TarFile(fileobj=stream) as archive:
            yield archive.fileobject(archive, member)


class _Zip(Archive):
    def _listed(self) -> Iterator[tuple[str, int, Any]]:
        with zipfile.ZipFile(self._path) as archive:
            self._check_unpacked(sum(member.file_size for member in archive.infolist()))
            for member in archive.infolist():
                yield member.filename, member.file_size, None if member.is_dir() else member

    @contextmanager
    def _open(self, member: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
        if member.flag_bits & 1:
            raise InputError(f"{self}: is encrypted; unpack it")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # `zipfile` sets no bound on what one read of the other methods unpacks.
            raise InputError(f"{self}: is compressed by another method than deflate; unpack it")
        with zipfile.ZipFile(self._path) as archive, archive.open(member) as file:
            yield file


def archive_at(path: str) -> Archive | None:
    """The archive that a file is, by its first bytes and whatever its name."""
    with reading(path), open(path, "rb") as file:
        head = file.read(tarfile.BLOCKSIZE)
    if head.startswith(b"PK\x03\x04"):
        return _Zip(path)
    if head[257:262] == b"ustar":
        return _Tar(path, None)
    if not (unpacker := next((each for mark, each in _UNPACKERS.items() if head.startswith(mark)), None)):
        return None
    with reading(path, _ERRORS), unpacker(path, "rb") as stream:
        if stream.read(tarfile.BLOCKSIZE)[257:262] != b"ustar":
            raise InputError(f"{path}: is compressed, but is no archive; unpack it")
    return _Tar(path, unpacker)
