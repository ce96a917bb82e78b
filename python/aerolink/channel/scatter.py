"""Draws the taps of Rician links."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..kernels import randomness
from ..kernels.compiler import kernel
from ..kernels.linear import Complex
from ..kernels.memory import flat, zeros
from ..phy.array_cache import array_cache
from ..phy.estimation import correlation
from . import clarke

_MAX_MOVING_VALUES = 1 << 26


@lru_cache(maxsize=16)
def correlator(antennas: int, rho: float) -> Complex:
    """White rows [..., antennas] times this have the correlation rho^|m - n|."""
    return np.linalg.cholesky(correlation(antennas, rho)).T.astype(np.complex64)


def moving_scatter(key: int, shape: tuple[int, int, int], rho: float, turns: Complex) -> Complex:
    """Taps [times, Nr, Nt, L] of unit power each, at the times that `clarke.turns` stand for."""
    return (turns @ _correlated_phases(key, shape, rho)).reshape(-1, *shape)


@array_cache(clarke.KEPT_LINKS, clarke.KEPT_BYTES)
def _correlated_phases(key: int, shape: tuple[int, int, int], rho: float) -> Complex:
    rows, antennas, count = shape
    white = clarke.drawn_phases(key, (rows * count * antennas,))
    taps = (white.reshape(-1, antennas) @ correlator(antennas, rho)).reshape(-1, rows, count, antennas)
    return taps.swapaxes(2, 3).reshape(len(white), -1)


def check_moving_size(taps: int, links: int, times: int) -> None:
    """Refuses scatter that moves if its sinusoids, or one link's `taps` at all times of a frame, are too many."""
    if (values := taps * max(clarke.SINUSOIDS * links**2, times)) > _MAX_MOVING_VALUES:
        raise InputError(
            f"scatter that moves needs {values} values, past the limit of {_MAX_MOVING_VALUES}: "
            "lower interferers, taps, nt, nr or scatter_doppler_hz"
        )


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
    taps = zeros((links, rows, antennas, count), np.complex64)
    randomness.add_noise_from(flat(taps, np.complex64), scatter, first * rows * antennas * count, 1.0)
    kept, fresh = np.float32(rho), np.float32(np.sqrt(1 - rho**2))
    values = flat(taps, np.float32)
    for link in range(links):
        for row in range(rows):
            line = values[(link * rows + row) * antennas * 2 * count :]
            for i in range(2 * count):
                line[i] *= weights[link]
            for start in range(0, (antennas - 1) * 2 * count, 2 * count):
                for i in range(start, start + 2 * count):
                    at = np.uint64(i + 2 * count)
                    line[at] = kept * line[np.uint64(i)] + fresh * weights[link] * line[at]
            for antenna in range(antennas):
                taps[link, row, antenna, 0] += sight[link, row, antenna]
    return taps
