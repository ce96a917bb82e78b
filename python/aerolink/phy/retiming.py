"""Moves OFDM symbols [symbols, antennas, length] in time and in frequency.

For a part of a sample, each is taken as a sum of sinusoids, since a filter could not reach the band's edges.
"""

import numpy as np
from numpy.typing import NDArray

from ..kernels import fourier
from ..kernels.compiler import kernel, kernel_piece
from ..kernels.complex_simd import SIZE, add_product, load, splat, store
from ..kernels.fourier import Rows
from ..kernels.linear import Complex, empty_grid
from ..kernels.memory import clear, empty, flat, move, zeros
from . import ofdm

_W = SIZE


def turn(samples: Complex, cycles_per_sample: float, start_cycles: float = 0.0) -> Complex:
    """The samples, moved in frequency."""
    out = np.zeros(samples.shape, np.complex64)
    add_moved(out, samples, 0, cycles_per_sample, start_cycles)
    return out


def rolled(
    samples: Complex, delay: int, cycles_per_sample: float = 0.0, out: Complex | None = None, start_cycles: float = 0.0
) -> Complex:
    """The samples later by whole ones, and then moved in frequency; added to `out`, if that is given.

    What leaves at one end comes in at the other, in place of the longer stretch that a radio would keep.
    """
    out, count = np.zeros(samples.shape, np.complex64) if out is None else out, samples[:, 0].size
    for start in (delay % count, delay % count - count):
        add_moved(out, samples, start, cycles_per_sample, start_cycles)
    return out


def add_moved(out: Complex, samples: Complex, delay: int, cycles_per_sample: float, start_cycles: float) -> None:
    """Add the samples to `out` from its sample `delay` on, as far as they fit, under a carrier that starts with it."""
    if out.shape[1:] != samples.shape[1:] or out.dtype != np.complex64 or not out.flags.c_contiguous:
        raise ValueError(f"samples {samples.shape} cannot be added to {out.shape}")
    given = np.ascontiguousarray(samples, np.complex64)
    _add_moved(out, given, int(delay), float(cycles_per_sample), float(start_cycles))


@kernel_piece(counts_references=False)
def fill_wave(wave: Complex, at: int, count: int, cycles: float, step: float) -> None:
    """exp(2 pi j (cycles + step i)) for i below `count`. It fills whole vectors."""
    value, turned = np.exp(2j * np.pi * (cycles % 1)), np.exp(2j * np.pi * step)
    leap = 1 + 0j
    for i in range(_W):
        wave[at + i], leap = leap, leap * turned
    first = load(wave, at)
    for i in range(0, count, _W):
        store(wave, at + i, first * splat(value))
        value *= leap


@kernel_piece(counts_references=False)
def fill_delay(turns: Complex, delay: float, cycles: float) -> None:
    """What a delay does to each subcarrier, and a phase."""
    half = turns.size // 2
    fill_wave(turns, 0, half, cycles, -delay / turns.size)
    fill_wave(turns, half, half, cycles + delay / 2, -delay / turns.size)


def _plain_add_moved(out: Complex, samples: Complex, delay: int, step: float, cycles: float) -> None:
    line, times = np.hstack(list(samples)), np.arange(out[:, 0].size)
    inside = (times >= delay) & (times - delay < line.shape[1])
    moved = line.take(times - delay, axis=1, mode="clip") * inside * np.exp(2j * np.pi * (cycles + step * times))
    out += np.stack(np.split(moved, len(out), axis=1))


