"""How every Numba kernel is compiled: cached, free of the GIL, and with reordering of sums allowed."""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

# NaN and infinity keep their meaning, so kernels can test for them.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with the project's options."""
    return numba.njit(**{"cache": True, "nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"} | options)


@kernel(inline="always")
def copy(target: Any, source: Any) -> None:
    """Fill the start of `target`. Numba's own slice assignment is several times slower."""
    for i in range(source.size):
        target[i] = source[i]


class _CompilationNotice(event.Listener):
    def on_start(self, started: Any) -> None:
        if not self.told and started.data["dispatcher"].__module__.startswith(__package__):
            self.told = True
            print("aerolink: compiling kernels for this processor; later runs load them from a cache", file=sys.stderr)

    def on_end(self, _ended: Any) -> None:
        pass

    told = False


def _keep_freed_memory() -> None:
    """By default glibc hands each frame's arrays back to the system, and faulting them in again costs a fifth of a run."""
    trim_threshold, top_pad, mmap_threshold = -1, -2, -3
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for setting, size in ((mmap_threshold, 32 << 20), (trim_threshold, 128 << 20), (top_pad, 16 << 20)):
            mallopt(setting, size)


event.register("numba:compile", _CompilationNotice())
_keep_freed_memory()
