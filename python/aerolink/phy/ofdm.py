"""OFDM for many antennas. Transforms are unitary, and subcarriers are in FFT order: 0 is the centre."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .linear import Complex

ALL = slice(None)
# Samples transformed at a time, to stay in the cache.
_BATCH = 1 << 15


def modulate(grid: Complex, prefix: int, out: Complex | None = None) -> Complex:
    """A grid [symbols, antennas, N] to samples [symbols, antennas, prefix + N]."""
    symbols, antennas, size = grid.shape
    out = np.empty((symbols, antennas, prefix + size), np.complex64) if out is None else out
    step = max(1, _BATCH // (antennas * size))
    for start in range(0, symbols, step):
        body = fft.ifft(grid[start : start + step], norm="ortho")
        out[start : start + step, :, prefix:] = body
        out[start : start + step, :, :prefix] = body[..., size - prefix :]
    return out


def demodulate(samples: Complex, prefix: int) -> Complex:
    """Samples [symbols, antennas, prefix + N] to a grid [symbols, antennas, N]."""
    return fft.fft(samples[..., prefix:], norm="ortho")


def delay_responses(delays: NDArray[np.number] | float, subcarriers: int, chosen: slice = ALL) -> Complex:
    """What each delay, in samples, does to each subcarrier: [..., N]."""
    return np.exp(-2j * np.pi * np.multiply.outer(delays, np.fft.fftfreq(subcarriers, 1.0)[chosen])).astype(
        np.complex64
    )
