"""Shows on standard error how far long work has come. All bars share one display, so that none draws over another."""

import multiprocessing
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import tell

if TYPE_CHECKING:  # `doctor` prints through here, and must load when NumPy does not
    from ..parts.workers import Progress

_Item = TypeVar("_Item")
# The seconds of work before a bar appears, before the first plain line, and between two lines.
_BAR_AFTER_S, _LINE_AFTER_S, _LINE_EVERY_S = 0.5, 5.0, 15.0
_lock = threading.Lock()
_display: Any = None
_in_lines = ContextVar("in_lines", default=False)


@contextmanager
def progress_bar(title: str) -> Iterator["Progress"]:
    """Gives a function of (done, total) that moves a bar, with the time left. Only a terminal shows it."""
    import rich.console
    import rich.progress

    global _display
    with _lock:
        if not _display:
            console = rich.console.Console(stderr=True)
            _display = rich.progress.Progress(console=console, transient=True, disable=not console.is_terminal)
        display, task = _display, _display.add_task(title, total=None)

    def move(done: float, total: float) -> None:
        display.update(task, completed=done, total=total)
        # Its thread rules out forks, so it waits until there is something to show.
        if not display.live.is_started:
            display.start()

    try:
        yield move
    finally:
        with _lock:
            if len(display.tasks) > 1:
                display.remove_task(task)
            else:
                _display = None
                display.stop()


@contextmanager
def design_progress(title: str) -> Iterator["Progress"]:
    """For work that is usually short: it is shown once it has taken a while, as a bar or else as a line now and then.

    The time counts from the first call, since the first step may have had to compile kernels.
    """
    if is_silent():
        yield lambda _done, _total: None
        return
    as_bar = sys.stderr.isatty() and not _in_lines.get()
    first: tuple[float, float] | None = None
    move: Progress | None = None
    due_s = _BAR_AFTER_S if as_bar else _LINE_AFTER_S

    def show(done: float, total: float) -> None:
        nonlocal first, move, due_s
        now = monotonic()
        first = first or (now, done)
        if (spent_s := now - first[0]) < due_s or not first[1] < done < total:
            return
        if as_bar:
            move = move or stack.enter_context(progress_bar(title[0].upper() + title[1:]))
            move(done, total)
        else:
            due_s, left_s = spent_s + _LINE_EVERY_S, spent_s * (total - done) / (done - first[1])
            tell(f"{title}: {done / total:.0%} done, about {left_s:.0f} s left")

    with ExitStack() as stack:
        yield show


def counted(title: str, results: Iterable[_Item], total: int) -> Iterator[_Item]:
    """The results of designs that workers make, with the progress of them all."""
    with design_progress(title) as progress:
        progress(0, total)
        for done, result in enumerate(results, 1):
            progress(done, total)
            yield result


def is_silent() -> bool:
    """A worker leaves the telling to the process that gave it the job."""
    return multiprocessing.parent_process() is not None and not _in_lines.get()


@contextmanager
def in_lines() -> Iterator[None]:
    """For a worker that designs alone: it tells its own progress, but draws no bar over its parent's."""
    token = _in_lines.set(True)
    try:
        yield
    finally:
        _in_lines.reset(token)
