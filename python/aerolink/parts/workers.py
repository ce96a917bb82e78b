"""Runs jobs on local cores or on a Dask cluster, and gives their results in order."""

import logging
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from itertools import islice
from typing import Any

from .. import __version__
from ..errors import InputError, RunError, quietly
from . import parcel, registry
from .part import Part

MAX_WORKERS = 1024
Progress = Callable[[float, float], None]
Map = Callable[[Callable[..., Any], Iterable[tuple[Any, ...]]], Iterator[Any]]
Submit = Callable[..., Future[Any]]
_CLUSTER_PATIENCE_S = 30


def no_progress(done: float, total: float) -> None:
    """For callers that show none."""


@contextmanager
def workers_map(workers: int | None = None, scheduler: str | None = None, parts: Iterable[Part] = ()) -> Iterator[Map]:
    """Gives a lazy, ordered `starmap`. It draws only a few jobs ahead, so later jobs may depend on earlier results.

    The jobs find `parts` under their names, as they are in this process now.
    """
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers = {workers}: must be a whole number from 1 to {MAX_WORKERS}")
    if scheduler and workers:
        raise InputError("give workers or a scheduler, not both: a cluster uses all of its workers")
    import loky

    count = workers or loky.cpu_count()
    run = partial(_run, __version__, parcel.pack(parts) if scheduler or count > 1 else ())
    if scheduler:
        with _without_dasks_log(), _cluster(scheduler, run) as mapper:
            yield mapper
    elif count == 1:
        yield lambda function, jobs: (run(function, *job) for job in jobs)
    else:
        with _pool(count, run) as submit:
            yield lambda function, jobs: _ordered(submit, function, jobs, lambda: 2 * count, Future.result)


def own_process(parts: Iterable[Part]) -> AbstractContextManager[Submit]:
    """Gives a function that starts a job in one other process, which is killed at the end."""
    return _pool(1, partial(_run, __version__, parcel.pack(parts)))


@contextmanager
def _pool(count: int, run: Callable[..., Any]) -> Iterator[Submit]:
    import loky

    pool = loky.ProcessPoolExecutor(
        count, initializer=_follow, initargs=(os.getpid(),), env={"OPENBLAS_NUM_THREADS": "1"}
    )
    try:
        yield partial(pool.submit, run)
    except loky.BrokenProcessPool:
        raise RunError("a worker process was killed, perhaps for lack of memory: use fewer workers") from None
    finally:
        pool.shutdown(kill_workers=True)


def _ordered(
    submit: Callable[..., Any],
    function: Callable[..., Any],
    jobs: Iterable[tuple[Any, ...]],
    ahead: Callable[[], int],
    result: Callable[[Any], Any],
) -> Iterator[Any]:
    waiting: deque[Any] = deque()
    jobs = iter(jobs)
    while True:
        waiting.extend(submit(function, *job) for job in islice(jobs, max(ahead() - len(waiting), 0)))
        if not waiting:
            return
        yield result(waiting.popleft())


def _run(version: str, parcels: tuple[bytes, ...], function: Callable[..., Any], *arguments: Any) -> Any:
    if version != __version__:
        raise RunError(f"a worker has aerolink {__version__}, not {version}: install the same release everywhere")
    # The caller warns once, not every job.
    with quietly(), registry.using(map(parcel.unpack, parcels)):
        return function(*arguments)


def _follow(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and ends with it even if that is killed outright."""

    def watch() -> None:
        if sys.platform == "win32":  # where a parent's id outlasts it
            import _winapi

            _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
            os._exit(1)
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _without_dasks_log() -> Iterator[None]:
    """It has a traceback for each failure that we put in one line."""
    loggers = [logging.getLogger(f"distributed.{name}") for name in ("client", "core", "utils", "batched", "comm")]

    def drop(_record: logging.LogRecord) -> bool:
        return False

    for logger in loggers:
        logger.addFilter(drop)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(drop)


@contextmanager
def _cluster(address: str, run: Callable[..., Any]) -> Iterator[Map]:
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: install gr-aerolink's 'cluster' extra") from None

    class Client(distributed.Client):
        def __del__(self) -> None:
            """One that never connected would wait here for 20 s, and print a traceback."""

    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"scheduler {address!r} cannot be reached: {error}") from None
    threads = [0]

    def ahead() -> int:
        threads[0] = threads[0] or sum(client.nthreads().values())
        return 2 * max(threads[0], 1)

    def result(future: Any) -> Any:
        staffed = time.monotonic()
        while True:
            try:
                return future.result(timeout=2)
            except distributed.TimeoutError:
                threads[0] = sum(client.nthreads().values())
            staffed = time.monotonic() if threads[0] else staffed
            if time.monotonic() - staffed > _CLUSTER_PATIENCE_S:
                raise RunError(
                    f"scheduler {address} has had no worker for {_CLUSTER_PATIENCE_S} s: start `dask worker`"
                )

    try:
        yield lambda function, jobs: _ordered(
            lambda *call: client.submit(run, *call, pure=False), function, jobs, ahead, result
        )
    except (distributed.KilledWorker, distributed.CancelledError, distributed.comm.CommClosedError) as error:
        raise RunError(f"the cluster at {address} failed: {' '.join(str(error).split())}") from None
    finally:
        client.close(timeout=5)
