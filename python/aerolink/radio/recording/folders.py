"""Where a recording's files lie: on the disk, or in an archive."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Protocol

from ...errors import InputError
from ...files.text import read_text

MAX_TEXT_BYTES = 256 << 20


class Folder(Protocol):
    """Regular files by name. Its `str` is the start of their names in messages."""

    def names(self) -> list[str]:
        """Those to look for recordings among."""

    def size(self, name: str) -> int | None:
        """None if there is no such file."""

    def open(self, name: str) -> AbstractContextManager[IO[bytes]]:
        """To read and seek in. A fault while it is open is an `InputError`."""

    def text(self, name: str) -> str | bytes:
        """A file of JSON, whole."""


@dataclass(frozen=True)
class File:
    """A name in a folder. There may be no such file."""

    folder: Folder
    name: str

    def __str__(self) -> str:
        return os.path.join(str(self.folder), self.name)

    @property
    def exists(self) -> bool:
        """As a regular file."""
        return self.folder.size(self.name) is not None

    @property
    def size(self) -> int:
        """In bytes."""
        return self.folder.size(self.name) or 0

    def renamed(self, old_ending: str, new_ending: str) -> "File":
        """Its neighbour with another ending."""
        return File(self.folder, self.name[: len(self.name) - len(old_ending)] + new_ending)

    def beside(self, name: str) -> "File":
        """The file that this one names. A path that leads out of its folder counts only by its last part."""
        here, path = PurePosixPath(self.name).parent, PurePosixPath(name.replace("\\", "/"))
        below = [] if path.is_absolute() or ".." in path.parts else [str(path)]
        # An archive has each recording in a folder of its own name.
        files = [File(self.folder, str(here / each)) for each in (*below, f"{path.stem.strip('.') or '.'}/{path.name}")]
        return next((file for file in files if file.exists), File(self.folder, str(here / path.name)))


@dataclass(frozen=True)
class Disk:
    """A folder on the disk; by default the current one."""

    path: str = ""

    def __str__(self) -> str:
        return self.path

    def names(self) -> list[str]:
        with reading(self.path):
            return os.listdir(self.path)

    def size(self, name: str) -> int | None:
        path = os.path.join(self.path, name)
        return os.path.getsize(path) if os.path.isfile(path) else None

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        with reading(path := Path(self.path, name)), path.open("rb") as file:
            yield file

    def text(self, name: str) -> str:
        return read_text(Path(self.path, name), MAX_TEXT_BYTES)


@contextmanager
def reading(name: object, errors: tuple[type[Exception], ...] = (OSError,)) -> Iterator[None]:
    """These errors become one that names the file."""
    try:
        yield
    except InputError:
        raise
    except errors as error:
        cause = getattr(error, "strerror", None) or str(error) or "it is damaged"
        raise InputError(f"{name}: cannot be read: {cause:.200}") from None
