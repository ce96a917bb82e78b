"""The kernel of `convolution`: some pieces of a signal through one band of taps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels import complex_simd, fourier
from ..kernels.compiler import kernel, kernel_piece
from ..kernels.complex_simd import add_product, conjugate, load, load_split, splat, store, store_split
from ..kernels.fourier import Rows
from ..kernels.linear import Complex, dots, pair
from ..kernels.memory import empty, flat, move, zeros
from .paths import at_times

_W = complex_simd.SIZE


class Course(NamedTuple):
    """A band's `first` and `past`, the edges of a `Convolution`, and the pieces to do now."""

    first: int
    past: int
    places: NDArray[np.float64]
    piece: int
    lead: int
    start: int
    stop: int


def _plain_convolve_pieces(
    factors: Complex, responses: Complex, taps: Complex, course: Course, matrices: Complex, ring: Complex, out: Complex
) -> None:
    first, past, edges, piece, lead, start, stop = course
    times = np.arange(max(start * piece - lead, 0), min(stop * piece - lead, out[:, 0].size))
    places, lines = (lead + times + 0.5) / piece * (len(edges) > 1), np.hstack(list(ring))
    delayed, result = lines.take(times - first - np.arange(past + 1)[:, None], axis=1, mode="wrap"), 0
    for edge, own in enumerate(np.fft.ifft(at_times(taps, edges / max(len(taps) - 1, 1)) @ responses)[..., : past + 1]):
        result = result + np.einsum("oil,ilt->to", own, delayed) * np.maximum(1 - abs(places - edge), 0)[:, None]
    out[times // out.shape[2], :, times % out.shape[2]] = result


@kernel(twin=_plain_convolve_pieces)
def convolve_pieces(
    factors: Complex, responses: Complex, taps: Complex, course: Course, matrices: Complex, ring: Complex, out: Complex
) -> None:
    """Each piece goes through the taps at its start and at its end, and the two results are blended.

    `matrices` keeps the responses of the latest edges for the call that goes on from here.
    """
    (_, outputs, inputs, _), (symbols, _, length), size = taps.shape, ring.shape, responses.shape[1]
    first, past, edges, piece, lead = course.first, course.past, course.places.size, course.piece, course.lead
    total, fresh, ends = len(out) * length, size - past, min(edges, 2)
    blocks, rows = -(-piece // fresh), ends * outputs
    spectra_step, matrix_step = (blocks * inputs + 1) * _W, matrices.shape[1] * _W
    spectra = empty(spectra_step * size // _W, np.complex64)
    sums, heard = empty(rows * blocks * size, np.complex64), zeros(2 * blocks * size + _W, np.complex64)
    work, source, target = fourier.workspace(factors), flat(ring, np.complex64), flat(out, np.complex64)
    line, shares = zeros(blocks * fresh + size, np.complex64), empty(blocks * fresh + _W, np.complex64)
    result = empty(blocks * fresh + _W, np.complex64)
    for i in range(shares.size):
        shares[i] = (i + 0.5) / piece
    ready = min(course.start + 1, edges) if course.start else 0
    for number in range(course.start, course.stop):
        start = number * piece - lead
        # Even edges have the first rows, and odd ones the others.
        while ready < min(number + 2, edges):
            _respond(taps, course.places[ready], responses, matrices, ready % 2 * outputs * inputs * _W, matrix_step)
            ready += 1
        for antenna in range(inputs):
            filled, last, (symbol, at) = 0, 0, divmod((start - first - past) % (symbols * length), length)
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
            _write(result, start, min(start + piece, total), target, antenna, outputs, length)


@kernel_piece()
def _respond(taps: Complex, place: float, responses: Complex, matrices: Complex, start: int, step: int) -> None:
    """The conjugates of one edge's responses: for each vector of frequencies, all pairs of antennas in a row."""
    (count, size), pairs, before = responses.shape, taps.shape[1] * taps.shape[2], int(place)
    values, basis = empty(pairs * count, np.complex64), empty(count * 4 * _W, np.complex64)
    early, late = flat(taps[before], np.float32), flat(taps[min(before + 1, len(taps) - 1)], np.float32)
    blended, share = flat(values, np.float32), np.float32(place - before)
    for i in range(blended.size):
        blended[i] = early[i] + (late[i] - early[i]) * share
    for k in range(0, size, 4 * _W):
        for i in range(4 * count):
            store_split(basis, i * _W, load(responses, (i >> 2) * size + k + (i & 3) * _W))
        for entry in range(pairs):
            y0 = y1 = y2 = y3 = splat(0)
            for tap in range(count):
                x, at = splat(values[np.uint64(entry * count + tap)]), 4 * _W * tap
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
def _write(line: Complex, start: int, stop: int, out: Complex, antenna: int, antennas: int, length: int) -> None:
    """One antenna's samples from `start` to `stop` go to their symbols. Those before 0 are dropped."""
    time = max(start, 0)
    while time < stop:
        symbol, at = divmod(time, length)
        count, at = min(length - at, stop - time), (symbol * antennas + antenna) * length + at
        move(out, at, line, time - start, count)
        time += count
