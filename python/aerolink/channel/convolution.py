"""Passes every antenna's samples through the taps of every pair of antennas, by overlap-save.

Its blocks have nothing to do with the OFDM symbols: any samples give their exact linear convolution. They are short,
so that the responses of all pairs stay in the cache.
"""

import operator
from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels import complex_simd, fourier
from ..kernels.compiler import kernel, kernel_piece
from ..kernels.complex_simd import add_product, conjugate, load, load_split, splat, store, store_split
from ..kernels.fourier import Rows
from ..kernels.linear import Complex, dots, empty_grid, pair
from ..kernels.memory import empty, flat, move, zeros
from ..phy.ofdm import delay_responses
from ..phy.precoded import Sent, in_turns
from .paths import at_times

# Taps further apart than this are convolved in separate groups, which keeps the blocks short.
_SPAN = 256
# Taps that hold still take about so many samples at a time.
_PIECE = 512
# A signal that is made as it is read comes so many symbols at a time.
_SYMBOLS = 8
_W = complex_simd.SIZE
_STILL = np.zeros(1)


class Convolution:
    """Takes a signal of some `shape` through taps [times, outputs, inputs, L] at `delays`.

    The taps move in a straight line from each edge to the next. Edges are `piece` samples apart, and the first lies
    `lead` samples before the start. Each has its place among the taps' times. Without `places` the first time holds.
    """

    def __init__(
        self,
        taps: Complex,
        delays: NDArray[np.int64],
        shape: tuple[int, ...],
        places: NDArray[np.float64] = _STILL,
        piece: int = 0,
        lead: int = 0,
    ) -> None:
        (times, outputs, inputs, count), (symbols, _, length) = taps.shape, shape
        lasts = len(places) == 1 or 0 <= lead <= (len(places) - 1) * piece - symbols * length
        is_inside = places is _STILL or 0 <= places.min() <= places.max() <= times - 1
        if shape[1] != inputs or len(delays) != count or not (lasts and is_inside):
            raise ValueError(f"taps {taps.shape} do not take samples {shape}")
        self.shape, self.result_shape = shape, (symbols, outputs, length)
        self.groups = [_Group(taps, band, length, places, piece, lead) for band in _bands(tuple(delays.tolist()))]


def convolve_all(convolutions: Sequence[Convolution], signal: Sent, out: Complex | None = None) -> list[Complex]:
    """The result of each, from one pass over the signal. The first goes into `out`, if that is given.

    The frame's own end stands in for what was on the air before it.
    """
    symbols, _, length = signal.shape
    if any(each.shape != signal.shape for each in convolutions) or not (
        out is None or out.shape == convolutions[0].result_shape
    ):
        raise ValueError(f"samples {signal.shape} do not fit the convolutions or their output")
    results = [[empty_grid(*each.result_shape) for _ in each.groups] for each in convolutions]
    results[0][0] = results[0][0] if out is None else out
    jobs = [job for each, own in zip(convolutions, results, strict=True) for job in zip(each.groups, own, strict=True)]
    before, after, span = (
        -(-max(each) // length) for each in zip(*(group.reach(symbols * length) for group, _ in jobs), strict=True)
    )
    for ring, made in in_turns(signal, range(-before, after), max(span, _SYMBOLS)):
        for group, result in jobs:
            group.advance(ring, made * length, result)
    return [reduce(operator.iadd, own) for own in results]


def convolve(taps: Complex, delays: NDArray[np.int64], samples: Sent) -> Complex:
    """Samples [symbols, inputs, length] through taps [outputs, inputs, L] that hold still."""
    return convolve_all([Convolution(taps[None], delays, samples.shape)], samples)[0]


class _Band(NamedTuple):
    """Some of the taps, their least delay, their span, and the responses of their delays beyond the least."""

    chosen: NDArray[np.bool_] | slice
    first: int
    past: int
    responses: Complex


class _Group:
    """A band's taps at work on one signal, piece after piece."""

    def __init__(
        self, taps: Complex, band: _Band, length: int, places: NDArray[np.float64], piece: int, lead: int
    ) -> None:
        self._band, self._taps = band, np.ascontiguousarray(taps[..., band.chosen], np.complex64)
        (_, outputs, inputs, _), size, edges, self._places = taps.shape, band.responses.shape[1], len(places), places
        # Whole symbols are read in the order in which they lie.
        still = length if 4 * size <= length <= 2 * _PIECE else max(_PIECE // size, 2) * (size - band.past)
        (self._piece, self._lead), self._done = (piece, lead) if edges > 1 else (still, 0), 0
        # A spare vector keeps those of one frequency out of each other's way in the cache.
        self._matrices = empty_grid(size // _W, min(edges, 2) * outputs * inputs + 1, _W)

    def reach(self, total: int) -> tuple[int, int, int]:
        """How far before the start it reads a signal of so many samples, how far after, and how far for one piece."""
        delay = self._band.first + self._band.past
        return delay + self._lead, total + -(total + self._lead) % self._piece, delay + self._piece

    def advance(self, ring: Complex, made: int, out: Complex) -> None:
        """Does the pieces that the samples up to `made` allow."""
        _, first, past, responses = self._band
        piece, lead = self._piece, self._lead
        if (stop := min(made + lead, len(out) * out.shape[2] + lead + piece - 1) // piece) > self._done:
            course = Course(first, past, self._places, piece, lead, self._done, stop)
            _convolve(fourier.plan(responses.shape[1]), responses, self._taps, course, self._matrices, ring, out)
            self._done = stop


class Course(NamedTuple):
    """A band's `first` and `past`, the edges of a `Convolution`, and the pieces to do now."""

    first: int
    past: int
    places: NDArray[np.float64]
    piece: int
    lead: int
    start: int
    stop: int


@lru_cache(maxsize=8)
def _bands(delays: tuple[int, ...]) -> list[_Band]:
    bands, all_delays = [], np.array(delays)
    for band in np.unique(all_delays // _SPAN):
        chosen = all_delays // _SPAN == band
        first, past = int(all_delays[chosen].min()), int(np.ptp(all_delays[chosen]))
        responses = delay_responses(all_delays[chosen] - first, max(64, 4 << past.bit_length()))
        bands.append(_Band(slice(None) if chosen.all() else chosen, first, past, responses))
    return bands


def _plain_convolve(
    factors: Complex, responses: Complex, taps: Complex, course: Course, matrices: Complex, ring: Complex, out: Complex
) -> None:
    first, past, edges, piece, lead, start, stop = course
    times = np.arange(max(start * piece - lead, 0), min(stop * piece - lead, out[:, 0].size))
    places, lines = (lead + times + 0.5) / piece * (len(edges) > 1), np.hstack(list(ring))
    delayed, result = lines.take(times - first - np.arange(past + 1)[:, None], axis=1, mode="wrap"), 0
    for edge, own in enumerate(np.fft.ifft(at_times(taps, edges / max(len(taps) - 1, 1)) @ responses)[..., : past + 1]):
        result = result + np.einsum("oil,ilt->to", own, delayed) * np.maximum(1 - abs(places - edge), 0)[:, None]
    out[times // out.shape[2], :, times % out.shape[2]] = result


@kernel(twin=_plain_convolve)
def _convolve(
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
