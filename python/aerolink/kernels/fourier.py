"""A unitary FFT for kernels, so that it works in the cache between other steps. Sizes are powers of two from 64 up.

The input is read as rows of eight. Stockham passes transform the columns side by side, and a last pass, over transposed
squares, transforms the rows.
"""

from functools import cache
from typing import Any

import numpy as np

from . import complex_simd, simd
from .compiler import aligned, kernel, kernel_piece
from .complex_simd import load_split, store_split, times_j
from .linear import Complex

_W = complex_simd.SIZE
_HALF_ROOT = 0.5**0.5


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
        radix = _radix.py_func(length)
        group, branch = np.divmod(rows // stride, radix)
        passes.append((rows / size * np.arange(_W)) if length == radix else np.tile(group * branch / length, _W))
        stride *= radix
    return complex_simd.split_order(np.exp(-2j * np.pi * np.array(passes))).reshape(-1, size)


@kernel_piece(inline="always")
def _radix(length: int) -> int:
    return 8 if length & 0o1111111111 else 2


@kernel_piece(inline="always")
def workspace(factors: Complex) -> Complex:
    """Scratch space for `transform`."""
    return aligned(2 * factors.shape[1], np.complex64)


@kernel_piece(inline="always")
def _four(a: Any, b: Any, c: Any, d: Any) -> Any:
    even, odd, near, far = a + c, b + d, a - c, times_j(b - d)
    return even + odd, near - far, even - odd, near + far


@kernel_piece(inline="always")
def _eight(x: Any) -> Any:
    e0, e1, e2, e3 = _four(x[0], x[2], x[4], x[6])
    o0, o1, o2, o3 = _four(x[1], x[3], x[5], x[7])
    o1, o2, o3 = (o1 - times_j(o1)) * _HALF_ROOT, times_j(o2), (o3 + times_j(o3)) * _HALF_ROOT
    return e0 + o0, e1 + o1, e2 - o2, e3 - o3, e0 - o0, e1 - o1, e2 + o2, e3 + o3


@kernel_piece(inline="always")
def _load_eight(work: Complex, at: int, step: int) -> Any:
    a, b = load_split(work, at), load_split(work, at + step)
    c, d = load_split(work, at + 2 * step), load_split(work, at + 3 * step)
    e, f = load_split(work, at + 4 * step), load_split(work, at + 5 * step)
    return a, b, c, d, e, f, load_split(work, at + 6 * step), load_split(work, at + 7 * step)


@kernel_piece(inline="always")
def _scaled(x: Any, real: float, imag: float) -> Any:
    return complex_simd.of_parts(complex_simd.real(x) * real, complex_simd.imag(x) * imag)


def _plain_transform(
    factors: Complex, work: Complex, source: Complex, start: int, target: Complex, at: int, inverse: bool, soon: Complex
) -> None:
    size, fft = factors.shape[1], np.fft.ifft if inverse else np.fft.fft
    target.flat[at : at + size] = fft(source.ravel()[start : start + size].astype(complex), norm="ortho")


@kernel(twin=_plain_transform)
def transform(
    factors: Complex, work: Complex, source: Complex, start: int, target: Complex, at: int, inverse: bool, soon: Complex
) -> None:
    """The transform of the values of `source` from flat offset `start` goes to `target` from offset `at`.

    Meanwhile it brings the start of `soon` into the cache, which hides the wait for memory.
    """
    passes, size = factors.shape
    # The inverse is the transform between two conjugations.
    sign, scale = np.float32(-1 if inverse else 1), np.float32(1 / np.sqrt(size))
    for k in range(0, size, _W):
        store_split(work, k, _scaled(complex_simd.load(source, start + k), 1, sign))
    old, new, stride, asked = 0, size, _W, 0
    for number in range(passes):
        radix, factor = _radix(size // stride), number * size
        step = size // radix
        for group in range(0, step, stride):
            for k in range(0, stride, _W):
                to = radix * group + k
                for _ in range(radix // 2 if asked < size else 0):
                    simd.prefetch(soon, asked)
                    asked += _W
                if radix == 2:
                    a, b = load_split(work, old + group + k), load_split(work, old + group + k + step)
                    store_split(work, new + to, a + b)
                    store_split(work, new + to + stride, (a - b) * load_split(factors, factor + to + stride))
                else:
                    y = _eight(_load_eight(work, old + group + k, step))
                    for i in range(8):
                        store_split(work, new + to + i * stride, y[i] * load_split(factors, factor + to + i * stride))
        old, new, stride = new, old, stride * radix
    for k in range(0, size // _W, _W):
        y = _eight(complex_simd.transpose(_load_eight(work, old + k * _W, _W)))
        for i in range(8):
            complex_simd.store(target, at + k + i * (size // _W), _scaled(y[i], scale, sign * scale))
