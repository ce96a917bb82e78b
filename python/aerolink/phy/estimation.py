"""Channel estimates at the transmitter.

With a known line of sight it is the MMSE estimate, equation (7). Otherwise it is learned over taps and frames.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..kernels import complex_simd
from ..kernels.compiler import kernel
from ..kernels.linear import Complex, row_powers
from ..kernels.memory import clear, empty
from .ofdm import delay_responses

# Frames over which a learned line of sight is averaged.
MEMORY_FRAMES = 32


@dataclass(frozen=True)
class Estimate:
    """What a precoder knows. Powers are per pair of antennas, in the units of `channels`.

    `channels` [links, Nr, Nt, N] are in the downlink's direction: its own link, then any that it overhears. `error` is
    the variance of its own link's error, `others` the power toward other receivers that `channels` leaves out, and
    `noise` the noise of a receiver over Pt.
    """

    channels: Complex
    error: float
    others: float
    noise: float


def correlation(antennas: int, rho: float) -> NDArray[np.float64]:
    """The antennas' correlation matrix, rho^|m - n|."""
    return float(rho) ** np.abs(np.subtract.outer(np.arange(antennas), np.arange(antennas)))


@lru_cache(maxsize=16)
def _eigenvalues(antennas: int, rho: float) -> NDArray[np.float64]:
    return np.linalg.eigvalsh(correlation(antennas, rho))


def mmse_error(antennas: int, rho: float, scatter: float, contamination: float, noise: float) -> float:
    """The mean diagonal of the MMSE estimate's error covariance, equation (23)."""
    own = scatter * _eigenvalues(antennas, rho)
    return float(np.mean(own * (contamination * own + noise) / ((1 + contamination) * own + noise)))


def _plain_mmse_estimate(
    observed: Complex, expected: Complex, sight: Complex, rho: float, scatter: float, contamination: float, noise: float
) -> None:
    own = scatter * correlation(observed.shape[1], rho)
    weights = own @ np.linalg.inv((1 + contamination) * own + noise * np.eye(len(own)))
    observed[:] = sight[..., None] + weights @ (observed - expected[..., None])


@kernel(twin=_plain_mmse_estimate, nogil=False)
def mmse_estimate(
    observed: Complex, expected: Complex, sight: Complex, rho: float, scatter: float, contamination: float, noise: float
) -> None:
    """The MMSE estimate, equation (7), in place of the least-squares values `observed` [rows, Nt, N].

    `expected` [rows, Nt] is their mean, and `sight` the own link's part of it. `scatter` is 1 / (K + 1), and
    `contamination` the other links' summed relative power. The covariance is I x R, so each row is filtered alone, and
    R's inverse is tridiagonal, so the work is linear in Nt.
    """
    weight = noise / scatter / (1 - rho**2)
    diagonal = empty(observed.shape[1], np.float64)
    for i in range(diagonal.size):
        diagonal[i] = 1 + contamination + weight * (1 + rho**2)
    diagonal[0] -= weight * rho**2
    diagonal[-1] -= weight * rho**2
    (rows, count, size), beside = observed.shape, -weight * rho
    for i in range(1, count):
        diagonal[i] -= beside**2 / diagonal[i - 1]
    last = empty(size, np.complex64)
    for row in range(rows):
        for forward in (True, False):
            clear(last)
            for step in range(count):
                i = step if forward else count - 1 - step
                offset = complex_simd.splat(expected[row, i] if forward else sight[row, i])
                scale, carry = np.float32(1 / diagonal[i]), np.float32(-beside / diagonal[i])
                for k in range(0, size, complex_simd.SIZE):
                    at = (row * count + i) * size + k
                    value = (
                        (complex_simd.load(observed, at) - offset) * scale
                        if forward
                        else complex_simd.load(observed, at)
                    )
                    value = complex_simd.add_product(value, complex_simd.load_split(last, k), carry)
                    complex_simd.store_split(last, k, value)
                    complex_simd.store(observed, at, value if forward else value + offset)


