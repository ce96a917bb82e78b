"""Draws the taps of Rician links."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..kernels import randomness
from ..kernels.compiler import kernel
from ..kernels.linear import Complex
from ..phy.estimation import correlation


@lru_cache(maxsize=16)
def correlator(antennas: int, rho: float) -> Complex:
    """White rows [..., antennas] times this have the correlation rho^|m - n|."""
    return np.linalg.cholesky(correlation(antennas, rho)).T.astype(np.complex64)


def _plain_rician_taps(
    scatter: int, first: int, rho: float, weights: NDArray[np.float32], sight: Complex, count: int
) -> Complex:
    white = np.zeros((*sight.shape, count), np.complex64)
    randomness.add_noise_from.twin(white.reshape(-1), scatter, first * white[0].size, 1.0)
    taps = np.linalg.cholesky(correlation(sight.shape[2], rho)) @ white * weights[:, None, None, None]
    taps[..., 0] += sight
    return taps.astype(np.complex64)


@kernel(twin=_plain_rician_taps, nogil=False)
def rician_taps(
    scatter: int, first: int, rho: float, weights: NDArray[np.float32], sight: Complex, count: int
) -> Complex:
    """Rician taps from link `first` on.

    A first-order recursion along the antennas gives the scatter its correlation rho^|m - n|, equation (3).
    """
    links, rows, antennas = sight.shape
    taps = np.zeros((links, rows, antennas, count), np.complex64)
    randomness.add_noise_from(taps.reshape(-1), scatter, first * taps[0].size, 1.0)
    kept, fresh = np.float32(rho), np.float32(np.sqrt(1 - rho**2))
    values = taps.view(np.float32)
    for link in range(links):
        for row in range(rows):
            line = values[link, row]
            for i in range(2 * count):
                line[0, i] *= weights[link]
            for antenna in range(1, antennas):
                for i in range(2 * count):
                    line[antenna, i] = kept * line[antenna - 1, i] + fresh * weights[link] * line[antenna, i]
            for antenna in range(antennas):
                taps[link, row, antenna, 0] += sight[link, row, antenna]
    return taps
