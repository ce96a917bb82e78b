"""Small matrix operations, done for all subcarriers at once.

The subcarrier is always the last axis, a multiple of eight long. A grid is [symbols, antennas, subcarriers].
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import complex_simd
from .compiler import kernel, kernel_piece
from .complex_simd import add_conjugate_product, add_product, load, load_split, splat, store, store_split
from .memory import empty, flat, move

Complex = NDArray[np.complex64]
_W = complex_simd.SIZE
# Few columns are read at a time: rows 4096 bytes apart evict each other from the cache.
_COLUMNS = 4
# The matrices of so many subcarriers fit the cache together.
TILE = 64


def apply(matrices: Complex, grid: Complex, out: Complex | None = None, *, add: bool = False) -> Complex:
    """Matrices [rows, columns, N] times the vectors of a grid [symbols, columns, N], into or onto `out`."""
    transposed = not matrices.flags.c_contiguous
    matrices = np.ascontiguousarray(matrices.transpose(1, 0, 2) if transposed else matrices, np.complex64)
    return _apply(matrices, transposed, np.ascontiguousarray(grid, np.complex64), out, add)


def apply_in_turn(first: Complex, second: Complex, grid: Complex, out: Complex | None = None) -> Complex:
    """Just what `apply` gives with the transposes of `first` and then with `second`, but all in the cache."""
    (symbols, columns, size), rows = grid.shape, len(second)
    out = empty_grid(symbols, rows, size) if out is None else out
    if first.shape != (columns, *second.shape[1:]) or out.shape != (symbols, rows, size) or size % TILE:
        raise ValueError("the matrices do not take this grid to that output")
    _apply_in_turn(*(np.ascontiguousarray(each, np.complex64) for each in (first, second, grid)), out)
    return out


def expand(taps: Complex, basis: Complex) -> Complex:
    """Coefficients [..., L] of responses [L, N] to their sum [..., N]."""
    rows = np.ascontiguousarray(taps, np.complex64).reshape(-1, taps.shape[-1])
    return expand_contiguous(rows, np.ascontiguousarray(basis, np.complex64)).reshape(*taps.shape[:-1], basis.shape[1])


def project(values: Complex, basis: Complex) -> Complex:
    """Each of the rows [..., N] against each of the responses [L, N]: the sums of its values times their conjugates."""
    rows = np.ascontiguousarray(values, np.complex64).reshape(-1, values.shape[-1])
    return project_contiguous(rows, np.ascontiguousarray(basis, np.complex64)).reshape(*values.shape[:-1], len(basis))


def power(values: Complex) -> float:
    """The mean squared magnitude."""
    return _power(np.ascontiguousarray(values, np.complex64).ravel())


def row_powers(values: Complex) -> NDArray[np.float64]:
    """The same for each place on the first axis."""
    return _row_powers(np.ascontiguousarray(values, np.complex64).reshape(len(values), -1))


def finite(values: Complex) -> Complex:
    """The values, with zeros for those that are not finite."""
    return values if np.isfinite(power(values)) else np.where(np.isfinite(values), values, 0)


def _plain_power(values: Complex) -> float:
    return float(np.sum(np.abs(values.astype(complex)) ** 2)) / max(values.size, 1)


@kernel(twin=_plain_power, nogil=False)
def _power(values: Complex) -> float:
    total, parts = 0.0, flat(values, np.float32)
    for start in range(0, parts.size, 1024):
        part, block = np.float32(0), parts[start : start + 1024]
        for i in range(block.size):
            part += block[i] * block[i]
        total += float(part)
    return total / max(values.size, 1)


def _plain_row_powers(rows: Complex) -> NDArray[np.float64]:
    return np.mean(np.abs(rows.astype(complex)) ** 2, axis=1)


@kernel(twin=_plain_row_powers, nogil=False)
def _row_powers(rows: Complex) -> NDArray[np.float64]:
    powers = empty(len(rows), np.float64)
    for row in range(len(rows)):
        powers[row] = _power(rows[row])
    return powers


@kernel_piece(forceinline=True)
def multiply(values: Complex, factors: Complex) -> None:
    """One row times another, in place."""
    for k in range(0, values.size, _W):
        store(values, k, load(values, k) * load(factors, k))


def _plain_empty_grid(symbols: int, antennas: int, size: int) -> Complex:
    return np.empty((symbols, antennas, size), np.complex64)


@kernel(twin=_plain_empty_grid, nogil=False)
def empty_grid(symbols: int, antennas: int, size: int) -> Complex:
    """A new grid that starts a cache line."""
    return empty((symbols, antennas, size), np.complex64)


@kernel_piece(forceinline=True)
def pair(first: int, count: int, step: int) -> tuple[int, int]:
    """The offsets of two neighbours. An odd last one is its own neighbour."""
    return first * step, min(first + 1, count - 1) * step


@kernel_piece()
def pack(matrices: Complex, transposed: bool) -> Complex:
    """Matrices [rows, columns, N], or their transposes, in the order in which `apply_packed` reads them."""
    rows, columns, size = matrices.shape
    row_step, column_step = columns * size, size
    if transposed:
        rows, columns, row_step, column_step = columns, rows, column_step, row_step
    packed, at = empty((rows + 1) * columns * size, np.complex64), 0
    for row in range(0, rows, 2):
        r0, r1 = pair(row, rows, row_step)
        for left in range(0, columns, _COLUMNS):
            for k in range(0, size, _W):
                for column in range(left, min(left + _COLUMNS, columns)):
                    store_split(packed, at, load(matrices, r0 + column * column_step + k))
                    store_split(packed, at + _W, load(matrices, r1 + column * column_step + k))
                    at += 2 * _W
    return packed


@kernel_piece()
def apply_packed(packed: Complex, grid: Complex, out: Complex, add: bool) -> None:
    """`apply` for kernels. Two rows meet two symbols at a time, which fills AVX2's registers."""
    symbols, columns, size = grid.shape
    rows = out.shape[1]
    sums = empty(4 * size, np.complex64)
    for symbol in range(0, symbols, 2):
        (x0, x1), (s0, s1) = pair(symbol, symbols, columns * size), pair(symbol, symbols, rows * size)
        at = 0
        for row in range(0, rows, 2):
            r0, r1 = pair(row, rows, size)
            for left in range(0, columns, _COLUMNS):
                right = min(left + _COLUMNS, columns)
                for k in range(0, size, _W):
                    if left:
                        y0, y1 = load_split(sums, 4 * k), load_split(sums, 4 * k + _W)
                        y2, y3 = load_split(sums, 4 * k + 2 * _W), load_split(sums, 4 * k + 3 * _W)
                    elif add:
                        y0, y1 = load(out, s0 + r0 + k), load(out, s0 + r1 + k)
                        y2, y3 = load(out, s1 + r0 + k), load(out, s1 + r1 + k)
                    else:
                        y0 = y1 = y2 = y3 = splat(0)
                    for column in range(left, right):
                        first, second = load(grid, x0 + column * size + k), load(grid, x1 + column * size + k)
                        entry = load_split(packed, at)
                        y0, y2 = add_product(y0, entry, first), add_product(y2, entry, second)
                        entry = load_split(packed, at + _W)
                        y1, y3 = add_product(y1, entry, first), add_product(y3, entry, second)
                        at += 2 * _W
                    if right < columns:
                        store_split(sums, 4 * k, y0)
                        store_split(sums, 4 * k + _W, y1)
                        store_split(sums, 4 * k + 2 * _W, y2)
                        store_split(sums, 4 * k + 3 * _W, y3)
                    else:
                        store(out, s0 + r0 + k, y0)
                        store(out, s0 + r1 + k, y1)
                        store(out, s1 + r0 + k, y2)
                        store(out, s1 + r1 + k, y3)


