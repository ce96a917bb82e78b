"""How every Numba kernel is compiled: cached, free of the GIL, and with reordering of sums allowed.

A kernel stands below its plain twin: a few lines of NumPy, with the same arguments, that say what it computes.
"""

import ctypes
import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import numba
import numpy as np
import platformdirs
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from ..errors import tell
from .cache import check_cache_of
from .linking import lazily_linked
from .memory import move

# NaN and infinity keep their meaning, so kernels can test for them.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
_OPTIONS = {"nopython": True, "nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}
_PIECE = {"no_cpython_wrapper": True}
_PACKAGE = Path(__file__).parent.parent
CACHE_FOLDER = platformdirs.user_cache_path("gr-aerolink")


def source_digest(*patterns: str, holding: bytes = b"") -> str:
    """Names the state of the package's files that match, for caches of what they compute."""
    paths = sorted(path for pattern in patterns for path in _PACKAGE.glob(pattern) if path.is_file())
    return hashlib.sha256(b"".join(text for path in paths if holding in (text := path.read_bytes()))).hexdigest()[:20]


# Numba's cache misses a change in another file that a kernel calls into, so all kernels' files name the folder.
_KERNELS = source_digest("kernels/*.py") + source_digest("*/*.py", holding=b"@kernel")


def kernel_folder() -> Path:
    """Where the kernels of this source are cached."""
    return Path(numba.config.CACHE_DIR or CACHE_FOLDER / "kernels") / _KERNELS


class Piece(CPUDispatcher):
    """A function that only compiled code calls. It is compiled and cached within each kernel that does."""

    twin: Callable[..., Any] | None = None

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=_OPTIONS | options)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba would compile it again for each constant among the arguments."""
        return super().get_call_template([numba.types.unliteral(each) for each in args], kws)


class Kernel(CPUDispatcher):
    """A function that Python calls. Within another kernel it is a `Piece`."""

    # If set, it is called in place of compiling, and the twin stands in for the kernel.
    when_missing: ClassVar[Callable[["Kernel", tuple[Any, ...]], None] | None] = None

    def __init__(self, function: Callable[..., Any], twin: Callable[..., Any], options: dict[str, Any]) -> None:
        self.twin, self._piece = twin, Piece(function, options | _PIECE)
        super().__init__(function, targetoptions=_OPTIONS | options)
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(kernel_folder())
        try:
            self.enable_caching()
        finally:
            numba.config.CACHE_DIR = usual
        check_cache_of(self)

    @property
    def _numba_type_(self) -> Any:
        return self._piece._numba_type_

    def _compile_for_args(self, *arguments: Any) -> Any:
        """Numba calls this for arguments of new types, and then calls what it gives."""
        if Kernel.when_missing and not self._is_cached(signature := tuple(map(self.typeof_pyval, arguments))):
            Kernel.when_missing(self, signature)
            return lambda *values: _in_c_order(self.twin(*values))
        return super()._compile_for_args(*arguments)

    def _is_cached(self, signature: tuple[Any, ...]) -> bool:
        return self._cache._index_key(signature, self.targetctx.codegen()) in self._cache._cache_file._load_index()

    def compile(self, signature: Any) -> Any:
        """Loads it from the cache, if it is there."""
        with global_compiler_lock, lazily_linked():
            return super().compile(signature)


def _in_c_order(result: Any) -> Any:
    """As a kernel would give it, so that the next one is asked for the types that it will really get."""
    if type(result) is tuple:
        return tuple(map(_in_c_order, result))
    return np.asarray(result, order="C") if isinstance(result, np.ndarray) else result


def kernel(*, twin: Callable[..., Any], counts_references: bool = True, **options: Any) -> Callable[..., Any]:
    """`numba.njit` with the project's options. The kernel keeps its plain twin as `.twin`, and a test compares the two.

    Give `nogil=False` to a kernel of some microseconds: getting the GIL back from another block takes longer. One that
    makes no array need not count references, which costs time at every slice and call.
    """
    return lambda function: Kernel(function, twin, options | {"_nrt": counts_references})


def kernel_piece(*, counts_references: bool = True, **options: Any) -> Callable[..., Any]:
    """As `kernel`, for a piece that only kernels call. Their twins cover it, so it has none of its own.

    Give `forceinline=True` to one that belongs in an inner loop.
    """
    return lambda function: Piece(function, options | _PIECE | {"_nrt": counts_references})


@kernel_piece(forceinline=True)
def copy(target: Any, source: Any) -> None:
    """Fill the start of `target`. Numba's own slice assignment is several times slower."""
    move(target, 0, source, 0, source.size)


@cache
def tell_of_compiling() -> None:
    """Once."""
    tell("compiling kernels for this processor; later runs load them from a cache")


class _CompilationNotice(event.Listener):
    def on_start(self, started: Any) -> None:
        if isinstance(started.data["dispatcher"], Kernel):
            tell_of_compiling()

    def on_end(self, _ended: Any) -> None:
        pass


def _keep_freed_memory() -> None:
    """By default glibc hands each frame's arrays back to the system, and faulting them in again is slow."""
    trim_threshold, top_pad, mmap_threshold = -1, -2, -3
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for setting, size in ((mmap_threshold, 32 << 20), (trim_threshold, 128 << 20), (top_pad, 16 << 20)):
            mallopt(setting, size)


event.register("numba:compile", _CompilationNotice())
_keep_freed_memory()