def delay_basis(taps: int, carriers: NDArray[np.bool_]) -> Complex:
    """Responses [taps, N] that span the first delays and are orthogonal, of unit power, on the carriers.

    The first is flat. With every subcarrier in use they are the delays themselves.
    """
    q, r = np.linalg.qr((delay_responses(np.arange(taps), len(carriers)) * carriers).T.astype(complex))
    # Rounding leaves traces on the empty subcarriers, which zero-forcing would give all the power.
    q *= carriers[:, None]
    return np.ascontiguousarray((q * np.exp(1j * np.angle(np.diag(r)))).T * np.sqrt(carriers.sum()), np.complex64)


class ChannelLearner:
    """Learns the lines of sight and the scatter's power of some links from noisy taps, frame after frame.

    The line of sight is the running mean of the first tap, or of a later one that is clearly stronger. Each frame's
    phase is aligned with it first, since oscillators and Doppler turn all antennas together. Antenna correlation is not
    used.
    """

    def __init__(self) -> None:
        self._frames = self._spreads = self._tap = 0
        self._mean = np.zeros((1, 1, 1), np.complex64)
        self._spread = np.zeros((1, 1, 1))
        self._mean_weight = 0.0

    def update(self, taps: Complex, noise: float, frames: int = 1) -> tuple[Complex, NDArray[np.float64]]:
        """Taps [links, Nr, Nt, L] with noise of that variance, to their MMSE estimate and each link's error.

        The taps may be the mean over several `frames`; only what is learned from them is then of use.
        """
        self._choose_tap(taps)
        first, count = taps[..., self._tap], taps.shape[-1]
        self._frames += frames
        step = frames / min(self._frames, MEMORY_FRAMES)
        turn = np.exp(1j * np.angle((first * self._mean.conj()).sum(axis=(1, 2), keepdims=True)))
        mean = self._mean * turn
        # What varies from frame to frame is scatter and noise.
        if count > 1 or self._frames > frames:
            varying, weight = (
                (taps.take(_others(count, self._tap), axis=3), 0.0) if count > 1 else (first - mean, self._mean_weight)
            )
            self._spreads += 1
            spread = _link_power(varying) / (1 / frames + weight)
            self._spread = self._spread + (spread - self._spread) / min(self._spreads, MEMORY_FRAMES)
        self._mean = mean + step * (first - mean)
        self._mean_weight = (1 - step) ** 2 * self._mean_weight + step**2 / frames

        noise = max(noise, 1e-30)
        scatter = np.maximum(self._spread - noise, 0)
        doubt = (scatter + noise) * self._mean_weight
        steady = np.maximum(_link_power(self._mean) - doubt, 1e-3 * doubt)
        trust, gain = steady / (steady + doubt), scatter / (scatter + noise)
        estimate = taps * gain[..., None].astype(np.float32)
        estimate[..., self._tap] += (1 - gain) * trust * self._mean
        return estimate, (count * gain * noise + (1 - gain) ** 2 * trust * doubt).ravel()

    def _choose_tap(self, taps: Complex) -> None:
        powers = row_powers(taps[0].T)
        if powers.max() > powers[self._tap] * (1 + 12 / np.sqrt(taps[0, ..., 0].size)):
            self._tap, self._frames, self._mean_weight = int(np.argmax(powers)), 0, 0.0


@lru_cache(maxsize=16)
def _others(count: int, tap: int) -> NDArray[np.int64]:
    return np.delete(np.arange(count), tap)


def _link_power(values: Complex) -> NDArray[np.float64]:
    return row_powers(values).reshape(-1, 1, 1)


def calibration(forward: Complex, backward: Complex) -> Complex:
    """Each antenna's transmit gain over its receive gain, up to one common factor.

    `forward` [Nt] is what a reference antenna heard from each antenna, and `backward` what each heard from it.
    """
    ratio = forward / backward
    return (ratio / np.sqrt(np.mean(np.abs(ratio) ** 2))).astype(np.complex64)
