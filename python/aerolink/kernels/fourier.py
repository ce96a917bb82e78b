"""A unitary FFT for kernels, so that it works in the cache between other steps. Sizes are powers of two from 64 up.

The input is read as rows of eight. Stockham passes transform the columns side by side, and a last pass, over transposed
squares, transforms the rows.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from . import complex_simd, simd
from .compiler import kernel_piece
from .complex_simd import load_split, store_split, times_j
from .linear import Complex
from .memory import empty

_W = complex_simd.SIZE
_HALF_ROOT = 0.5**0.5


class Rows(NamedTuple):
    """Where rows lie in a flat array: the first one's start, and the steps to the next row and to a row's next vector.

    `is_split` says that they are as `store_split` writes them.
    """

    start: int
    step: int
    vector_step: int
    is_split: bool


def has_plan(size: int) -> bool:
    """Whether there is a transform of that many points."""
    return size >= 64 and size.bit_count() == 1


@cache
def plan(size: int) -> Complex:
    """The factors [passes, size] for `transform`: what each pass multiplies its results by."""
    if not has_plan(size):
        raise ValueError(f"no transform has {size} points")
    passes, rows, stride = [], np.arange(size // _W)[:, None], 1
    while (length := len(rows) // stride) > 1:
        radix = 8 if length >= 8 else 2
        group, branch = np.divmod(rows // stride, radix)
        passes.append((rows / size * np.arange(_W)) if length == radix else np.tile(group * branch / length, _W))
        stride *= radix
    factors = np.exp(-2j * np.pi * np.array(passes))
    factors[0] /= np.sqrt(size)
    return complex_simd.split_order(factors).reshape(-1, size)


@kernel_piece(forceinline=True)
def workspace(factors: Complex) -> Complex:
    """Scratch space for `transform`."""
    return empty(2 * factors.shape[1], np.complex64)


@kernel_piece(forceinline=True, counts_references=False)
def _four(a: Any, b: Any, c: Any, d: Any) -> Any:
    even, odd, near, far = a + c, b + d, a - c, times_j(b - d)
    return even + odd, near - far, even - odd, near + far


@kernel_piece(forceinline=True, counts_references=False)
def _turned_four(a: Any, b: Any, c: Any, d: Any) -> Any:
    """The odd half of eight, ready to be added to the even half and taken from it."""
    o0, o1, o2, o3 = _four(a, b, c, d)
    return o0, (o1 - times_j(o1)) * _HALF_ROOT, times_j(o2) * -1.0, (o3 + times_j(o3)) * -_HALF_ROOT


@kernel_piece(forceinline=True, counts_references=False)
def _mirrored(x: Any, inverse: bool) -> Any:
    """The inverse is the transform between two exchanges of real and imaginary parts."""
    return complex_simd.of_parts(complex_simd.imag(x), complex_simd.real(x)) if inverse else x


@kernel_piece(forceinline=True, counts_references=False)
def _take(source: Complex, at: int, is_split: bool, inverse: bool) -> Any:
    return _mirrored(load_split(source, at) if is_split else complex_simd.load(source, at), inverse)


@kernel_piece(forceinline=True, counts_references=False)
def _butterfly(
    source: Complex,
    at: int,
    step: int,
    is_split: bool,
    inverse: bool,
    work: Complex,
    to: int,
    stride: int,
    factors: Any,
) -> None:
    """Eight vectors fill the registers, so each is read as late and written as early as can be."""
    table, factor = factors
    a, b = _take(source, at + step, is_split, inverse), _take(source, at + 3 * step, is_split, inverse)
    c, d = _take(source, at + 5 * step, is_split, inverse), _take(source, at + 7 * step, is_split, inverse)
    odd = _turned_four(a, b, c, d)
    a, b = _take(source, at, is_split, inverse), _take(source, at + 2 * step, is_split, inverse)
    c, d = _take(source, at + 4 * step, is_split, inverse), _take(source, at + 6 * step, is_split, inverse)
    even = _four(a, b, c, d)
    for i in range(4):
        low, high = i * stride, (i + 4) * stride
        store_split(work, to + low, (even[i] + odd[i]) * load_split(table, factor + low))
        store_split(work, to + high, (even[i] - odd[i]) * load_split(table, factor + high))


@kernel_piece(counts_references=False)
def _middle_passes(factors: Complex, work: Complex) -> int:
    """From the start of `work`; gives where the result lies."""
    passes, size = factors.shape
    old, new, stride, factor = 0, size, 8 * _W, size
    for _ in range(passes - 1):
        if size >= 8 * stride:
            for at in range(0, size >> 3, _W):
                to = 8 * (at & -stride) + (at & (stride - 1))
                _butterfly(work, old + at, size >> 3, True, False, work, new + to, stride, (factors, factor + to))
            stride *= 8
        else:
            for at in range(0, size >> 1, _W):
                to = 2 * (at & -stride) + (at & (stride - 1))
                a, b = load_split(work, old + at), load_split(work, old + at + (size >> 1))
                store_split(work, new + to, (a + b) * load_split(factors, factor + to))
                store_split(work, new + to + stride, (a - b) * load_split(factors, factor + to + stride))
            stride *= 2
        old, new, factor = new, old, factor + size
    return old


@kernel_piece(forceinline=True, counts_references=False)
def _put(target: Complex, at: int, x: Any, is_split: bool, inverse: bool) -> None:
    if is_split:
        store_split(target, at, _mirrored(x, inverse))
    else:
        complex_simd.store(target, at, _mirrored(x, inverse))


@kernel_piece(forceinline=True, counts_references=False)
def transform(
    factors: Complex,
    work: Complex,
    source: Complex,
    given: Rows,
    target: Complex,
    wanted: Rows,
    count: int,
    inverse: bool,
    soon: Complex,
    ahead: Rows,
) -> None:
    """The transforms of `count` rows of `source` go to rows of `target`. All arrays are flat.

    Meanwhile it brings as many rows of `soon` into the cache, which hides the wait for memory.
    """
    eighth = factors.shape[1] >> 6
    for row in range(count):
        for k in range(eighth):
            for line in range(4):
                simd.prefetch(soon, ahead.start + row * ahead.step + (4 * k + line) * _W)
            at, step, to = (
                given.start + row * given.step + k * given.vector_step,
                eighth * given.vector_step,
                8 * _W * k,
            )
            _butterfly(source, at, step, given.is_split, inverse, work, to, _W, (factors, to))
        old = _middle_passes(factors, work) if eighth > 1 else 0
        for k in range(eighth):
            for line in range(4):
                simd.prefetch(soon, ahead.start + row * ahead.step + (4 * (eighth + k) + line) * _W)
            x = complex_simd.load_transposed(work, old + 8 * _W * k)
            odd, even = _turned_four(x[1], x[3], x[5], x[7]), _four(x[0], x[2], x[4], x[6])
            at, step = wanted.start + row * wanted.step + k * wanted.vector_step, eighth * wanted.vector_step
            for i in range(4):
                _put(target, at + i * step, even[i] + odd[i], wanted.is_split, inverse)
                _put(target, at + (i + 4) * step, even[i] - odd[i], wanted.is_split, inverse)
