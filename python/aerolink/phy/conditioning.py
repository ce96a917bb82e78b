"""Mends samples [count, antennas] before anything is known of them: carriers, a moving level, and IQ imbalance.

Each function first tests for its fault, and gives the very same array back if there is none.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..kernels.linear import Complex

_MAX_CARRIERS = 4
# A carrier is looked for in this many samples, and its amplitude is averaged over twice as many.
_CARRIER_SAMPLES = 1 << 14
# A carrier stands this far over the mean of its part of the spectrum. Noise does so in one bin of 1e8.
_CARRIER_TEST = 18.0
_FLOOR_BINS = 128
_TINY = 1e-30


def without_carriers(samples: Complex) -> Complex:
    """Less the steady carriers that stand out of their spectrum. DC is not one."""
    for _ in range(_MAX_CARRIERS):
        if (cycles := _strongest_carrier(samples)) is None:
            break
        samples = samples - _carrier(samples, cycles)
    return samples


def _strongest_carrier(samples: Complex) -> float | None:
    """Its frequency in cycles a sample, to the nearest bin."""
    size = min(_CARRIER_SAMPLES, 1 << len(samples).bit_length() - 1)
    spectra = fft.fft(samples[(len(samples) - size) // 2 :][:size].T)
    spectra[:, 0] = 0
    powers = np.sum(spectra.real**2 + spectra.imag**2, axis=0).reshape(-1, _FLOOR_BINS)
    # The higher of two neighbours' floors, so that the edge of a band is not taken for a carrier.
    floor = np.maximum(powers.mean(axis=1) - powers.max(axis=1) / _FLOOR_BINS, _TINY)
    around = np.maximum(np.roll(floor, 1), np.roll(floor, -1))
    scores = powers / np.maximum(around, 1e-3 * floor.mean())[:, None]
    if scores.max() < _CARRIER_TEST:
        return None
    return float(np.argmax(np.where(scores >= _CARRIER_TEST, powers, 0))) / size


def _carrier(samples: Complex, cycles: float) -> Complex:
    """The carrier near that frequency. Its amplitude and phase may wander slowly."""
    count, block = len(samples), min(256, len(samples) // 32)
    blocks, times = count // block, np.arange(count)

    def amplitudes(wave: Complex) -> NDArray[np.complex64]:
        whole = blocks * block
        return (wave[:whole].conj().reshape(blocks, 1, -1) @ samples[:whole].reshape(blocks, block, -1))[:, 0] / block

    bins = 64 << blocks.bit_length()
    spectrum = np.sum(np.abs(fft.fft(amplitudes(_wave(cycles, count)).T, bins)) ** 2, axis=0)
    wave = _wave(cycles + np.fft.fftfreq(bins, block)[np.argmax(spectrum)], count)
    # Least squares for straight lines between knots, which also takes up what is left of the frequency.
    knots = np.linspace(0, count, count // (2 * _CARRIER_SAMPLES) + 2)
    middles = (np.arange(blocks) + 0.5) * block - 0.5
    tents = np.maximum(1 - np.abs(middles[:, None] - knots) / knots[1], 0)
    at_knots = np.linalg.lstsq(tents, amplitudes(wave), rcond=None)[0]
    return np.stack([np.interp(times, knots, each).astype(np.complex64) * wave for each in at_knots.T], axis=1)


def _wave(cycles: float, count: int) -> Complex:
    steps = np.exp(2j * np.pi * cycles * np.arange(256)).astype(np.complex64)
    starts = np.exp(2j * np.pi * cycles * np.arange(0, count, 256)).astype(np.complex64)
    return np.outer(starts, steps).ravel()[:count]


def pumps(samples: Complex, block: int, within: int) -> bool:
    """Whether the power of blocks leaps up and then sinks again `within` so many samples, as behind an AGC."""
    levels = _log_powers(samples, block, len(samples) // block)
    peak, later = int(np.argmax(levels)), max(within // block, 1)
    return peak + later < len(levels) and levels[peak] > max(levels[: peak + 1].min() + 2, levels[peak + later] + 1)


def _log_powers(samples: Complex, block: int, blocks: int) -> NDArray[np.float64]:
    parts = samples[: blocks * block].view(np.float32).reshape(blocks, -1)
    powers = np.einsum("ij,ij->i", parts, parts).astype(float)
    return np.log(powers + 1e-9 * powers.max() + _TINY)


def levelled(samples: Complex, block: int, first: int = 0, blocks: int | None = None) -> Complex:
    """At a steady power, if that jumps within a few of the `blocks` from sample `first` on."""
    blocks = (len(samples) - first) // block if blocks is None else blocks
    levels, apart = _log_powers(samples[first:], block, blocks), min(8, blocks - 1)
    # The power of a block of noise has a spread of 1 / sqrt(block).
    if np.abs(levels[apart:] - levels[:-apart]).max() < 10 / block**0.5:
        return samples
    middles, level = first + (np.arange(-1, blocks + 1) + 0.5) * block, np.median(levels)
    for _ in range(2):
        ends = np.r_[2 * levels[0] - levels[1], levels, levels[-1]]
        gains = np.exp(np.interp(np.arange(len(samples)), middles, (level - ends) / 2).astype(np.float32))
        samples = samples * gains[:, None]
        levels = _log_powers(samples[first:], block, blocks)
    return samples


def balanced(samples: Complex) -> Complex:
    """Without the mirror image that unequal I and Q add. OFDM is circular, so the image shows in the mean square."""
    parts, count = samples.view(np.float32), len(samples)
    means = np.ones(count, np.float32) @ parts / count
    moments = (parts.T @ parts).astype(float) / count - np.outer(means, means)
    i, q, both = moments.diagonal()[::2], moments.diagonal()[1::2], moments.diagonal(1)[::2]
    skew = (i - q + 2j * both) / (i + q + _TINY)
    # By chance its square has a mean of 2 / count.
    skew[np.abs(skew) ** 2 < 16 / count] = 0
    if not skew.any():
        return samples
    image = skew / (1 + np.sqrt(np.maximum(1 - np.abs(skew) ** 2, 0)))
    return samples - image.astype(np.complex64) * samples.conj()


def image_left(count: int) -> float:
    """The most that `balanced` leaves of an image after that many samples, over the signal's power."""
    return 4 / count
