"""Lets a run end in good order on Ctrl-C, and work in the background end when nobody wants it any more."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

_unwanted: ContextVar[threading.Event | None] = ContextVar("unwanted", default=None)


class _Abandoned(BaseException):
    pass


@contextmanager
def until(unwanted: threading.Event) -> Iterator[None]:
    """The work inside ends at its next `stop_if_unwanted` once the event is set."""
    token = _unwanted.set(unwanted)
    try:
        with suppress(_Abandoned):
            yield
    finally:
        _unwanted.reset(token)


def stop_if_unwanted() -> None:
    """For long work to call now and then."""
    if (unwanted := _unwanted.get()) and unwanted.is_set():
        raise _Abandoned


@contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Ctrl-C and SIGTERM only set the event. Outside the main thread they are left alone."""
    asked = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = [signal.signal(number, lambda *_: asked.set()) for number in numbers]
    try:
        yield asked
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
