"""A file of lines that one process at a time appends to. It outlasts a kill and a full disk."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from io import FileIO
from pathlib import Path

from ..errors import InputError, RunError, tell


def whole_lines(path: Path) -> list[str]:
    """A last line without its end was never finished, and is left out."""
    return path.read_text("utf-8-sig", errors="replace").split("\n")[:-1]


class Log:
    """An open log, which ends in a whole line."""

    def __init__(self, path: Path, file: FileIO) -> None:
        self.path, self._file = path, file

    def append(self, *lines: str) -> None:
        """They are with the system when this returns."""
        data = "".join(line + "\n" for line in lines).encode()
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise RunError(f"{self.path}: {error.strerror}; the same command resumes when there is room") from None

    def close(self) -> None:
        """Gives up the file and its lock early."""
        self._file.close()

    def replace(self, lines: list[str]) -> None:
        """In place, so that the lock holds."""
        self._file.truncate(0)
        self.append(*lines)


def _lock(file: FileIO) -> None:
    """Until the file is closed or its process dies. Libraries for this leave a second file, or keep readers out."""
    if sys.platform == "win32":
        import msvcrt

        # Windows lets nobody else read a locked byte, so it is one far past the end.
        file.seek(2**31 - 2)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def open_log(path: Path, work: str) -> Iterator[Log]:
    """Begins or continues it. `work` names the kind of run, for the error if another has it open."""
    with FileIO(path, "a+") as file:
        try:
            _lock(file)
        except (BlockingIOError, PermissionError):
            raise InputError(f"{path.parent}: another {work} is running there") from None
        file.truncate(path.read_bytes().rfind(b"\n") + 1)
        try:
            yield Log(path, file)
        except KeyboardInterrupt:
            if path.exists():
                tell(f"what is done is kept in {path.parent}; the same command goes on from there")
            raise
