"""What a receiver makes of a frame's precoded pilots.

Each measurement gives the channel [streams, Nr, N] from the streams to the antennas, and the covariance [Nr, Nr] of all
else that the antennas hear. `received` [symbols, Nr, N] and `sent` [symbols, streams, N] are the pilots.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel
from ..kernels.complex_simd import SIZE, add_product, load, splat, store
from ..kernels.linear import Complex, apply, power
from ..kernels.memory import empty, zeros
from .averages import median_of
from .pilots import despread
from .smoothing import smooth

Measurement = tuple[Complex, NDArray[np.complex128]]
_TINY = 1e-30
_STRETCH = 9


def _plain_measure_gains(received: Complex, sent: Complex, carriers: NDArray[np.int64]) -> Measurement:
    (_, streams, size), antennas = sent.shape, received.shape[1]
    own, x, y = np.arange(streams), sent[..., carriers], received[:, :streams, carriers].astype(complex)
    gain = np.mean(y * x.conj(), axis=(0, 2))[:, None]
    channel, covariance = np.zeros((streams, antennas, size), np.complex64), np.zeros((antennas, antennas), complex)
    channel[own, own], covariance[own, own] = gain, np.mean(np.abs(y - gain * x) ** 2, axis=(0, 2))
    return channel, covariance


@kernel(twin=_plain_measure_gains, nogil=False)
def measure_gains(received: Complex, sent: Complex, carriers: NDArray[np.int64]) -> Measurement:
    """One gain for the whole band from stream s to antenna s; all else counts as that antenna's noise."""
    (symbols, streams, size), antennas = sent.shape, received.shape[1]
    channel, covariance = (
        zeros((streams, antennas, size), np.complex64),
        zeros((antennas, antennas), np.complex128),
    )
    for stream in range(streams):
        gain, error, count = 0j, 0.0, symbols * carriers.size
        for symbol in range(symbols):
            for k in carriers:
                gain += complex(received[symbol, stream, k]) * np.conj(sent[symbol, stream, k])
        gain /= count
        for symbol in range(symbols):
            for k in carriers:
                rest = received[symbol, stream, k] - gain * sent[symbol, stream, k]
                error += rest.real**2 + rest.imag**2
        channel[stream, stream], covariance[stream, stream] = gain, error / count
    return channel, covariance


def measure_responses(received: Complex, sent: Complex, carriers: NDArray[np.int64], reach: int) -> Measurement:
    """Every stream at every antenna and subcarrier, from orthogonal pilots. What that leaves gives the covariance."""
    symbols, streams, _ = sent.shape
    level = max(power(received), _TINY) ** 0.5
    received = received * np.float32(1 / level)
    channel, freedom = smooth(despread(received, sent), carriers, reach)
    # The fit hides some noise in the pilots, and its own error adds as much again to the data.
    share = min(streams * freedom / (symbols * len(carriers)), 0.9)
    covariance = _covariance(received, sent, channel, carriers) * (1 + share) / (1 - share)
    return channel * np.float32(level), covariance * level**2


def measure_subcarriers(received: Complex, sent: Complex, carriers: NDArray[np.int64], reach: int) -> Measurement:
    """The same for a channel that need not be smooth, from more pilot symbols than streams.

    The spare symbols hold noise alone. What the smooth fit leaves beyond that noise is channel, and is added back.
    """
    from scipy.ndimage import uniform_filter1d  # slow to load

    symbols, streams, _ = sent.shape
    level = max(power(received), _TINY) ** 0.5
    received = received * np.float32(1 / level)
    observed = despread(received, sent)
    covariance = _covariance(received, sent, observed, carriers) * symbols / (symbols - streams)
    fit, freedom = smooth(observed, carriers, reach)
    smoothed = freedom / len(carriers)
    over_noise = np.abs(observed - fit)[..., carriers] ** 2 * (symbols / (covariance.diagonal().real[:, None] + _TINY))
    # A precoder may jump in a few places only, so each stretch of subcarriers is judged alone.
    left = uniform_filter1d(over_noise.mean(axis=1), _STRETCH, mode="wrap") / (1 - smoothed)
    kept = 1 - 1 / np.maximum(left, 1)
    channel = fit.copy()
    channel[..., carriers] += kept[:, None] * (observed - fit)[..., carriers]
    error = streams / symbols * (smoothed + (1 - smoothed) * kept.mean())
    return channel * np.float32(level), covariance * (1 + error) * level**2


