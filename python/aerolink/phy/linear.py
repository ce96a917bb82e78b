"""Small matrix operations, done for all subcarriers at once.

The subcarrier is always the last axis, a multiple of eight long. A grid is [symbols, antennas, subcarriers].
"""

import numpy as np
from numpy.typing import NDArray

from .. import simd
from ..kernel import kernel

Complex = NDArray[np.complex64]
_W = simd.COMPLEX
_BAND, _COLUMNS = 128, 4
# Diagonal loading, relative to the mean diagonal, under which single precision would lose a pivot.
_LOADING = 2e-6


def apply(matrices: Complex, grid: Complex, out: Complex | None = None, *, add: bool = False) -> Complex:
    """Matrices [rows, columns, N] times the vectors of a grid [symbols, columns, N], into or onto `out`."""
    rows, columns, size = matrices.shape
    shape = (len(grid), rows, size)
    out = np.empty(shape, np.complex64) if out is None else out
    if grid.shape[1:] != (columns, size) or out.shape != shape or size % _W:
        raise ValueError(f"matrices {matrices.shape} do not take a grid {grid.shape} to {out.shape}")
    transposed = not matrices.flags.c_contiguous
    matrices = np.ascontiguousarray(matrices.transpose(1, 0, 2) if transposed else matrices, np.complex64)
    _apply(matrices, transposed, np.ascontiguousarray(grid, np.complex64), out, add)
    return out


def regularised_inverse(matrices: Complex, alpha: float, keep: int, scale: float = 1.0) -> Complex:
    """The first `keep` columns of scale H^H (H H^H + alpha I)^-1, as [keep, columns, N], for H [rows, columns, N].

    A singular H is loaded just enough to give finite values.
    """
    if matrices.shape[2] % _W or keep > len(matrices):
        raise ValueError(f"cannot keep {keep} columns of the inverses of {matrices.shape}")
    return _regularised_inverse(
        np.ascontiguousarray(matrices, np.complex64), np.float32(alpha), keep, np.float32(scale)
    )


def power(values: Complex) -> float:
    """The mean squared magnitude."""
    return _energy(np.ascontiguousarray(values, np.complex64).reshape(-1).view(np.float32)) / max(values.size, 1)


@kernel()
def _energy(values: NDArray[np.float32]) -> float:
    total = 0.0
    for start in range(0, values.size, 1024):
        part, block = np.float32(0), values[start : start + 1024]
        for i in range(block.size):
            part += block[i] * block[i]
        total += float(part)
    return total


@kernel(inline="always")
def times_j(x: complex) -> complex:
    """A vector of complex pairs, times the imaginary unit."""
    return simd.swap(simd.conjugate(x))


@kernel(inline="always")
def _multiply_add(total: complex, a: complex, x: complex, jx: complex) -> complex:
    return total + simd.reals(a) * x + simd.imags(a) * jx


@kernel(inline="always")
def multiply(values: Complex, factors: Complex) -> None:
    """One row times another, in place."""
    for k in range(0, values.size, _W):
        x, a = simd.load(values, k), simd.load(factors, k)
        simd.store(values, k, simd.reals(a) * x + simd.imags(a) * times_j(x))


def finite(values: Complex) -> Complex:
    """The values, with zeros for those that are not finite."""
    return values if np.isfinite(power(values)) else np.where(np.isfinite(values), values, 0)


@kernel(inline="always")
def _put(out: Complex, at: int, value: complex, add: bool) -> None:
    simd.store(out, at, value + simd.load(out, at) if add else value)


