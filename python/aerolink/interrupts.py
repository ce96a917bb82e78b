"""Lets a run end in good order on Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Set once a driver's thread has been given up. Python's own exit would free what that still uses, and crash.
thread_abandoned = threading.Event()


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