@kernel(twin=_plain_add_moved)
def _add_moved(out: Complex, samples: Complex, delay: int, step: float, cycles: float) -> None:
    (symbols, antennas, length), (later, lead) = out.shape, divmod(delay, out.shape[2])
    wave, line, whole = empty(length + _W, np.complex64), empty(length, np.complex64), length // _W * _W
    for symbol in range(max(later, 0), min(later + len(samples) + (lead > 0), symbols)):
        fill_wave(wave, 0, length, cycles + step * symbol * length, step)
        for antenna in range(antennas):
            row, at = (symbol - later) * antennas + antenna, (symbol * antennas + antenna) * length
            if row < antennas or symbol - later == len(samples):
                clear(line)
            if row >= antennas:
                move(line, 0, samples, (row - antennas + 1) * length - lead, lead)
            if symbol - later < len(samples):
                move(line, lead, samples, row * length, length - lead)
            for i in range(0, whole, _W):
                store(out, at + i, add_product(load(out, at + i), load(line, i), load(wave, i)))
            for i in range(whole, length):
                out[symbol, antenna, i] += line[i] * wave[i]


def retimed(samples: Complex, prefix: int, delays: NDArray[np.float64], stretch: float) -> Complex:
    """The samples, each symbol later by its delay and longer by the share `stretch`."""
    if len(delays) != len(samples):
        raise ValueError(f"{len(delays)} delays do not fit samples {samples.shape}")
    factors, given = fourier.plan(samples.shape[2] - prefix), np.ascontiguousarray(samples, np.complex64)
    return _retimed(factors, given, np.ascontiguousarray(delays, float), float(stretch))


def _plain_retimed(factors: Complex, samples: Complex, delays: NDArray[np.float64], stretch: float) -> Complex:
    size, length = factors.shape[1], samples.shape[2]
    grid, slopes = ofdm.demodulate_any_size(samples, length - size), -2j * np.pi * np.fft.fftfreq(size, 1.0)
    moved = grid * np.exp(delays[:, None, None] * slopes)
    change, slope = (ofdm.modulate_any_size(each, length - size) for each in (moved - grid, moved * slopes))
    return (samples + change + slope * stretch * (np.arange(length) - length / 2)).astype(np.complex64)


@kernel(twin=_plain_retimed)
def _retimed(factors: Complex, samples: Complex, delays: NDArray[np.float64], stretch: float) -> Complex:
    (symbols, antennas, length), size = samples.shape, factors.shape[1]
    out, work, source = empty_grid(symbols, antennas, length), fourier.workspace(factors), flat(samples, np.complex64)
    turns, slopes, ramp = empty(size, np.complex64), empty(size, np.complex64), zeros(length + _W, np.complex64)
    grids, lines, padded = empty(2 * size, np.complex64), zeros(3 * (length + _W), np.complex64), length + _W
    for k in range(size):
        slopes[k] = -2j * np.pi * (k / size - (2 * k >= size))
    for i in range(length):
        ramp[i] = stretch * (i - length / 2)
    for row in range(symbols * antennas):
        if row % antennas == 0:
            fill_delay(turns, delays[row // antennas], 0.0)
        given, own = Rows((row + 1) * length - size, length, _W, False), Rows(0, size, _W, False)
        fourier.transform(
            factors, work, source, given, grids, own, 1, False, source, Rows(given.start + length, 0, _W, False)
        )
        for k in range(0, size, _W):
            value = load(grids, k)
            moved = value * load(turns, k)
            store(grids, k, moved - value)
            store(grids, size + k, moved * load(slopes, k))
        wanted = Rows(length - size, padded, _W, False)
        fourier.transform(factors, work, grids, own, lines, wanted, 2 if stretch else 1, True, grids, own)
        move(lines, 0, lines, size, length - size)
        move(lines, padded, lines, padded + size, length - size)
        move(lines, 2 * padded, source, row * length, length)
        for i in range(0, length, _W):
            store(
                lines,
                i,
                add_product(load(lines, i) + load(lines, 2 * padded + i), load(lines, padded + i), load(ramp, i)),
            )
        move(out, row * length, lines, 0, length)
    return out


def stretch_change(grid: Complex, stretch: float) -> Complex:
    """What a grid's samples, with no prefix, gain to first order when each symbol is stretched about its middle."""
    size = grid.shape[2]
    change = ofdm.modulate(grid * (-2j * np.pi * np.fft.fftfreq(size, 1.0)).astype(np.complex64), 0)
    change *= (stretch * (np.arange(size) - size / 2)).astype(np.float32)
    return change
