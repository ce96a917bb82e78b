"""Received training pilots [symbols, antennas, length] to their grid, with offsets that are known taken out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels import fourier
from ..kernels.compiler import kernel
from ..kernels.complex_simd import SIZE, load, store
from ..kernels.fourier import Rows
from ..kernels.linear import Complex, empty_grid, multiply
from ..kernels.memory import empty, flat, move
from .retiming import fill_delay, fill_wave


class Offsets(NamedTuple):
    """The carrier's in cycles a sample, the delay in samples, and the share by which the clock stretches the signal."""

    carrier: float
    delay: float
    stretch: float


def pilot_grid(samples: Complex, prefix: int, early: int, offsets: Offsets) -> Complex:
    """The windows open so many samples `early`. One that passes an end of the samples goes on at the other."""
    (symbols, _, length), whole = samples.shape, round(offsets.delay) - early
    times = length * np.arange(symbols)
    starts, delays = times + prefix + whole, whole - offsets.delay - offsets.stretch * (times - times[-1] / 2)
    factors, given = fourier.plan(length - prefix), np.ascontiguousarray(samples, np.complex64)
    return _windows(factors, given, starts, delays, -float(offsets.carrier), float(offsets.stretch))


def _plain_windows(
    factors: Complex,
    samples: Complex,
    starts: NDArray[np.int64],
    delays: NDArray[np.float64],
    step: float,
    stretch: float,
) -> Complex:
    size, lines = factors.shape[1], np.hstack(list(samples))
    turned, slopes = (
        lines * np.exp(2j * np.pi * step * np.arange(lines.shape[1])),
        -2j * np.pi * np.fft.fftfreq(size, 1.0),
    )
    bodies = turned.take(starts[:, None] + np.arange(size), axis=1, mode="wrap").swapaxes(0, 1)
    grid = np.fft.fft(bodies, norm="ortho") * np.exp(delays[:, None, None] * slopes)
    return (grid - np.fft.fft(np.fft.ifft(grid * slopes) * stretch * (np.arange(size) - size / 2))).astype(np.complex64)


@kernel(twin=_plain_windows)
def _windows(
    factors: Complex,
    samples: Complex,
    starts: NDArray[np.int64],
    delays: NDArray[np.float64],
    step: float,
    stretch: float,
) -> Complex:
    """Each window is turned by `step` cycles a sample, delayed, and then loses the stretch to first order."""
    (symbols, antennas, length), size, own = samples.shape, factors.shape[1], Rows(0, 0, SIZE, False)
    grid, work = empty_grid(symbols, antennas, size), fourier.workspace(factors)
    wave, turns, line = empty(size + SIZE, np.complex64), empty(size, np.complex64), empty(size, np.complex64)
    slopes, ramp, rows = empty(size, np.complex64), empty(size, np.complex64), flat(grid, np.complex64)
    for k in range(size):
        slopes[k], ramp[k] = -2j * np.pi * (k / size - (2 * k >= size)), stretch * (k - size / 2)
    for symbol in range(symbols):
        first, into = divmod(starts[symbol] % (symbols * length), length)
        second, count = (first + 1) % symbols, min(length - into, size)
        fill_wave(wave, 0, count, step * (first * length + into), step)
        fill_wave(wave, count, size - count, step * second * length, step)
        fill_delay(turns, delays[symbol], 0.0)
        for antenna in range(antennas):
            at = (symbol * antennas + antenna) * size
            move(line, 0, samples, (first * antennas + antenna) * length + into, count)
            move(line, count, samples, (second * antennas + antenna) * length, size - count)
            # With a stretch, the change goes back to time and forth again.
            for turn in range(3 if stretch else 1):
                multiply(line, wave if turn == 0 else slopes if turn == 1 else ramp)
                fourier.transform(factors, work, line, own, line, own, 1, turn == 1, rows, Rows(at, 0, SIZE, False))
                if turn == 0:
                    multiply(line, turns)
                    move(rows, at, line, 0, size)
            for k in range(0, size if stretch else 0, SIZE):
                store(rows, at + k, load(rows, at + k) - load(line, k))
    return grid
