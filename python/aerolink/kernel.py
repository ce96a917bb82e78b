"""How every Numba kernel is compiled: cached, free of the GIL, and with reordering of sums allowed."""

from collections.abc import Callable
from typing import Any

import numba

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
