"""Soft decisions: what a noisy symbol says of the point that was sent."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel
from ..kernels.linear import Complex
from ..kernels.memory import empty, zeros

# A level whose likelihood is this many nepers under the best one's is passed over.
_UNLIKELY = 14.0


def _plain_soft_decisions(
    symbols: Complex, noise: NDArray[np.float32], levels: Complex
) -> tuple[Complex, NDArray[np.float32]]:
    costs = np.abs(symbols[:, None, None].astype(complex) - levels) ** 2 / noise[:, None, None]
    chances = np.exp(costs.min(axis=2, keepdims=True) - costs)
    chances /= chances.sum(axis=2, keepdims=True)
    means = np.sum(chances * levels, axis=2)
    variances = np.sum(chances * np.abs(levels - means[..., None]) ** 2, axis=(1, 2))
    return means.sum(axis=1).astype(np.complex64), variances.astype(np.float32)


@kernel(twin=_plain_soft_decisions)
def soft_decisions(
    symbols: Complex, noise: NDArray[np.float32], levels: Complex
) -> tuple[Complex, NDArray[np.float32]]:
    """The mean and the variance of each sent point, for flat symbols, their noise, and a `Constellation`'s levels."""
    means, variances = zeros(symbols.size, np.complex64), zeros(symbols.size, np.float32)
    costs = empty(levels.shape[1], np.float32)
    for i in range(symbols.size):
        x, y, sharpness = 2 * symbols[i].real, 2 * symbols[i].imag, np.float32(1) / noise[i]
        for axis in levels:
            best = 0
            for j in range(axis.size):
                costs[j] = axis[j].real * (axis[j].real - x) + axis[j].imag * (axis[j].imag - y)
                best = j if costs[j] < costs[best] else best
            # Sums about the best level, so that a small variance is not lost in rounding.
            total, shift, spread = np.float32(1), np.complex64(0), np.float32(0)
            for j in range(axis.size):
                excess = (costs[j] - costs[best]) * sharpness
                if j != best and excess < _UNLIKELY:
                    chance, away = np.exp(-excess), axis[j] - axis[best]
                    total, shift = total + chance, shift + np.complex64(complex(away.real * chance, away.imag * chance))
                    spread += chance * (away.real**2 + away.imag**2)
            shift = np.complex64(complex(shift.real / total, shift.imag / total))
            means[i] += axis[best] + shift
            variances[i] += spread / total - shift.real**2 - shift.imag**2
    return means, variances
