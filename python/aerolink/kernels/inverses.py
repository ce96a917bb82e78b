"""Regularised inverses of small matrices, for all subcarriers at once. The arrays are as in `linear`."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from . import complex_simd, simd
from .compiler import kernel, kernel_piece
from .complex_simd import add_product, conjugate, load, load_split, splat, store, store_split
from .linear import Complex, dots, empty_grid, pair
from .memory import empty

_W = complex_simd.SIZE
# Diagonal loading, relative to the mean diagonal, under which single precision would lose a pivot.
LOADING = 2e-6
# The loading that keeps the inverse of a zero matrix finite.
LEAST_LOADING = 1e-20


def regularised_inverse(matrices: Complex, alpha: float, count: int, scale: float = 1.0) -> Complex:
    """The first `count` columns of scale H^H (H H^H + alpha I)^-1, as [count, columns, N], for H [rows, columns, N].

    A singular H is loaded just enough to give finite values.
    """
    if count > len(matrices):
        raise ValueError("the inverses do not have that many columns")
    identity = _identity(count, len(matrices), float(scale))
    return regularised_solve_contiguous(np.ascontiguousarray(matrices, np.complex64), float(alpha), identity)


@lru_cache(maxsize=64)
def _identity(count: int, rows: int, scale: float) -> Complex:
    """For one vector of subcarriers, which the kernel repeats."""
    return np.repeat(scale * np.eye(count, rows)[..., None], _W, axis=2).astype(np.complex64)


def plain_inverse(h: NDArray[np.complex128], alpha: float | np.ndarray) -> NDArray[np.complex128]:
    """H^H (H H^H + alpha I)^-1 for H [..., rows, columns], in double precision. It tends to the pseudo-inverse."""
    u, s, vh = np.linalg.svd(h, full_matrices=False)
    gains = np.divide(s, s**2 + alpha, out=np.zeros_like(s), where=s > 1e-14 * s[..., :1])
    return ((u * gains[..., None, :]) @ vh).conj().swapaxes(-1, -2)


def _plain_regularised_solve(matrices: Complex, alpha: float, targets: Complex) -> Complex:
    h = np.moveaxis(matrices, 2, 0).astype(complex)
    least = np.maximum(LOADING * np.sum(np.abs(h) ** 2, axis=2).mean(axis=1), LEAST_LOADING)
    repeated = np.tile(targets, len(h) // targets.shape[2])
    return (plain_inverse(h, np.maximum(alpha, least)[:, None]) @ repeated.T).T.astype(np.complex64)


@kernel(twin=_plain_regularised_solve)
def regularised_solve_contiguous(matrices: Complex, alpha: float, targets: Complex) -> Complex:
    """H^H (H H^H + alpha I)^-1 t for each t of `targets` [count, rows, N or one vector], as [count, columns, N]."""
    (rows, columns, size), (count, _, period) = matrices.shape, targets.shape
    if size % _W or targets.shape[1] != rows or period not in (_W, size):
        raise ValueError("the targets do not fit the matrices")
    out = empty_grid(count, columns, size)
    h, system = empty((rows, columns * _W), np.complex64), empty((rows, (rows + count) * _W), np.complex64)
    solution = empty((count, rows * _W), np.complex64)
    for k in range(0, size, _W):
        for entry in range(rows * columns):
            store_split(h, entry * _W, load(matrices, entry * size + k))
        fill_gram(h, system)
        for entry in range(count * rows):
            place = (entry % rows * (rows + count) + rows + entry // rows) * _W
            store_split(system, place, load(targets, entry * period + k % period))
        solve_through(h, system, alpha, solution, out, k)
    return out


@kernel_piece(counts_references=False)
def fill_gram(h: Complex, system: Complex) -> None:
    """The upper triangle of H H^H, for as many rows as `system` has. Both hold split vectors, row after row."""
    (rows, width), (lines, line) = system.shape, h.shape
    for i in range(0, rows, 2):
        i0, i1 = pair(i, rows, width)
        for j in range(i, lines, 2):
            j0, j1 = pair(j, lines, _W)
            y0, y1, y2, y3 = dots(h, pair(j, lines, line), _W, h, pair(i, rows, line), line // _W)
            store_split(system, i0 + j0, y0)
            store_split(system, i0 + j1, y1)
            store_split(system, i1 + j0, y2)
            store_split(system, i1 + j1, y3)


@kernel_piece(counts_references=False)
def solve_through(h: Complex, system: Complex, alpha: float, solution: Complex, out: Complex, k: int) -> None:
    """Solves for the columns behind the triangle. H^H times that goes to `out` [count, columns, N] at subcarrier k."""
    rows, (count, columns, size) = len(system), out.shape
    _solve(system, rows, count, alpha, solution)
    for s in range(0, count, 2):
        s0, s1 = pair(s, count, columns * size)
        for c in range(0, columns, 2):
            c0, c1 = pair(c, columns, size)
            y0, y1, y2, y3 = dots(h, pair(c, columns, _W), columns * _W, solution, pair(s, count, rows * _W), rows)
            store(out, s0 + c0 + k, y0)
            store(out, s0 + c1 + k, y1)
            store(out, s1 + c0 + k, y2)
            store(out, s1 + c1 + k, y3)


@kernel_piece(forceinline=True)
def _solve(system: Complex, rows: int, count: int, alpha: float, solution: Complex) -> None:
    """(G + alpha I)^-1 times the columns that stand behind the upper triangle of G."""
    width, trace = (rows + count) * _W, splat(0)
    for i in range(rows):
        trace = trace + load_split(system, i * width + i * _W)
    loading = simd.maximum(simd.maximum(complex_simd.real(trace) * (LOADING / rows), alpha), LEAST_LOADING)
    # Elimination on the upper triangle; the diagonal then holds the reciprocal pivots.
    one = splat(1)
    for i in range(rows):
        reciprocal = complex_simd.real(one) / (
            simd.maximum(complex_simd.real(load_split(system, i * width + i * _W)), 0.0) + loading
        )
        store_split(system, i * width + i * _W, one * reciprocal)
        for j in range(i + 1, rows):
            factor = conjugate(load_split(system, i * width + j * _W)) * reciprocal * -1.0
            for at in range(j * _W, width, _W):
                old = load_split(system, j * width + at)
                store_split(system, j * width + at, add_product(old, load_split(system, i * width + at), factor))
    for i in range(rows - 1, -1, -1):
        for s in range(count):
            total = splat(0)
            for j in range(i + 1, rows):
                total = add_product(
                    total, load_split(system, i * width + j * _W), load_split(solution, (s * rows + j) * _W)
                )
            total = load_split(system, i * width + (rows + s) * _W) - total
            store_split(
                solution, (s * rows + i) * _W, total * complex_simd.real(load_split(system, i * width + i * _W))
            )
