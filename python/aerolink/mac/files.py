"""Sends a file in fragments, and puts it together again. It gets its name only when its SHA-256 holds."""

import hashlib
import itertools
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, warn
from ..files.sealed import sha256_of
from ..files.writing import make_folder, naming
from .names import name_bytes, safe_name, shortened
from .packets import HEAD_BYTES, Fragment, Kind

MAX_FILE_BYTES = 1 << 36
_DIGEST_BYTES = 32
# A name is sent whole, unless it would take more than a quarter of the frame.
_NAME_BYTES, _SHORT_NAME_BYTES = 255, 100
_PART, _DAMAGED = ".part", ".damaged"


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
            digest = sha256_of(file)
        labels = [digest + shortened(name_bytes(self._path.name), most) for most in (_NAME_BYTES, _SHORT_NAME_BYTES)]
        self._number = int.from_bytes(hashlib.sha256(labels[0]).digest()[:4], "big")
        self._label, self._short_label = (
            Fragment(Kind.FILE_NAME, self._number, self._size + len(label), 0, label).pack() for label in labels
        )
        self.done = False

    def rewind(self) -> None:
        """Begin again."""
        self._offset, self.done = 0, False

    @property
    def least_capacity(self) -> int:
        """The smallest frame that holds any of the file."""
        return len(self._short_label) + HEAD_BYTES + 1

    def fill(self, capacity: int) -> bytes:
        """The next frame's payload."""
        label = self._label if 4 * len(self._label) <= capacity else self._short_label
        room = capacity - len(label) - HEAD_BYTES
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
        return label + fragment.pack()


@dataclass(frozen=True)
class ReceivedFile:
    """Where a file was put. A damaged one has `.damaged` after its name, and zeros where bytes are missing."""

    path: Path
    size: int
    missing_bytes: int
    intact: bool


class FileReceiver:
    """Writes the files that arrive into a folder.

    Their names are the sender's choice, so a file that is there is never written over or moved, whatever --force says.
    """

    def __init__(self, folder: str | Path) -> None:
        self._folder = make_folder(folder)
        limit = _NAME_BYTES if sys.platform == "win32" else os.pathconf(folder, "PC_NAME_MAX")
        self._most_bytes = limit if 0 < limit < _NAME_BYTES else _NAME_BYTES
        self.files: list[ReceivedFile] = []
        self._number: int | None = None
        self._name, self._digest, self._draft = b"", b"", Path()
        self._size = self._have = self._end = 0

    def add(self, fragment: Fragment) -> None:
        """Take a fragment; those of other kinds are passed over."""
        if fragment.kind == Kind.FILE_NAME and fragment.number != self._number:
            size = fragment.size - len(fragment.data)
            if len(fragment.data) >= _DIGEST_BYTES and size <= MAX_FILE_BYTES:
                self.close()
                self._digest, self._name = fragment.data[:_DIGEST_BYTES], safe_name(fragment.data[_DIGEST_BYTES:])
                self._draft = self._claim(_PART)
                self._number, self._size, self._have, self._end = fragment.number, size, 0, 0
        elif fragment.kind == Kind.FILE_DATA and (fragment.number, fragment.size) == (self._number, self._size):
            if fragment.offset >= self._end:
                with self._writing(), self._draft.open("r+b") as file:
                    file.seek(fragment.offset)
                    file.write(fragment.data)
                self._have, self._end = self._have + len(fragment.data), fragment.offset + len(fragment.data)
            if self._end == self._size:
                self.close()

    def close(self) -> None:
        """Finish the file under way, whole or not."""
        if self._number is None:
            return
        with self._writing():
            with self._draft.open("r+b") as file:
                intact = self._have == self._size and sha256_of(file) == self._digest
                file.truncate(self._size)
                os.fsync(file.fileno())
            ending = "" if intact else _DAMAGED
            path = self._draft.replace(self._claim(ending))
        if path != (wanted := self._path(ending)):
            warn(f"{wanted} is there already and stays as it is; the file that came is {path}")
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

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """A failed write names the file, and leaves nothing of it."""
        try:
            with naming(self._path("")):
                yield
        except OSError:
            self.abandon()
            raise

    def _path(self, ending: str, count: int = 0) -> Path:
        before, after = f"{count}-".encode() * bool(count), ending.encode()
        name = shortened(self._name, self._most_bytes - len(before) - len(after))
        return self._folder / os.fsdecode(before + name + after)

    def _claim(self, ending: str) -> Path:
        """A new, empty file. Making it in one step keeps two receivers in one folder apart."""
        for count in itertools.count():
            with suppress(FileExistsError):
                (path := self._path(ending, count)).touch(exist_ok=False)
                break
        return path
