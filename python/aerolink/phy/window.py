"""The FFT windows of a frame in a stream of samples [count, antennas]: where they open, and what they hold."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel
from ..kernels.linear import Complex, multiply, power
from ..kernels.memory import empty, zeros
from . import ofdm

_DC_TEST = 6.0


def cut_symbols(samples: Complex, starts: NDArray[np.int64], size: int, offset: float) -> Complex:
    """The grid [symbols, antennas, N] of the windows at `starts`, less DC and a carrier offset in subcarriers."""
    if starts.min() < 0 or starts.max() + size > len(samples):
        raise ValueError("a window lies outside the samples")
    step = -2j * np.pi * offset / size
    within, between = (np.exp(step * times).astype(np.complex64) for times in (np.arange(size), starts - starts[0]))
    # The signal has a mean of its own by chance, and taking that out would harm it.
    least = _DC_TEST * power(samples[starts[len(starts) // 2] :][:size]) / (len(starts) * size)
    return ofdm.demodulate(_derotate(samples, starts, within, between, least), 0)


def moved_windows(
    samples: Complex, starts: NDArray[np.int64], size: int, offset: float, frequencies: NDArray[np.int64], reach: int
) -> Complex:
    """What `cut_symbols` gains at some frequencies if all windows move by -reach to reach, [moves, symbols, Nr, count].

    The delay that a move brings is left out. Inside the prefix only the noise changes.
    """
    lags = np.arange(-reach, reach)
    times = starts + lags[:, None]
    late = np.complex64(np.exp(-2j * np.pi * offset))
    turns = np.exp(-2j * np.pi * offset / size * (times - starts[0])).astype(np.complex64) / np.float32(size**0.5)
    changes = (samples[times + size] * late - samples[times]) * turns[..., None]
    waves = np.exp(-2j * np.pi / size * np.outer(lags, frequencies)).astype(np.complex64)
    # Row m adds the lags from 0 up to move m, or takes off those from it up to 0.
    moves = np.arange(-reach, reach + 1)[:, None]
    signs = ((lags >= 0) & (lags < moves)).astype(np.float32) - ((lags < 0) & (lags >= moves))
    sums = (signs[:, None] * waves.T).reshape(-1, len(lags)) @ changes.reshape(len(lags), -1)
    return np.moveaxis(sums.reshape(len(moves), len(frequencies), *changes.shape[1:]), 1, -1)


def quietest_move(tones: Complex, margin: int) -> int:
    """Of steady tones [moves, symbols, ...] as `moved_windows` has them, the move that leaves least noise.

    It is 0 if the `margin` either side of that is as good as any, and else the middle of those that are.
    """
    steps = np.ascontiguousarray(np.diff(tones, 2 if tones.shape[1] > 4 else 1, axis=1)).reshape(len(tones), -1)
    noise, reach = np.einsum("ij,ij->i", steps.view(np.float32), steps.view(np.float32)), len(tones) // 2
    quiet = noise <= noise.min() * (1.02 + 2 / np.sqrt(tones.shape[1] * tones.shape[-1]))
    if quiet[reach - margin : reach + margin + 1].all() or not quiet.any():
        return 0
    return int(np.median(np.flatnonzero(quiet))) - reach


def _plain_derotate(
    samples: Complex, starts: NDArray[np.int64], within: Complex, between: Complex, least: float
) -> Complex:
    bodies = samples[starts[:, None] + np.arange(within.size)].swapaxes(1, 2)
    dc = bodies.mean(axis=(0, 2), keepdims=True)
    return (bodies - dc * (np.abs(dc) ** 2 > least)) * between[:, None, None] * within


@kernel(twin=_plain_derotate)
def _derotate(samples: Complex, starts: NDArray[np.int64], within: Complex, between: Complex, least: float) -> Complex:
    """Samples [count, antennas] to bodies [symbols, antennas, N], turned, and less any DC of over `least` power."""
    antennas, size = samples.shape[1], within.size
    bodies = empty((between.size, antennas, size), np.complex64)
    totals, turns = zeros(antennas, np.complex128), empty(size, np.complex64)
    for symbol in range(between.size):
        part = samples[starts[symbol] :]
        for antenna in range(antennas):
            body, real, imag = bodies[symbol, antenna], np.float32(0), np.float32(0)
            for i in range(size):
                body[i] = part[i, antenna]
            for i in range(size):
                real, imag = real + body[i].real, imag + body[i].imag
            totals[antenna] += complex(real, imag)
    for symbol in range(between.size):
        turns[:] = between[symbol]
        multiply(turns, within)
        for antenna in range(antennas):
            dc, body = np.complex64(totals[antenna] / (between.size * size)), bodies[symbol, antenna]
            for i in range(size if abs(dc) ** 2 > least else 0):
                body[i] -= dc
            multiply(body, turns)
    return bodies
