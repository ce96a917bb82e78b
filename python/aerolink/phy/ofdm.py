"""OFDM for many antennas. Transforms are unitary, and subcarriers are in FFT order: 0 is the centre."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..kernels import fourier
from ..kernels.compiler import kernel
from ..kernels.complex_simd import SIZE, conjugate, load, store_split
from ..kernels.fourier import Rows
from ..kernels.linear import Complex, dots, empty_grid, pair
from ..kernels.memory import empty, flat, move

ALL = slice(None)
# So many symbols of the streams stay in the cache while every antenna's beams pass them.
_W, _CHUNK = SIZE, 8


def modulate(grid: Complex, prefix: int, out: Complex | None = None, beams: Complex | None = None) -> Complex:
    """A grid [symbols, antennas, N] to samples [symbols, antennas, prefix + N].

    With `beams` [streams, antennas, N] it is a grid of streams, which is precoded on the way, in the cache.
    """
    symbols, rows, size = grid.shape
    shape = (symbols, rows if beams is None else beams.shape[1], prefix + size)
    out = empty_grid(*shape) if out is None else out
    if out.shape != shape or (beams is not None and beams.shape[::2] != (rows, size)):
        raise ValueError(f"a grid {grid.shape} does not fill {out.shape}")
    grid = np.ascontiguousarray(grid, np.complex64)
    if beams is None:
        _modulate(fourier.plan(size), grid, out)
    else:
        _precode_and_modulate(fourier.plan(size), np.ascontiguousarray(beams, np.complex64), grid, out)
    return out


def modulate_any_size(grid: Complex, prefix: int) -> Complex:
    """`modulate` by NumPy's transform, which is slower."""
    body = np.fft.ifft(grid.astype(complex), norm="ortho").astype(np.complex64)
    return np.concatenate([body[..., grid.shape[-1] - prefix :], body], axis=-1)


def _plain_modulate(factors: Complex, grid: Complex, out: Complex) -> None:
    out[:] = modulate_any_size(grid, out.shape[2] - grid.shape[2])


@kernel(twin=_plain_modulate)
def _modulate(factors: Complex, grid: Complex, out: Complex) -> None:
    size, length, rows = grid.shape[2], out.shape[2], len(out) * out.shape[1]
    work, source, target = fourier.workspace(factors), flat(grid, np.complex64), flat(out, np.complex64)
    for row in range(rows):
        given, wanted = Rows(row * size, size, _W, False), Rows((row + 1) * length - size, length, _W, False)
        fourier.transform(factors, work, source, given, target, wanted, 1, True, target, wanted)
        move(target, row * length, target, row * length + size, length - size)


def _plain_precode_and_modulate(factors: Complex, beams: Complex, grid: Complex, out: Complex) -> None:
    _plain_modulate(factors, np.einsum("sak,tsk->tak", beams, grid), out)


@kernel(twin=_plain_precode_and_modulate)
def _precode_and_modulate(factors: Complex, beams: Complex, grid: Complex, out: Complex) -> None:
    (symbols, streams, size), (_, antennas, length) = grid.shape, out.shape
    packed, values = empty(beams.size, np.complex64), empty(_CHUNK * streams * size, np.complex64)
    work, sums, target = fourier.workspace(factors), empty(4 * size, np.complex64), flat(out, np.complex64)
    for row in range(streams * antennas):
        stream, antenna = divmod(row, antennas)
        for k in range(0, size, _W):
            store_split(packed, (antenna * size + k) * streams + stream * _W, conjugate(load(beams, row * size + k)))
    for first in range(0, symbols, _CHUNK):
        count = min(_CHUNK, symbols - first)
        for row in range(count * streams):
            symbol, stream = divmod(row, streams)
            for k in range(0, size, _W):
                value = load(grid, (first * streams + row) * size + k)
                store_split(values, (symbol * size + k) * streams + stream * _W, value)
        for antenna in range(0, antennas, 2):
            (a0, a1), rows = pair(antenna, antennas, streams * size), min(2, antennas - antenna)
            for symbol in range(0, count, 2):
                s0, s1 = pair(symbol, count, streams * size)
                for k in range(0, size, _W):
                    at = k * streams
                    y = dots(packed, (a0 + at, a1 + at), _W, values, (s0 + at, s1 + at), streams)
                    for i in range(4):
                        store_split(sums, 4 * k + i * _W, y[i])
                for later in range(min(2, count - symbol)):
                    start = ((first + symbol + later) * antennas + antenna) * length
                    given, wanted = (
                        Rows(2 * later * _W, _W, 4 * _W, True),
                        Rows(start + length - size, length, _W, False),
                    )
                    ahead = Rows(wanted.start + antennas * length, length, _W, False)
                    fourier.transform(factors, work, sums, given, target, wanted, rows, True, target, ahead)
                    for at in range(start, start + rows * length, length):
                        move(target, at, target, at + size, length - size)


def demodulate(samples: Complex, prefix: int, out: Complex | None = None) -> Complex:
    """Samples [symbols, antennas, prefix + N] to a grid [symbols, antennas, N]."""
    shape = (*samples.shape[:2], samples.shape[2] - prefix)
    out = empty_grid(*shape) if out is None else out
    if out.shape != shape:
        raise ValueError(f"samples {samples.shape} do not fill {out.shape}")
    _demodulate(fourier.plan(shape[2]), np.ascontiguousarray(samples, np.complex64), out)
    return out


def demodulate_any_size(samples: Complex, prefix: int) -> Complex:
    """`demodulate` by NumPy's transform, which is slower."""
    return np.fft.fft(samples[..., prefix:].astype(complex), norm="ortho").astype(np.complex64)


def _plain_demodulate(factors: Complex, samples: Complex, out: Complex) -> None:
    out[:] = demodulate_any_size(samples, samples.shape[2] - out.shape[2])


@kernel(twin=_plain_demodulate)
def _demodulate(factors: Complex, samples: Complex, out: Complex) -> None:
    size, length, source = out.shape[2], samples.shape[2], flat(samples, np.complex64)
    given, wanted, target = Rows(length - size, length, _W, False), Rows(0, size, _W, False), flat(out, np.complex64)
    ahead, rows = Rows(2 * length - size, length, _W, False), len(out) * out.shape[1]
    fourier.transform(factors, fourier.workspace(factors), source, given, target, wanted, rows, False, source, ahead)


def delay_responses(delays: NDArray[np.number] | float, subcarriers: int, chosen: slice = ALL) -> Complex:
    """What each delay, in samples, does to each subcarrier: [..., N]."""
    return phasors(np.multiply.outer(delays, _turns(subcarriers)[chosen]))


@cache
def _turns(subcarriers: int) -> NDArray[np.float64]:
    return -np.fft.fftfreq(subcarriers, 1.0)


def phasors(cycles: NDArray[np.float64]) -> Complex:
    """exp(2 pi j cycles). Single precision is many times quicker, and enough once whole turns are out."""
    angle, values = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32), np.empty(cycles.shape, np.complex64)
    values.real, values.imag = np.cos(angle), np.sin(angle)
    return values