@kernel()
def _apply(matrices: Complex, transposed: bool, grid: Complex, out: Complex, add: bool) -> None:
    symbols, columns, size = grid.shape
    rows = out.shape[1]
    zero = simd.splat(np.float32(0))
    # A band of the matrices is packed in the order of use, so that it streams from the nearest cache. Few columns
    # are read at a time: rows 4096 bytes apart would otherwise evict each other.
    band = min(size, _BAND)
    packed = np.zeros(band * -(-rows // 4) * 4 * columns, np.complex64)
    for start in range(0, size, band):
        stop = min(start + band, size)
        for symbol in range(-1, symbols):
            at = 0
            for first in range(0, rows, 4):
                for left in range(0, columns, _COLUMNS):
                    right, onto = min(left + _COLUMNS, columns), add or left > 0
                    for k in range(start, stop, _W):
                        if symbol < 0:
                            for c in range(left, right):
                                for r in range(first, min(first + 4, rows)):
                                    entry = c * rows + r if transposed else r * columns + c
                                    simd.store(packed, at + (r - first) * _W, simd.load(matrices, entry * size + k))
                                at += 4 * _W
                            continue
                        y0 = y1 = y2 = y3 = zero
                        for c in range(left, right):
                            x = simd.load(grid, (symbol * columns + c) * size + k)
                            jx = times_j(x)
                            y0 = _multiply_add(y0, simd.load(packed, at), x, jx)
                            y1 = _multiply_add(y1, simd.load(packed, at + _W), x, jx)
                            y2 = _multiply_add(y2, simd.load(packed, at + 2 * _W), x, jx)
                            y3 = _multiply_add(y3, simd.load(packed, at + 3 * _W), x, jx)
                            at += 4 * _W
                        target = (symbol * rows + first) * size + k
                        _put(out, target, y0, onto)
                        if first + 1 < rows:
                            _put(out, target + size, y1, onto)
                        if first + 2 < rows:
                            _put(out, target + 2 * size, y2, onto)
                        if first + 3 < rows:
                            _put(out, target + 3 * size, y3, onto)


@kernel(inline="always")
def _dot(a: Complex, a_at: int, a_step: int, b: Complex, b_at: int, count: int) -> complex:
    """The sum of conj(a) b over `count` vectors."""
    by_real = by_imag = simd.splat(np.float32(0))
    for i in range(count):
        x, y = simd.load(a, a_at + i * a_step), simd.load(b, b_at + i * _W)
        by_real, by_imag = by_real + simd.reals(x) * y, by_imag + simd.imags(x) * y
    return by_real - times_j(by_imag)


@kernel()
def _regularised_inverse(matrices: Complex, alpha: np.float32, keep: int, scale: np.float32) -> Complex:
    rows, columns, size = matrices.shape
    out = np.empty((keep, columns, size), np.complex64)
    h = np.empty(rows * columns * _W, np.complex64)
    system = np.empty(rows * (rows + keep) * _W, np.complex64)
    solution = np.empty(keep * rows * _W, np.complex64)
    width = (rows + keep) * _W
    zero = simd.splat(np.float32(0))
    one = simd.load(np.ones(_W, np.complex64), 0)
    for k in range(0, size, _W):
        for entry in range(rows * columns):
            simd.store(h, entry * _W, simd.load(matrices, entry * size + k))
        trace = zero
        for i in range(rows):
            for j in range(i, rows):
                simd.store(system, i * width + j * _W, _dot(h, j * columns * _W, _W, h, i * columns * _W, columns))
            for j in range(keep):
                simd.store(system, i * width + (rows + j) * _W, one * scale if i == j else zero)
            trace = trace + simd.reals(simd.load(system, i * width + i * _W))
        loading = simd.maximum(simd.maximum(trace * (_LOADING / rows), alpha), 1e-20)
        # Elimination on the upper triangle; the diagonal then holds the reciprocal pivots.
        for i in range(rows):
            pivot = simd.maximum(simd.reals(simd.load(system, i * width + i * _W)), 0.0) + loading
            reciprocal = simd.reals(one) / pivot
            simd.store(system, i * width + i * _W, reciprocal)
            for j in range(i + 1, rows):
                factor = simd.conjugate(simd.load(system, i * width + j * _W)) * reciprocal * -1.0
                turned = times_j(factor)
                for at in range(j * _W, width, _W):
                    old = simd.load(system, j * width + at)
                    new = _multiply_add(old, simd.load(system, i * width + at), factor, turned)
                    simd.store(system, j * width + at, new)
        for s in range(keep):
            for i in range(rows - 1, -1, -1):
                total = zero
                for j in range(i + 1, rows):
                    x = simd.load(solution, (s * rows + j) * _W)
                    total = _multiply_add(total, simd.load(system, i * width + j * _W), x, times_j(x))
                total = simd.load(system, i * width + (rows + s) * _W) - total
                simd.store(solution, (s * rows + i) * _W, total * simd.load(system, i * width + i * _W))
            for c in range(columns):
                simd.store(
                    out, (s * columns + c) * size + k, _dot(h, c * _W, columns * _W, solution, s * rows * _W, rows)
                )
    return out
