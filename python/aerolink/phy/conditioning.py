"""Mends samples [count, antennas] before anything is known of them: carriers, a moving level, and IQ imbalance.

Each function first tests for its fault, and gives the very same array back if there is none.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..kernels import fourier
from ..kernels.compiler import kernel, kernel_piece
from ..kernels.complex_simd import SIZE, imag, load, of_parts, real, splat, store
from ..kernels.fourier import Rows
from ..kernels.linear import Complex, row_powers
from ..kernels.memory import empty, flat, zeros
from .averages import median
from .streams import take_column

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
    place = _carrier_bin(fourier.plan(size), np.ascontiguousarray(samples[(len(samples) - size) // 2 :][:size]))
    return None if place < 0 else place / size


def _plain_carrier_bin(factors: Complex, samples: Complex) -> int:
    spectra = np.fft.fft(samples.T, norm="ortho")
    spectra[:, 0] = 0
    powers = np.sum(np.abs(spectra) ** 2, axis=0).reshape(-1, _FLOOR_BINS)
    floor = np.maximum(powers.mean(axis=1) - powers.max(axis=1) / _FLOOR_BINS, _TINY)
    around = np.maximum(np.roll(floor, 1), np.roll(floor, -1))
    stands_out = powers >= _CARRIER_TEST * np.maximum(around, 1e-3 * floor.mean())[:, None]
    return int(np.argmax(powers * stands_out)) if stands_out.any() else -1


@kernel(twin=_plain_carrier_bin)
def _carrier_bin(factors: Complex, samples: Complex) -> int:
    """The strongest bin that stands out, or -1."""
    (size, antennas), parts = samples.shape, len(samples) // _FLOOR_BINS
    line, powers, work = empty(size, np.complex64), zeros(size, np.float32), fourier.workspace(factors)
    own, values = Rows(0, size, SIZE, False), flat(line, np.float32)
    for antenna in range(antennas):
        take_column(line, 0, samples, 0, antenna, size)
        fourier.transform(factors, work, line, own, line, own, 1, False, line, own)
        for k in range(1, size):
            powers[k] += values[2 * k] * values[2 * k] + values[2 * k + 1] * values[2 * k + 1]
    floors, peaks, mean, found = empty(parts, np.float64), empty(parts, np.int64), 0.0, -1
    for part in range(parts):
        total, peak = 0.0, part * _FLOOR_BINS
        for k in range(part * _FLOOR_BINS, (part + 1) * _FLOOR_BINS):
            total, peak = total + powers[k], k if powers[k] > powers[peak] else peak
        floors[part], peaks[part] = max((total - powers[peak]) / _FLOOR_BINS, _TINY), peak
        mean += floors[part] / parts
    for part in range(parts):
        # The higher of two neighbours' floors, so that the edge of a band is not taken for a carrier.
        floor, height = max(floors[part - 1], floors[(part + 1) % parts], 1e-3 * mean), powers[peaks[part]]
        if height >= _CARRIER_TEST * floor and (found < 0 or height > powers[found]):
            found = peaks[part]
    return found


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
    powers = row_powers(samples[: blocks * block].reshape(blocks, -1))
    return np.log(powers + 1e-9 * powers.max() + _TINY)


def levelled(samples: Complex, block: int, first: int = 0, blocks: int | None = None) -> Complex:
    """At a steady power, if that jumps within a few of the `blocks` from sample `first` on."""
    blocks = (len(samples) - first) // block if blocks is None else blocks
    levels, apart = _log_powers(samples[first:], block, blocks), min(8, blocks - 1)
    # The power of a block of noise has a spread of 1 / sqrt(block).
    if np.abs(levels[apart:] - levels[:-apart]).max() < 10 / block**0.5:
        return samples
    middles, level = first + (np.arange(-1, blocks + 1) + 0.5) * block, median(levels)
    for _ in range(2):
        ends = np.r_[2 * levels[0] - levels[1], levels, levels[-1]]
        gains = np.exp(np.interp(np.arange(len(samples)), middles, (level - ends) / 2).astype(np.float32))
        samples = samples * gains[:, None]
        levels = _log_powers(samples[first:], block, blocks)
    return samples


def balanced(samples: Complex) -> Complex:
    """Without the mirror image that unequal I and Q add. OFDM is circular, so the image shows in the mean square."""
    count, (mean_i, mean_q, i, q, both) = len(samples), _moments(np.ascontiguousarray(samples))
    i, q, both = i - mean_i**2, q - mean_q**2, both - mean_i * mean_q
    skew = (i - q + 2j * both) / (i + q + _TINY)
    # By chance its square has a mean of 2 / count.
    skew[np.abs(skew) ** 2 < 16 / count] = 0
    if not skew.any():
        return samples
    image = skew / (1 + np.sqrt(np.maximum(1 - np.abs(skew) ** 2, 0)))
    return samples - image.astype(np.complex64) * samples.conj()


def _plain_moments(samples: Complex) -> NDArray[np.float64]:
    i, q = samples.real.astype(float), samples.imag.astype(float)
    return np.array([i, q, i * i, q * q, i * q]).mean(axis=1)


@kernel(twin=_plain_moments)
def _moments(samples: Complex) -> NDArray[np.float64]:
    """Each antenna's means of I, Q, their squares and their product, [5, antennas]."""
    count, antennas = samples.shape
    sums, lanes, whole = zeros((5, antennas), np.float64), empty(3 * SIZE, np.complex64), count // SIZE * SIZE
    for start in range(0, whole, 64 * SIZE):
        # So many vectors on, the lanes hold the same antennas again.
        for first in range(0, antennas * SIZE, SIZE):
            plain = squared = mixed = splat(0)
            for at in range(start * antennas + first, min(start + 64 * SIZE, whole) * antennas, antennas * SIZE):
                value = load(samples, at)
                i, q = real(value), imag(value)
                plain, squared, mixed = plain + value, squared + of_parts(i * i, q * q), mixed + value * q
            store(lanes, 0, plain)
            store(lanes, SIZE, squared)
            store(lanes, 2 * SIZE, mixed)
            for lane in range(SIZE):
                _add_moments(
                    sums, (first + lane) % antennas, lanes[lane], lanes[SIZE + lane], lanes[2 * SIZE + lane].real, count
                )
    for index in range(whole * antennas, count * antennas):
        x = samples.flat[index]
        _add_moments(sums, index % antennas, x, np.complex64(complex(x.real**2, x.imag**2)), x.real * x.imag, count)
    return sums


@kernel_piece(counts_references=False)
def _add_moments(sums: NDArray[np.float64], antenna: int, plain: Any, squared: Any, mixed: Any, count: int) -> None:
    for row, value in enumerate((plain.real, plain.imag, squared.real, squared.imag, mixed)):
        sums[row, antenna] += value / count


def image_left(count: int) -> float:
    """The most that `balanced` leaves of an image after that many samples, over the signal's power."""
    return 4 / count
