"""How every Numba kernel is compiled: cached, free of the GIL, and with reordering of sums allowed.

A kernel stands below its plain twin: a few lines of NumPy, with the same arguments, that say what it computes.
"""

import ctypes
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import event

from .cache import check_cache_of

# NaN and infinity keep their meaning, so kernels can test for them.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
_LINE_BYTES = 64
_PACKAGE = Path(__file__).parent.parent
CACHE_FOLDER = platformdirs.user_cache_path("gr-aerolink")


def source_digest(*patterns: str, holding: bytes = b"") -> str:
    """Names the state of the package's files that match, for caches of what they compute."""
    paths = sorted(path for pattern in patterns for path in _PACKAGE.glob(pattern) if path.is_file())
    return hashlib.sha256(b"".join(text for path in paths if holding in (text := path.read_bytes()))).hexdigest()[:20]


# Numba's cache misses a change in another file that a kernel calls into, so all kernels' files name the folder.
_KERNELS = source_digest("kernels/*simd.py", "kernels/cache.py") + source_digest("*/*.py", holding=b"@kernel")


def kernel_folder() -> Path:
    """Where the kernels of this source are cached."""
    return Path(numba.config.CACHE_DIR or CACHE_FOLDER / "kernels") / _KERNELS


def kernel(*, twin: Callable[..., Any], **options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with the project's options. The kernel keeps its plain twin as `.twin`, and a test compares the two.

    Give `nogil=False` to a kernel of some microseconds: getting the GIL back from another block takes longer.
    """
    return _compiler(twin, options)


def kernel_piece(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """As `kernel`, for a piece that only kernels call. Their twins cover it, so it has none of its own."""
    return _compiler(None, options)


def _compiler(twin: Callable[..., Any] | None, options: dict[str, Any]) -> Callable[[Callable[..., Any]], Any]:
    compile_lazily = numba.njit(
        **{"cache": True, "nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"} | options
    )

    def decorate(function: Callable[..., Any]) -> Any:
        usual = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(kernel_folder())
        try:
            compiled = compile_lazily(function)
        finally:
            numba.config.CACHE_DIR = usual
        check_cache_of(compiled)
        compiled.twin = twin
        return compiled

    return decorate


@kernel_piece(inline="always")
def copy(target: Any, source: Any) -> None:
    """Fill the start of `target`. Numba's own slice assignment is several times slower."""
    for i in range(source.size):
        target[i] = source[i]


@kernel_piece()
def aligned(count: int, dtype: Any) -> Any:
    """A new flat array that starts a cache line. A vector across two lines costs two."""
    spare = np.empty(count + _LINE_BYTES, dtype)
    start = -np.int64(spare.ctypes.data) % _LINE_BYTES // spare.itemsize
    return spare[start : start + count]


class _CompilationNotice(event.Listener):
    def on_start(self, started: Any) -> None:
        if not self.told and started.data["dispatcher"].__module__.startswith(__name__.rsplit(".", 2)[0]):
            self.told = True
            print("aerolink: compiling kernels for this processor; later runs load them from a cache", file=sys.stderr)

    def on_end(self, _ended: Any) -> None:
        pass

    told = False


def _keep_freed_memory() -> None:
    """By default glibc hands each frame's arrays back to the system, and faulting them in again is slow."""
    trim_threshold, top_pad, mmap_threshold = -1, -2, -3
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for setting, size in ((mmap_threshold, 32 << 20), (trim_threshold, 128 << 20), (top_pad, 16 << 20)):
            mallopt(setting, size)


event.register("numba:compile", _CompilationNotice())
_keep_freed_memory()