def _plain_apply(matrices: Complex, transposed: bool, grid: Complex, out: Complex | None, add: bool) -> Complex:
    product = np.einsum("crk,tck->trk" if transposed else "rck,tck->trk", matrices, grid)
    if out is None:
        return product
    out[:] = out + product if add else product
    return out


@kernel(twin=_plain_apply)
def _apply(matrices: Complex, transposed: bool, grid: Complex, out: Complex | None, add: bool) -> Complex:
    symbols, columns, size = grid.shape
    rows = matrices.shape[1] if transposed else matrices.shape[0]
    result = empty_grid(symbols, rows, size) if out is None else out
    wanted = (columns, rows, size) if transposed else (rows, columns, size)
    if matrices.shape != wanted or result.shape != (symbols, rows, size) or size % _W:
        raise ValueError("the matrices do not take this grid to that output")
    apply_packed(pack(matrices, transposed), grid, result, add)
    return result


def _plain_apply_in_turn(first: Complex, second: Complex, grid: Complex, out: Complex) -> None:
    _plain_apply(second, False, _plain_apply(first, True, grid, None, False), out, False)


@kernel(twin=_plain_apply_in_turn)
def _apply_in_turn(first: Complex, second: Complex, grid: Complex, out: Complex) -> None:
    (symbols, rows, size), between = out.shape, empty_grid(2, first.shape[1], TILE)
    for k in range(0, size, TILE):
        one, other, given = pack(tile(first, k), True), pack(tile(second, k), False), tile(grid, k)
        result = empty_grid(symbols, rows, TILE)
        for symbol in range(0, symbols, 2):
            apply_packed(one, given[symbol : symbol + 2], between, False)
            apply_packed(other, between[: symbols - symbol], result[symbol : symbol + 2], False)
        put_tile(out, k, result)


