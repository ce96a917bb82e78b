"""Compiles the kernels that a job needs on all cores, with a progress bar.

A fork runs the job with the plain twins in place of the missing kernels, which shows what they are.
"""

import importlib
import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from numba.core.errors import TypingError

from ..kernels.compiler import Kernel, Piece, tell_of_compiling
from ..parts.crew import Crew
from ..parts.forks import Fork
from .forking import has_spare_cores
from .progress import progress_bar

# More processes would wait for the largest kernel.
_MOST_PROCESSES = 6
# A kernel's module and name, and the types of its arguments.
_Wanted = tuple[str, str, tuple[Any, ...]]


class _KernelMissing(BaseException):
    pass


def run_compiled(job: Callable[[], object]) -> None:
    """Runs a short job that may be begun more than once. Where it cannot fork, Numba compiles as the job goes."""
    if has_spare_cores():
        with suppress(_KernelMissing), _when_missing(_give_up):
            job()
            return
        tell_of_compiling()
        with closing(Fork(job)) as rehearsal:
            wanted = rehearsal(_missing_kernels)
        _compile_all(sorted(wanted, key=lambda each: -_size(_kernel(*each[:2]))))
    job()


@contextmanager
def _when_missing(action: Callable[[Kernel, tuple[Any, ...]], None]) -> Iterator[None]:
    Kernel.when_missing = action
    try:
        yield
    finally:
        Kernel.when_missing = None


def _give_up(_kernel: Kernel, _signature: tuple[Any, ...]) -> None:
    raise _KernelMissing


def _missing_kernels(job: Callable[[], object]) -> list[_Wanted]:
    """A job that fails here will fail again when it is really run, with its message."""
    wanted: list[_Wanted] = []
    with (
        suppress(Exception),
        _when_missing(lambda kernel, types: wanted.append((kernel.__module__, kernel.__name__, types))),
    ):
        job()
    return list(dict.fromkeys(wanted))


def _compile_all(wanted: list[_Wanted]) -> None:
    """Into the cache."""
    count = min(len(os.sched_getaffinity(0)), _MOST_PROCESSES, max(len(wanted), 1))
    with closing(Crew(None, count)) as crew, progress_bar("Compiling") as progress:
        progress(0, len(wanted))
        for done, _ in enumerate(crew.unordered(_compile, wanted), 1):
            progress(done, len(wanted))


def _compile(_subject: None, module: str, name: str, signature: tuple[Any, ...]) -> None:
    """A twin may have led to types that the job never has. If it has them, it will fail by itself."""
    with suppress(TypingError):
        _kernel(module, name).compile(signature)


def _kernel(module: str, name: str) -> Kernel:
    return getattr(importlib.import_module(module), name)


def _size(compiled: Kernel | Piece) -> int:
    """Its bytecode with that of the pieces that it calls by name, as a guess at the time that it will take."""
    code, names = compiled.py_func.__code__, compiled.py_func.__globals__
    return len(code.co_code) + sum(_size(each) for each in map(names.get, code.co_names) if isinstance(each, Piece))
