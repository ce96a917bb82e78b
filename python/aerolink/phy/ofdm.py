"""OFDM for many antennas. Transforms are unitary, and subcarriers are in FFT order: 0 is the centre."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..kernel import copy, kernel
from .linear import Complex

ALL = slice(None)
# Samples transformed at a time, to stay in the cache.
_BATCH = 1 << 16


def modulate(grid: Complex, prefix: int, out: Complex | None = None) -> Complex:
    """A grid [symbols, antennas, N] to samples [symbols, antennas, prefix + N]."""
    symbols, antennas, size = grid.shape
    out = np.empty((symbols, antennas, prefix + size), np.complex64) if out is None else out
    if out.shape != (symbols, antennas, prefix + size):
        raise ValueError(f"a grid {grid.shape} does not fill {out.shape}")
    step = max(1, _BATCH // (antennas * size))
    for start in range(0, symbols, step):
        _add_prefix(fft.ifft(grid[start : start + step], norm="ortho"), out[start : start + step])
    return out


@kernel()
def _add_prefix(bodies: Complex, out: Complex) -> None:
    size, prefix = bodies.shape[2], out.shape[2] - bodies.shape[2]
    for symbol, antenna in np.ndindex(bodies.shape[:2]):
        copy(out[symbol, antenna], bodies[symbol, antenna, size - prefix :])
        copy(out[symbol, antenna, prefix:], bodies[symbol, antenna])


def demodulate(samples: Complex, prefix: int) -> Complex:
    """Samples [symbols, antennas, prefix + N] to a grid [symbols, antennas, N]."""
    return fft.fft(samples[..., prefix:], norm="ortho")


def delay_responses(delays: NDArray[np.number] | float, subcarriers: int, chosen: slice = ALL) -> Complex:
    """What each delay, in samples, does to each subcarrier: [..., N]."""
    cycles = np.multiply.outer(delays, np.fft.fftfreq(subcarriers, 1.0)[chosen])
    # Single precision is many times quicker, and enough once whole turns are out.
    angle = (2 * np.pi * (np.rint(cycles) - cycles)).astype(np.float32)
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1).view(np.complex64)[..., 0]