@kernel_piece()
def tile(values: Complex, k: int) -> Complex:
    """A copy of `TILE` subcarriers from k on."""
    own = empty(values.shape[:-1] + (TILE,), np.complex64)  # noqa: RUF005 - for Numba
    for row in range(own.size // TILE):
        move(own, row * TILE, values, row * values.shape[-1] + k, TILE)
    return own


@kernel_piece(forceinline=True)
def put_tile(values: Complex, k: int, own: Complex) -> None:
    """The reverse."""
    for row in range(own.size // TILE):
        move(values, row * values.shape[-1] + k, own, row * TILE, TILE)


def _plain_expand_contiguous(taps: Complex, basis: Complex) -> Complex:
    return taps @ basis


@kernel(twin=_plain_expand_contiguous)
def expand_contiguous(taps: Complex, basis: Complex) -> Complex:
    """`expand` for kernels."""
    count, size = basis.shape
    if taps.shape[-1] != count or size % _W:
        raise ValueError("the coefficients do not fit the responses")
    values, rows = flat(taps, np.complex64), taps.size // count
    out, packed = empty(taps.shape[:-1] + (size,), np.complex64), empty(count * size, np.complex64)  # noqa: RUF005 - for Numba
    for k in range(0, size, _W):
        for tap in range(count):
            store_split(packed, k * count + tap * _W, load(basis, tap * size + k))
    for row in range(0, rows, 4):
        r1, r2, r3 = min(row + 1, rows - 1), min(row + 2, rows - 1), min(row + 3, rows - 1)
        for k in range(0, size, _W):
            y0 = y1 = y2 = y3 = splat(0)
            for tap in range(count):
                x = load_split(packed, k * count + tap * _W)
                y0 = add_product(y0, x, splat(values[np.uint64(row * count + tap)]))
                y1 = add_product(y1, x, splat(values[np.uint64(r1 * count + tap)]))
                y2 = add_product(y2, x, splat(values[np.uint64(r2 * count + tap)]))
                y3 = add_product(y3, x, splat(values[np.uint64(r3 * count + tap)]))
            store(out, row * size + k, y0)
            store(out, r1 * size + k, y1)
            store(out, r2 * size + k, y2)
            store(out, r3 * size + k, y3)
    return out


def _plain_project_contiguous(rows: Complex, basis: Complex) -> Complex:
    return rows @ basis.conj().T


@kernel(twin=_plain_project_contiguous)
def project_contiguous(rows: Complex, basis: Complex) -> Complex:
    """`project` for kernels."""
    (count, size), found = basis.shape, empty((len(rows), len(basis)), np.complex64)
    if rows.shape[1] != size or size % _W:
        raise ValueError("the rows do not fit the responses")
    packed, two = empty(basis.size, np.complex64), empty(2 * size, np.complex64)
    for at in range(0, basis.size, _W):
        store_split(packed, at, load(basis, at))
    for row in range(0, len(rows), 2):
        r0, r1 = pair(row, len(rows), 1)
        for k in range(0, size, _W):
            store_split(two, k, load(rows, r0 * size + k))
            store_split(two, size + k, load(rows, r1 * size + k))
        for tap in range(0, count, 2):
            (t0, t1), y = pair(tap, count, 1), dots(packed, pair(tap, count, size), _W, two, (0, size), size // _W)
            found[r0, t0], found[r0, t1] = complex_simd.lanes_sum(y[0]), complex_simd.lanes_sum(y[1])
            found[r1, t0], found[r1, t1] = complex_simd.lanes_sum(y[2]), complex_simd.lanes_sum(y[3])
    return found


@kernel_piece(forceinline=True)
def dots(a: Complex, a_at: tuple[int, int], a_step: int, b: Complex, b_at: tuple[int, int], count: int) -> Any:
    """For two series of vectors in a and two in b, the four sums of conj(a) b, with a's index the faster."""
    y0 = y1 = y2 = y3 = splat(0)
    for i in range(count):
        first, second = load_split(b, b_at[0] + i * _W), load_split(b, b_at[1] + i * _W)
        x = load_split(a, a_at[0] + i * a_step)
        y0, y2 = add_conjugate_product(y0, x, first), add_conjugate_product(y2, x, second)
        x = load_split(a, a_at[1] + i * a_step)
        y1, y3 = add_conjugate_product(y1, x, first), add_conjugate_product(y3, x, second)
    return y0, y1, y2, y3
