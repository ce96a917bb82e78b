"""What each antenna radiates, and beams [streams, Nt, N] that load them all alike."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel
from ..kernels.linear import Complex, apply, regularised_solve

# The weights are found on this many subcarriers, and then tried on all.
_SAMPLED = 16
_SAMPLED_ROUNDS, _FULL_ROUNDS = 6, 3
# The hottest antenna over the mean at which another round is not worth its time.
_EVEN = 1.03
_MOST_WEIGHT = 30.0


def _plain_antenna_powers(values: Complex) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    powers = np.abs(values.astype(complex)) ** 2
    return powers.mean(axis=2).sum(axis=0), powers.max(axis=(0, 2))


@kernel(twin=_plain_antenna_powers, nogil=False)
def antenna_powers(values: Complex) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Of [rows, antennas, N], each antenna's mean power summed over the rows, and its highest peak."""
    rows, antennas, size = values.shape
    means, peaks, powers = np.zeros(antennas), np.zeros(antennas), np.empty(size, np.float32)
    # Non-negative floats order as their bits do, and an integer maximum vectorises.
    bits = powers.view(np.int32)
    for row in range(rows):
        for antenna in range(antennas):
            parts, total, peak = values[row, antenna].view(np.float32), np.float32(0), np.int32(0)
            for i in range(size):
                powers[i] = parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1]
            for i in range(size):
                total, peak = total + powers[i], max(peak, bits[i])
            bits[0] = peak
            means[antenna], peaks[antenna] = means[antenna] + total / size, max(peaks[antenna], powers[0])
    return means, peaks


def evened(beams: Complex, rows: Complex, alpha: float, used: NDArray[np.bool_]) -> Complex:
    """Beams whose hottest antenna has a mean power of 1, and whose others come as near to that as they can.

    Each antenna gets a weight d. The beams become D V + D H^H (H D H^H + alpha I)^-1 H (V - D V), so that the `rows`
    H [rows, Nt, N] hear what they did, down to the level of `alpha`. For RZF with that alpha this is RZF with the
    antennas' powers priced by 1 / d; beams that are even already stay as they are.
    """
    chosen = np.flatnonzero(used)[((np.arange(_SAMPLED) + 0.5) * used.sum() / _SAMPLED).astype(int)]
    few, few_rows = beams.take(chosen, axis=2), rows.take(chosen, axis=2)
    weights, weighted, powers = np.ones(beams.shape[1]), beams, antenna_powers(beams)[0]
    for number in range(_SAMPLED_ROUNDS + _FULL_ROUNDS):
        # An antenna that the precoder leaves silent stays so.
        on = powers > 1e-9 * powers.max()
        mean = powers[on].mean()
        if (number == 0 or number > _SAMPLED_ROUNDS) and powers.max() < _EVEN * mean:
            break
        weights = np.where(on, weights * np.sqrt(mean / np.maximum(powers, 1e-9 * mean)), 0)
        weights = np.minimum(weights * np.mean(1 / weights[on]), _MOST_WEIGHT)
        if number < _SAMPLED_ROUNDS:
            powers = antenna_powers(_weighted(few, few_rows, alpha, weights))[0]
        else:
            powers = antenna_powers(weighted := _weighted(beams, rows, alpha, weights))[0]
    return weighted * np.float32(powers.max() ** -0.5)


def _weighted(beams: Complex, rows: Complex, alpha: float, weights: NDArray[np.float64]) -> Complex:
    roots = np.sqrt(weights).astype(np.float32)[:, None]
    scaled = _scaled(beams, roots**2)
    return scaled + _scaled(regularised_solve(_scaled(rows, roots), alpha, apply(rows, beams - scaled)), roots)


def _scaled(values: Complex, factors: NDArray[np.float32]) -> Complex:
    """NumPy would make the factors complex first, which is far slower."""
    return (values.view(np.float32) * factors).view(np.complex64)
