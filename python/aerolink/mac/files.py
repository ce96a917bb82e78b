"""Sends a file in fragments, and puts it together again. It gets its name only when its SHA-256 holds."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError
from .packets import HEAD_BYTES, Fragment, Kind

MAX_FILE_BYTES = 1 << 36
_NAME_BYTES = 100


class FileSender:
    """Fills frames from a file. Every frame repeats the name and checksum, so that any one tells what is missing."""

    def __init__(self, path: str | Path) -> None:
        self._path = Path(path)
        if not self._path.is_file():
            raise InputError(f"{path}: {'not a regular file' if self._path.exists() else 'no such file'}")
        self._size, self._offset = self._path.stat().st_size, 0
        if self._size > MAX_FILE_BYTES:
            raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES >> 30} GiB")
        with self._path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").digest()
        label = digest + self._path.name.encode(errors="replace")[-_NAME_BYTES:]
        self._number = int.from_bytes(hashlib.sha256(label).digest()[:4], "big")
        self._label = Fragment(Kind.FILE_NAME, self._number, self._size + len(label), 0, label).pack()
        self.done = False

    def rewind(self) -> None:
        """Begin again."""
        self._offset, self.done = 0, False

    @property
    def least_capacity(self) -> int:
        """The smallest frame that holds any of the file."""
        return len(self._label) + HEAD_BYTES + 1

    def fill(self, capacity: int) -> bytes:
        """The next frame's payload."""
        room = capacity - self.least_capacity + 1
        if room <= 0:
            raise InputError(f"a frame of {capacity} bytes is too small for a file: raise data_symbols")
        with self._path.open("rb") as file:
            file.seek(self._offset)
            data = file.read(min(room, self._size - self._offset))
        if not data and self._size:
            raise InputError(f"{self._path} shrank while it was being sent")
        fragment = Fragment(Kind.FILE_DATA, self._number, self._size, self._offset, data)
        self._offset += len(data)
        self.done = self._offset == self._size
        return self._label + fragment.pack()


@dataclass(frozen=True)
class ReceivedFile:
    """Where a file was put. A damaged one has `.damaged` after its name, and zeros where bytes are missing."""

    path: Path
    size: int
    missing_bytes: int
    intact: bool


class FileReceiver:
    """Writes the files that arrive into a folder. It never writes over a file that is there."""

    def __init__(self, folder: str | Path) -> None:
        self._folder = Path(folder)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None
        if not os.access(self._folder, os.W_OK):
            raise InputError(f"{folder}: this folder cannot be written to")
        self.files: list[ReceivedFile] = []
        self._number: int | None = None
        self._name, self._digest, self._draft = "", b"", Path()
        self._size = self._have = self._end = 0

    def add(self, fragment: Fragment) -> None:
        """Take a fragment; those of other kinds are passed over."""
        if fragment.kind == Kind.FILE_NAME and fragment.number != self._number and fragment.size <= MAX_FILE_BYTES:
            self.close()
            name = "".join(
                c if c.isalnum() or c in "._- +()" else "_" for c in fragment.data[32:].decode(errors="replace")
            )
            self._number, self._digest, self._name = (
                fragment.number,
                fragment.data[:32],
                name.lstrip(".")[:_NAME_BYTES] or "file",
            )
            self._size, self._have, self._end = fragment.size - len(fragment.data), 0, 0
            self._draft = self._free(self._name + ".part")
            self._draft.touch()
        elif fragment.kind == Kind.FILE_DATA and (fragment.number, fragment.size) == (self._number, self._size):
            if fragment.offset >= self._end:
                with self._draft.open("r+b") as file:
                    file.seek(fragment.offset)
                    file.write(fragment.data)
                self._have, self._end = self._have + len(fragment.data), fragment.offset + len(fragment.data)
            if self._end == self._size:
                self.close()

    def close(self) -> None:
        """Finish the file under way, whole or not."""
        if self._number is None:
            return
        with self._draft.open("r+b") as file:
            intact = self._have == self._size and hashlib.file_digest(file, "sha256").digest() == self._digest
            file.truncate(self._size)
        path = self._draft.rename(self._free(self._name + ("" if intact else ".damaged")))
        self.files.append(ReceivedFile(path, self._size, self._size - self._have, intact))
        self._number = None

    def report(self) -> list[dict[str, Any]]:
        """The files that have ended, as plain values."""
        return [vars(file) | {"path": str(file.path)} for file in self.files]

    def abandon(self) -> None:
        """Delete what there is of the file under way."""
        if self._number is not None:
            self._draft.unlink(missing_ok=True)
            self._number = None

    def follows(self, fragment: Fragment) -> bool:
        """Whether a fragment is the next that a stream without losses can bring."""
        if fragment.kind == Kind.FILE_NAME:
            return self._number in (None, fragment.number)
        return fragment.offset == self._end

    def _free(self, name: str) -> Path:
        path, count = self._folder / name, 1
        while path.exists() or path.is_symlink():
            path, count = self._folder / f"{count}-{name}", count + 1
        return path
