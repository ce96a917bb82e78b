"""Moves OFDM symbols in time. Each is taken as a sum of sinusoids, since a filter could not reach the band's edges."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.linear import Complex
from . import ofdm


def rolled(samples: Complex, delay: int) -> Complex:
    """Samples [symbols, antennas, length] later by whole samples.

    What leaves at one end comes in at the other, in place of the longer stretch that a radio would keep.
    """
    symbols, antennas, length = samples.shape
    line = np.roll(samples.transpose(1, 0, 2).reshape(antennas, -1), delay, axis=1)
    return np.ascontiguousarray(line.reshape(antennas, symbols, length).transpose(1, 0, 2))


def retimed(samples: Complex, prefix: int, delays: NDArray[np.float64], stretch: float) -> Complex:
    """Samples [symbols, antennas, length], each symbol later by its delay and longer by the share `stretch`."""
    grid = ofdm.demodulate(samples, prefix)
    moved = grid * ofdm.delay_responses(delays, grid.shape[2])[:, None]
    samples = samples + ofdm.modulate(moved - grid, prefix)
    return samples + stretch_change(moved, prefix, stretch) if stretch else samples


def stretch_change(grid: Complex, prefix: int, stretch: float) -> Complex:
    """What the samples of a grid gain, to first order, when each symbol is stretched about its middle."""
    size = grid.shape[2]
    change = ofdm.modulate(grid * (-2j * np.pi * np.fft.fftfreq(size, 1.0)).astype(np.complex64), prefix)
    change *= (stretch * (np.arange(size + prefix) - (size + prefix) / 2)).astype(np.float32)
    return change
