"""An object whose work goes on in a fork of this process, beside ours. Threads would wait for Python's lock."""

import mmap
import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import threading
import traceback
import warnings
from array import array
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import accumulate
from multiprocessing.connection import Connection
from typing import Any

from ..errors import RunError

# So many calls may be under way at a time.
MOST_CALLS = 6
_LINE_BYTES = 64


def can_fork() -> bool:
    """A fork takes no other thread along, and would keep any lock that one holds. `threading` misses GNU Radio's."""
    is_alone = threading.active_count() == 1 and list(sys._current_frames()) == [threading.main_thread().ident]
    return sys.platform == "linux" and is_alone and len(os.sched_getaffinity(0)) > 1


class Here:
    """Calls `function(subject, *arguments)` in this process. Results are taken in the order of their calls."""

    def __init__(self, subject: Any) -> None:
        self._subject, self._results = subject, deque[Any]()

    def begin(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Start a call."""
        self._results.append(function(self._subject, *arguments))

    def finish(self, *, borrow: bool = False) -> Any:
        """The result of the earliest call, or its exception. If borrowed, its arrays last until the next `begin`."""
        return self._results.popleft()

    def __call__(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Both, while no other call is under way."""
        self.begin(function, *arguments)
        return self.finish()

    def forked(self) -> "Fork":
        """The same subject as it is now, elsewhere."""
        return Fork(self._subject)


class Fork(Here):
    """The same in a fork, until `close`. An argument's arrays last only through the call. Warnings are passed on."""

    def __init__(self, subject: Any) -> None:
        context = multiprocessing.get_context("fork")
        # It has something to read when a result is ready.
        self.connection, theirs = context.Pipe()
        calls, results = ([_Shelf() for _ in range(MOST_CALLS)] for _ in range(2))
        self._line, self._shelves = _Line(self.connection, calls, results), calls + results
        self._process = context.Process(
            target=_serve, args=(subject, _Line(theirs, results, calls), self.connection), daemon=True
        )
        self._process.start()
        theirs.close()

    def begin(self, function: Callable[..., Any], *arguments: Any) -> None:
        # `finish` tells of a process that has gone.
        with suppress(ConnectionError):
            self._line.send((function, arguments))

    def finish(self, *, borrow: bool = False) -> Any:
        try:
            result, error, heard = self._line.receive(borrow=borrow)
        except (EOFError, ConnectionError):
            raise RunError("a helper process was killed, perhaps for lack of memory") from None
        for message in heard:
            warnings.warn(message, stacklevel=1)
        if error:
            raise error
        return result

    def close(self) -> None:
        """End the process."""
        self._process.kill()
        self._process.join()
        self.connection.close()
        for shelf in self._shelves:
            os.close(shelf.file)


def _nameless_file() -> int:
    """In memory if this Python can: conda's are built without that call. /dev/shm may be too small for a frame."""
    if hasattr(os, "memfd_create"):
        return os.memfd_create("aerolink")
    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())


class _Shelf:
    """Memory that both processes see, and that grows as it is needed."""

    def __init__(self) -> None:
        self.file, self._view = _nameless_file(), memoryview(b"")

    def places(self, sizes: list[int]) -> list[memoryview]:
        starts = [0, *accumulate(-(-size // _LINE_BYTES) * _LINE_BYTES for size in sizes)]
        if len(self._view) < starts[-1]:
            length = max(starts[-1], os.fstat(self.file).st_size)
            os.ftruncate(self.file, length)
            self._view = memoryview(mmap.mmap(self.file, length))
        return [self._view[start : start + size] for start, size in zip(starts, sizes, strict=False)]


class _Line:
    """Objects are laid on the shelves in turn. Only their sizes go through the pipe, so that it never fills."""

    def __init__(self, connection: Connection, outgoing: list[_Shelf], incoming: list[_Shelf]) -> None:
        self._connection, self._outgoing, self._incoming = connection, deque(outgoing), deque(incoming)

    def send(self, value: object) -> None:
        buffers: list[pickle.PickleBuffer] = []
        pieces = [memoryview(pickle.dumps(value, 5, buffer_callback=buffers.append)), *(each.raw() for each in buffers)]
        sizes = [len(each) for each in pieces]
        self._outgoing.rotate()
        for place, piece in zip(self._outgoing[0].places(sizes), pieces, strict=True):
            place[:] = piece
        self._connection.send_bytes(array("q", sizes))

    def receive(self, *, borrow: bool) -> Any:
        sizes = array("q", self._connection.recv_bytes()).tolist()
        self._incoming.rotate()
        data, *buffers = self._incoming[0].places(sizes)
        return pickle.loads(data, buffers=buffers if borrow else map(bytearray, buffers))


def _serve(subject: Any, line: _Line, parents: Connection) -> None:
    """It leaves Ctrl-C to its parent, and ends when that closes the pipe, even by being killed."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    parents.close()
    heard: list[Warning | str] = []
    warnings.showwarning = lambda message, *_args, **_kwargs: heard.append(message)
    with suppress(EOFError, ConnectionError):
        while True:
            function, arguments = line.receive(borrow=True)
            try:
                answer: tuple[Any, Exception | None] = function(subject, *arguments), None
            except Exception as error:
                vars(error).setdefault("__notes__", []).append(traceback.format_exc())
                answer = None, error
            line.send((*answer, heard))
            heard.clear()
