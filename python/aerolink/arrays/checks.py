"""Turns what a user gives into what a kernel may safely read, or says what is wrong with it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ..errors import InputError

# Sums of such values still fit single precision.
LARGEST = 1e30
# The demapper squares its symbols, whose mean energy should be 1.
LARGEST_SYMBOL = 1e8


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """An integer from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not low <= value <= high:
        raise InputError(f"{name} = {value!r}: must be a whole number from {low} to {high}")
    return int(value)


def number(name: str, value: Any, high: float = LARGEST) -> float:
    """One real number from 0 to `high`."""
    array = numeric(name, value)
    if array.ndim or not 0 <= float(array) <= high:
        given = f"has shape {array.shape}" if array.ndim else f"= {value!r}"
        raise InputError(f"{name} {given}: must be one number from 0 to {high:g}")
    return float(array)


def switch(name: str, value: Any) -> bool:
    """True or False, and not some other value that Python would take for one."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} = {value!r}: must be True or False")
    return bool(value)


def numeric(name: str, value: ArrayLike, *axes: int | str, real: bool = True) -> np.ndarray:
    """An array whose last axes are `axes`. An integer is an axis's length, and a word stands for any length but 0."""
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked values: must be a plain array")
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        raise InputError(f"{name} is not an array: must hold numbers, in rows of equal length") from None
    if array.dtype.kind not in ("biuf" if real else "biufc"):
        raise InputError(f"{name} has type {array.dtype}: must hold {'real' if real else 'real or complex'} numbers")
    if array.ndim < len(axes) or not all(
        size > 0 if isinstance(axis, str) else size == axis
        for axis, size in zip(axes, array.shape[array.ndim - len(axes) :], strict=True)
    ):
        named = ", ".join(axis for axis in axes if isinstance(axis, str))
        wanted = f"[..., {', '.join(map(str, axes))}]" + (f", with {named} of 1 or more" if named else "")
        raise InputError(f"{name} has shape {array.shape}: must be {wanted}")
    return array


def for_kernel(array: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """Contiguous, aligned and writeable, since Numba would compile a kernel anew for any other array."""
    with np.errstate(over="ignore"):
        return np.require(array, dtype, ["C", "A", "W"])


def unsigned(name: str, value: ArrayLike, high: int, *axes: int | str) -> NDArray[np.uint8]:
    """Bits, if `high` is 1, or bytes."""
    array = numeric(name, value, *axes)
    in_range = array.size == 0 or (array.min() >= 0 and array.max() <= high)
    if not in_range or (array.dtype.kind == "f" and np.any(array % 1)):
        raise InputError(f"{name} must hold only {'0 and 1' if high == 1 else f'whole numbers from 0 to {high}'}")
    return for_kernel(array, np.uint8)


def finite(
    name: str, value: ArrayLike, *axes: int | str, dtype: DTypeLike = np.complex64, largest: float = LARGEST
) -> np.ndarray:
    """Complex values whose parts are within `largest`."""
    array = for_kernel(numeric(name, value, *axes, real=False), dtype)
    if not largest_part(array) <= largest:
        raise InputError(f"{name} holds NaN, infinity or a value beyond {largest:g}: must be finite and within that")
    return array


def largest_part(values: np.ndarray) -> float:
    """The largest magnitude of a real or imaginary part, or NaN if there is one. It is much quicker than `abs`."""
    parts = values.ravel().view(values.real.dtype)
    return float(np.maximum(parts.max(initial=0), -parts.min(initial=0)))


def broadcast(name: str, array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A view of the array in that shape."""
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise InputError(f"{name} has shape {array.shape}: must broadcast to {shape}") from None


def variances(name: str, value: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float32]:
    """A noise variance for each symbol. Infinity says that nothing is known of a symbol."""
    array = numeric(name, value)
    if not np.all(array >= 0):
        raise InputError(f"{name} holds NaN or a negative value: must be 0 or more")
    return for_kernel(broadcast(name, array, shape), np.float32)