def around_interferers(
    measure: Callable[[Complex, Complex, NDArray[np.int64]], Measurement],
    received: Complex,
    sent: Complex,
    carriers: NDArray[np.int64],
) -> tuple[Complex, NDArray[np.complex128], NDArray[np.float32]]:
    """A measurement that narrowband interferers do not spoil, and how many times the noise each subcarrier has."""
    excess, measured = np.ones(received.shape[2], np.float32), measure(received, sent, carriers)
    for attempt in range(3):
        own = left_over(received, sent, measured[0][None], carriers)[1]
        local = _over_median(own)
        # Noise alone, in one antenna, passes this on one subcarrier in a million.
        if not attempt and local.max() < 1.5 + 6 / np.sqrt(len(received)):
            break
        excess[carriers] = np.where(local > 2, np.minimum(local, 1e12), 1)
        if np.sum(own / excess[carriers]) > 0.5 * own.sum() and not attempt:
            return measured[0], measured[1] * (np.sum(own / excess[carriers]) / own.sum()), excess
        fitted = apply(measured[0].transpose(1, 0, 2), sent)
        measured = measure(fitted + (received - fitted) / np.sqrt(excess), sent, carriers)
    return *measured, excess


def _plain_over_median(powers: NDArray[np.float64]) -> NDArray[np.float64]:
    local = 2 * powers + np.roll(powers, 1) + np.roll(powers, -1)
    return local / (np.median(local) + _TINY)


@kernel(twin=_plain_over_median, nogil=False)
def _over_median(powers: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each with its two neighbours, over the median of those."""
    local = empty(powers.size, np.float64)
    for i in range(powers.size):
        local[i] = 2 * powers[i] + powers[i - 1] + powers[i + 1 - powers.size]
    level = median_of(local) + _TINY
    for i in range(powers.size):
        local[i] /= level
    return local


def _covariance(received: Complex, sent: Complex, channel: Complex, carriers: NDArray[np.int64]) -> np.ndarray:
    return left_over(received, sent, channel[None], carriers)[0].sum(axis=0) / len(sent)


def left_over(
    received: Complex, sent: Complex, channels: Complex, carriers: NDArray[np.int64]
) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    """What channels [symbols or 1, streams, Nr, N] do not explain of the pilots.

    That is its covariance in each symbol, [symbols, Nr, Nr], and its energy on each carrier.
    """
    if received.shape[::2] != sent.shape[::2] or channels.shape[1:] != (sent.shape[1], *received.shape[1:]):
        raise ValueError(f"channels {channels.shape} do not take {sent.shape} to {received.shape}")
    given = (np.ascontiguousarray(each, np.complex64) for each in (received, sent, channels))
    return _left_over(*given, np.ascontiguousarray(carriers))


def _plain_left_over(
    received: Complex, sent: Complex, channels: Complex, carriers: NDArray[np.int64]
) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    rest = (received - np.sum(channels * sent[:, :, None], axis=1))[..., carriers].astype(complex)
    return rest @ rest.conj().swapaxes(1, 2) / len(carriers), np.sum(np.abs(rest) ** 2, axis=(0, 1))


@kernel(twin=_plain_left_over, nogil=False)
def _left_over(
    received: Complex, sent: Complex, channels: Complex, carriers: NDArray[np.int64]
) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    (symbols, antennas, size), streams, count = received.shape, sent.shape[1], carriers.size
    covariances, energies = empty((symbols, antennas, antennas), np.complex128), zeros(count, np.float64)
    # A strong interferer leaves the noise only the last digits, so the sums are in double precision.
    line, x, y = empty(size, np.complex64), empty((antennas, count), np.float64), empty((antennas, count), np.float64)
    for symbol in range(symbols):
        for antenna in range(antennas):
            for k in range(0, size, SIZE):
                fitted = splat(0)
                for stream in range(streams):
                    path = load(channels, ((symbol % len(channels) * streams + stream) * antennas + antenna) * size + k)
                    fitted = add_product(fitted, path, load(sent, (symbol * streams + stream) * size + k))
                store(line, k, load(received, (symbol * antennas + antenna) * size + k) - fitted)
            for i in range(count):
                value = line[np.uint64(carriers[i])]
                x[antenna, i], y[antenna, i] = value.real, value.imag
                energies[i] += x[antenna, i] ** 2 + y[antenna, i] ** 2
            for other in range(antenna + 1):
                real = imag = 0.0
                for i in range(count):
                    real += x[antenna, i] * x[other, i] + y[antenna, i] * y[other, i]
                    imag += y[antenna, i] * x[other, i] - x[antenna, i] * y[other, i]
                imag *= other < antenna
                covariances[symbol, antenna, other] = complex(real / count, imag / count)
                covariances[symbol, other, antenna] = complex(real / count, -imag / count)
    return covariances, energies
