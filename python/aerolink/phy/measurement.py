"""What a receiver makes of a frame's precoded pilots.

Each measurement gives the channel [streams, Nr, N] from the streams to the antennas, and the covariance [Nr, Nr] of all
else that the antennas hear. `received` [symbols, Nr, N] and `sent` [symbols, streams, N] are the pilots.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel
from ..kernels.linear import Complex, apply, power
from ..kernels.memory import zeros
from .averages import median, squares
from .pilots import despread, despreader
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
    channel, freedom = smooth(despread(received, despreader(sent)), carriers, reach)
    # The fit hides some noise in the pilots, and its own error adds as much again to the data.
    share = min(streams * freedom / (symbols * len(carriers)), 0.9)
    covariance = _left_over(received, sent, channel, carriers) * (1 + share) / (1 - share)
    return channel * np.float32(level), covariance * level**2


def measure_subcarriers(received: Complex, sent: Complex, carriers: NDArray[np.int64], reach: int) -> Measurement:
    """The same for a channel that need not be smooth, from more pilot symbols than streams.

    The spare symbols hold noise alone. What the smooth fit leaves beyond that noise is channel, and is added back.
    """
    from scipy.ndimage import uniform_filter1d  # slow to load

    symbols, streams, _ = sent.shape
    level = max(power(received), _TINY) ** 0.5
    received = received * np.float32(1 / level)
    observed = despread(received, despreader(sent))
    covariance = _left_over(received, sent, observed, carriers) * symbols / (symbols - streams)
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
        fitted = apply(measured[0].transpose(1, 0, 2), sent)
        rest = received - fitted
        own = squares(rest).reshape(-1, rest.shape[2]).sum(axis=0)[carriers]
        around = np.concatenate([own[-1:], own, own[:1]])
        local = 2 * own + around[:-2] + around[2:]
        local /= median(local) + _TINY
        # Noise alone, in one antenna, passes this on one subcarrier in a million.
        if not attempt and local.max() < 1.5 + 6 / np.sqrt(len(received)):
            break
        excess[carriers] = np.where(local > 2, np.minimum(local, 1e12), 1)
        if np.sum(own / excess[carriers]) > 0.5 * own.sum() and not attempt:
            return measured[0], measured[1] * (np.sum(own / excess[carriers]) / own.sum()), excess
        measured = measure(fitted + rest / np.sqrt(excess), sent, carriers)
    return *measured, excess


def _left_over(received: Complex, sent: Complex, channel: Complex, carriers: NDArray[np.int64]) -> np.ndarray:
    """The covariance of what a channel does not explain of the pilots."""
    rest = (received - apply(channel.transpose(1, 0, 2), sent))[..., carriers]
    rest = rest.transpose(1, 0, 2).reshape(rest.shape[1], -1).astype(complex)
    return rest @ rest.conj().T / rest.shape[1]
