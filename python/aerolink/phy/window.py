"""The FFT windows of a frame in a stream of samples [count, antennas]: where they open, and what they hold."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels import fourier
from ..kernels.compiler import kernel
from ..kernels.complex_simd import SIZE, add_conjugate_product, add_product, lanes_sum, load, splat, store
from ..kernels.fourier import Rows
from ..kernels.linear import Complex, empty_grid, power
from ..kernels.memory import empty, flat, move, zeros
from .averages import median
from .ofdm import phasors
from .retiming import fill_wave
from .streams import take_column

_DC_TEST = 6.0
_W = SIZE


class Tones(NamedTuple):
    """Their `cells` [symbols, Nr, tones] in unmoved windows, and `weights` [symbols, tones] to steady them."""

    frequencies: NDArray[np.int64]
    cells: Complex
    weights: Complex


def cut_symbols(samples: Complex, starts: NDArray[np.int64], size: int, offset: float) -> Complex:
    """The grid [symbols, antennas, N] of the windows at `starts`, less DC and a carrier offset in subcarriers."""
    _check_windows(samples, starts, size, 0)
    # The signal has a mean of its own by chance, and taking that out would harm it.
    least = _DC_TEST * power(samples[starts[len(starts) // 2] :][:size]) / (len(starts) * size)
    return _cut(fourier.plan(size), np.ascontiguousarray(samples), starts, -offset / size, least)


def _check_windows(samples: Complex, starts: NDArray[np.int64], size: int, reach: int) -> None:
    if starts.min() < reach or starts.max() + size + reach > len(samples):
        raise ValueError("a window lies outside the samples")


def _plain_cut(factors: Complex, samples: Complex, starts: NDArray[np.int64], step: float, least: float) -> Complex:
    times = starts[:, None] + np.arange(factors.shape[1])
    bodies = samples[times].swapaxes(1, 2)
    dc, turns = bodies.mean(axis=(0, 2), keepdims=True), np.exp(2j * np.pi * step * (times - starts[0]))
    return np.fft.fft((bodies - dc * (np.abs(dc) ** 2 > least)) * turns[:, None], norm="ortho").astype(np.complex64)


@kernel(twin=_plain_cut)
def _cut(factors: Complex, samples: Complex, starts: NDArray[np.int64], step: float, least: float) -> Complex:
    """The windows are turned by `step` cycles a sample. Any DC of over `least` power is taken out first."""
    antennas, size = samples.shape[1], factors.shape[1]
    grid, dc = empty_grid(starts.size, antennas, size), zeros(antennas, np.complex128)
    rows, line, turns, work = (
        flat(grid, np.complex64),
        empty(size, np.complex64),
        empty(size, np.complex64),
        fourier.workspace(factors),
    )
    for row in range(starts.size * antennas):
        take_column(rows, row * size, samples, starts[row // antennas], row % antennas, size)
        total = splat(0)
        for k in range(row * size, (row + 1) * size, _W):
            total = total + load(rows, k)
        dc[row % antennas] += lanes_sum(total) / (starts.size * size)
    for row in range(starts.size * antennas):
        if row % antennas == 0:
            fill_wave(turns, 0, size, step * (starts[row // antennas] - starts[0]), step)
        own = dc[row % antennas]
        level = splat(own if own.real**2 + own.imag**2 > least else 0j)
        for k in range(0, size, _W):
            store(line, k, (load(rows, row * size + k) - level) * load(turns, k))
        given, wanted, ahead = (
            Rows(0, 0, _W, False),
            Rows(row * size, 0, _W, False),
            Rows((row + 1) * size, 0, _W, False),
        )
        fourier.transform(factors, work, line, given, rows, wanted, 1, False, rows, ahead)
    return grid


def window_noise(
    samples: Complex, starts: NDArray[np.int64], size: int, offset: float, tones: Tones, reach: int
) -> NDArray[np.float64]:
    """How unsteady the tones are in windows 1 on, if all windows move by -reach to reach. Window 0 sets the phase.

    The delay that a move brings is left out. Inside the prefix only the noise changes.
    """
    _check_windows(samples, starts[1:], size, reach)
    lags, spare = np.arange(-reach, reach), -len(tones.frequencies) % _W
    times = starts[1:] + lags[:, None]
    turns = phasors(offset / size * (starts[0] - times)) * np.float32(size**-0.5)
    changes = (
        samples.take(times + size, 0) * np.complex64(np.exp(-2j * np.pi * offset)) - samples.take(times, 0)
    ) * turns[..., None]
    waves, cells, weights = (
        np.concatenate([each, np.zeros((*each.shape[:-1], spare), np.complex64)], axis=-1)
        if spare
        else np.ascontiguousarray(each)
        for each in (phasors(np.multiply.outer(lags, tones.frequencies / -size)), tones.cells, tones.weights)
    )
    return _unsteadiness(changes, waves, cells, weights)


def _plain_unsteadiness(changes: Complex, waves: Complex, cells: Complex, weights: Complex) -> NDArray[np.float64]:
    sums = np.cumsum(changes[..., None] * waves[:, None, None], axis=0, dtype=complex)
    sums = np.concatenate([0 * sums[:1], sums])
    steps = np.diff((cells + sums - sums[len(changes) // 2]) * weights[:, None], 2 if len(cells) > 4 else 1, axis=1)
    return np.sum(np.abs(steps) ** 2, axis=(1, 2, 3))


@kernel(twin=_plain_unsteadiness)
def _unsteadiness(changes: Complex, waves: Complex, cells: Complex, weights: Complex) -> NDArray[np.float64]:
    """A move adds the `changes` [lags, symbols, Nr] from 0 up to it, or takes off those from it up to 0."""
    (symbols, antennas, count), reach = cells.shape, len(changes) // 2
    noise, now = empty(2 * reach + 1, np.float64), empty(cells.size, np.complex64)
    order = 2 if symbols > 4 else 1
    for sign in (1, -1):
        move(now, 0, cells, 0, cells.size)
        for distance in range(reach + 1):
            lag, total = reach + distance - 1 if sign > 0 else reach - distance, splat(0)
            for antenna in range(antennas):
                for k in range(0, count, _W):
                    before = slope = splat(0)
                    for symbol in range(symbols):
                        at = (symbol * antennas + antenna) * count + k
                        if distance:
                            change = splat(changes[lag, symbol, antenna] * sign)
                            store(now, at, add_product(load(now, at), change, load(waves, lag * count + k)))
                        value = load(now, at) * load(weights, symbol * count + k)
                        step = value - before - slope if order == 2 else value - before
                        before, slope = value, value - before
                        if symbol >= order:
                            total = add_conjugate_product(total, step, step)
            noise[reach + sign * distance] = lanes_sum(total).real
    return noise


def quietest_move(noise: NDArray[np.float64], values: int, margin: int) -> int:
    """By `window_noise` on so many symbols times tones, the move that leaves least.

    It is 0 if the `margin` either side of that is as good as any, and else the middle of those that are.
    """
    quiet, reach = noise <= noise.min() * (1.02 + 2 / np.sqrt(values)), len(noise) // 2
    if quiet[reach - margin : reach + margin + 1].all() or not quiet.any():
        return 0
    return int(median(np.flatnonzero(quiet))) - reach
