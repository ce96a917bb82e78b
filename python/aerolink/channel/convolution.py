"""Passes every antenna's samples through the taps of every pair of antennas, by overlap-save.

Its blocks have nothing to do with the OFDM symbols: any samples give their exact linear convolution. They are short,
so that the responses of all pairs stay in the cache.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..kernels import complex_simd, fourier
from ..kernels.compiler import kernel, kernel_piece
from ..kernels.complex_simd import add_product, conjugate, load, load_split, splat, store, store_split
from ..kernels.fourier import Rows
from ..kernels.linear import Complex, dots, empty_grid, pair
from ..kernels.memory import empty, flat, move, zeros
from ..phy.ofdm import delay_responses

# Taps further apart than this are convolved in separate groups, which keeps the blocks short.
_SPAN = 256
# Taps that hold still take about so many samples at a time.
_PIECE = 512
_W = complex_simd.SIZE


def convolve(taps: Complex, delays: NDArray[np.int64], samples: Complex, out: Complex | None = None) -> Complex:
    """Samples [symbols, inputs, length] through taps [outputs, inputs, L] at `delays`, to [symbols, outputs, length].

    The frame's own end stands in for what was on the air before it.
    """
    return convolve_moving(taps[None], delays, samples, 0, 0, out)


def convolve_moving(
    taps: Complex, delays: NDArray[np.int64], samples: Complex, piece: int, lead: int, out: Complex | None = None
) -> Complex:
    """The same through taps [edges, outputs, inputs, L] that move in a straight line from each edge to the next.

    Edges are `piece` samples apart, and the first lies `lead` samples before the start. A single one holds throughout.
    """
    (edges, outputs, inputs, count), (symbols, _, length) = taps.shape, samples.shape
    out = empty_grid(symbols, outputs, length) if out is None else out
    lasts = edges == 1 or 0 <= lead <= (edges - 1) * piece - symbols * length
    if samples.shape[1] != inputs or len(delays) != count or out.shape != (symbols, outputs, length) or not lasts:
        raise ValueError(f"taps {taps.shape} do not take samples {samples.shape} to {out.shape}")
    samples = np.ascontiguousarray(samples, np.complex64)
    for index, (chosen, first, past, responses) in enumerate(_groups(tuple(delays.tolist()))):
        size, own = responses.shape[1], np.ascontiguousarray(taps[..., chosen], np.complex64)
        # Whole symbols are read in the order in which they lie.
        still = length if 4 * size <= length <= 2 * _PIECE else max(_PIECE // size, 2) * (size - past)
        timing = (piece, lead) if edges > 1 else (still, 0)
        _convolve(fourier.plan(size), responses, own, first, past, *timing, samples, out, index > 0)
    return out


@lru_cache(maxsize=8)
def _groups(delays: tuple[int, ...]) -> list[tuple[NDArray[np.bool_] | slice, int, int, Complex]]:
    """For each group: its taps, its least delay, its span, and the responses of its delays beyond the least."""
    groups: list[tuple[NDArray[np.bool_] | slice, int, int, Complex]] = []
    all_delays = np.array(delays)
    for band in np.unique(all_delays // _SPAN):
        chosen = all_delays // _SPAN == band
        first, past = int(all_delays[chosen].min()), int(np.ptp(all_delays[chosen]))
        responses = delay_responses(all_delays[chosen] - first, max(64, 4 << past.bit_length()))
        groups.append((slice(None) if chosen.all() else chosen, first, past, responses))
    return groups


def plain_convolution(taps: np.ndarray, delays: NDArray[np.int64], samples: Complex) -> np.ndarray:
    """What `convolve` computes, tap by tap."""
    lines = np.hstack(list(samples))
    sums = np.sum([taps[..., i] @ np.roll(lines, delay, axis=1) for i, delay in enumerate(delays)], axis=0)
    return np.stack(np.split(sums, len(samples), axis=1))


def _plain_convolve(
    factors: Complex,
    responses: Complex,
    taps: Complex,
    first: int,
    past: int,
    piece: int,
    lead: int,
    samples: Complex,
    out: Complex,
    add: bool,
) -> None:
    places = (lead + np.arange(out[:, 0].size).reshape(len(out), 1, -1) + 0.5) / piece * (len(taps) > 1)
    result = np.zeros(out.shape, complex)
    for edge, own in enumerate(np.fft.ifft(taps @ responses)[..., : past + 1]):
        result += plain_convolution(own, first + np.arange(past + 1), samples) * np.maximum(1 - abs(places - edge), 0)
    out[:] = out + result if add else result


@kernel(twin=_plain_convolve)
def _convolve(
    factors: Complex,
    responses: Complex,
    taps: Complex,
    first: int,
    past: int,
    piece: int,
    lead: int,
    samples: Complex,
    out: Complex,
    add: bool,
) -> None:
    """Each piece goes through the taps at its start and at its end, and the two results are blended."""
    (edges, outputs, inputs, _), (symbols, _, length), size = taps.shape, samples.shape, responses.shape[1]
    total, fresh, ends = symbols * length, size - past, min(edges, 2)
    blocks, rows = -(-piece // fresh), ends * outputs
    # A spare vector keeps those of one block out of each other's way in the cache.
    spectra_step, matrix_step = (blocks * inputs + 1) * _W, (rows * inputs + 1) * _W
    spectra, matrices = empty(spectra_step * size // _W, np.complex64), empty(matrix_step * size // _W, np.complex64)
    sums, heard = empty(rows * blocks * size, np.complex64), zeros(2 * blocks * size + _W, np.complex64)
    work, source, target = fourier.workspace(factors), flat(samples, np.complex64), flat(out, np.complex64)
    line, shares = zeros(blocks * fresh + size, np.complex64), empty(blocks * fresh + _W, np.complex64)
    result = empty(blocks * fresh + _W, np.complex64)
    for i in range(shares.size):
        shares[i] = (i + 0.5) / piece
    ready = 0
    for number in range(-(-(lead + total) // piece)):
        start = number * piece - lead
        # Even edges have the first rows, and odd ones the others.
        while ready < min(number + 2, edges):
            _respond(taps, ready, responses, matrices, ready % 2 * outputs * inputs * _W, matrix_step)
            ready += 1
        for antenna in range(inputs):
            filled, last, (symbol, at) = 0, 0, divmod((start - first - past) % total, length)
            while filled < piece + past:
                count = min(length - at, piece + past - filled)
                last = (symbol * inputs + antenna) * length + at + count
                move(line, filled, source, last - count, count)
                filled, symbol, at = filled + count, symbol + 1 if symbol + 1 < symbols else 0, 0
            ahead = Rows(last + length - piece, fresh, _W, False)
            given, wanted = Rows(0, fresh, _W, False), Rows(antenna * _W, inputs * _W, spectra_step, True)
            fourier.transform(factors, work, line, given, spectra, wanted, blocks, False, source, ahead)
        _multiply(matrices, matrix_step, rows, spectra, spectra_step, blocks, inputs, sums)
        for antenna in range(outputs):
            for end in range(ends):
                row = (number + end) % ends * outputs + antenna
                given, wanted = Rows(row * blocks * size, size, _W, True), Rows(end * blocks * size, size, _W, False)
                fourier.transform(factors, work, sums, given, heard, wanted, blocks, True, sums, given)
            for block in range(blocks):
                for i in range(0, fresh, _W):
                    at = block * size + past + i
                    value = load(heard, at)
                    if ends > 1:
                        share = complex_simd.real(load(shares, block * fresh + i))
                        value = add_product(value, load(heard, blocks * size + at) - value, share)
                    store(result, block * fresh + i, value)
            _write(result, start, min(start + piece, total), target, antenna, outputs, length, add)


@kernel_piece()
def _respond(taps: Complex, edge: int, responses: Complex, matrices: Complex, start: int, step: int) -> None:
    """The conjugates of one edge's responses: for each vector of frequencies, all pairs of antennas in a row."""
    (count, size), values = responses.shape, flat(taps, np.complex64)
    pairs, basis = taps.shape[1] * taps.shape[2], empty(count * 4 * _W, np.complex64)
    for k in range(0, size, 4 * _W):
        for i in range(4 * count):
            store_split(basis, i * _W, load(responses, (i >> 2) * size + k + (i & 3) * _W))
        for entry in range(pairs):
            y0 = y1 = y2 = y3 = splat(0)
            for tap in range(count):
                x, at = splat(values[np.uint64((edge * pairs + entry) * count + tap)]), 4 * _W * tap
                y0, y1 = add_product(y0, load_split(basis, at), x), add_product(y1, load_split(basis, at + _W), x)
                y2 = add_product(y2, load_split(basis, at + 2 * _W), x)
                y3 = add_product(y3, load_split(basis, at + 3 * _W), x)
            y = y0, y1, y2, y3
            for i in range(4):
                store_split(matrices, start + (k // _W + i) * step + entry * _W, conjugate(y[i]))


@kernel_piece()
def _multiply(
    matrices: Complex,
    matrix_step: int,
    rows: int,
    spectra: Complex,
    spectra_step: int,
    blocks: int,
    inputs: int,
    sums: Complex,
) -> None:
    """To `sums` [rows, blocks, size]. Two rows meet two blocks at a time, which fills AVX2's registers."""
    size = sums.size // (rows * blocks)
    for k in range(size // _W):
        for block in range(0, blocks, 2):
            (x0, x1), (b0, b1) = pair(block, blocks, inputs * _W), pair(block, blocks, size)
            for row in range(0, rows, 2):
                (h0, h1), (r0, r1) = pair(row, rows, inputs * _W), pair(row, rows, blocks * size)
                left, right = k * matrix_step, k * spectra_step
                y0, y1, y2, y3 = dots(matrices, (left + h0, left + h1), _W, spectra, (right + x0, right + x1), inputs)
                store_split(sums, r0 + b0 + k * _W, y0)
                store_split(sums, r1 + b0 + k * _W, y1)
                store_split(sums, r0 + b1 + k * _W, y2)
                store_split(sums, r1 + b1 + k * _W, y3)


@kernel_piece(forceinline=True)
def _write(
    line: Complex, start: int, stop: int, out: Complex, antenna: int, antennas: int, length: int, add: bool
) -> None:
    """One antenna's samples from `start` to `stop` go to their symbols. Those before 0 are dropped."""
    time = max(start, 0)
    while time < stop:
        symbol, at = divmod(time, length)
        count, at = min(length - at, stop - time), (symbol * antennas + antenna) * length + at
        if add:
            for i in range(count):
                line[np.uint64(time - start + i)] += out[np.uint64(at + i)]
        move(out, at, line, time - start, count)
        time += count
