"""What a receiver makes of a frame's precoded pilots.

Each measurement gives the channel [streams, Nr, N] from the streams to the antennas, and the covariance [Nr, Nr] of all
else that the antennas hear. `received` [symbols, Nr, N] and `sent` [symbols, streams, N] are the pilots.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..kernels.compiler import kernel
from ..kernels.linear import Complex, apply, power
from ..kernels.memory import zeros
from .array_cache import array_cache
from .ofdm import delay_responses
from .pilots import despread, despreader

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
        own = np.mean(rest.real**2 + rest.imag**2, axis=(0, 1))[carriers]
        local = (2 * own + np.roll(own, 1) + np.roll(own, -1)) / 4
        local /= np.median(local) + _TINY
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


def roughness(channel: Complex, carriers: NDArray[np.int64], reach: int) -> NDArray[np.float64]:
    """Of a true channel [streams, Nr, N], each stream's power at an antenna that `smooth` cannot keep."""
    rows = channel.reshape(-1, channel.shape[-1])
    fit = _fit(rows, carriers, _needed_reach(rows, carriers, reach))
    # The fit's own loading leaves a little of any channel.
    rough = np.maximum(fit.left - 1e-5 * fit.energy, 0)
    return rough.reshape(len(channel), -1).mean(axis=1) / len(carriers)


def roughness_error(rough: NDArray[np.float64], noise: float, pilot_symbols: int) -> NDArray[np.float64]:
    """What of that the receiver's estimate misses: all of it, or less if there are spare `pilot_symbols`."""
    return rough / (1 + rough * pilot_symbols / noise)


def smooth(observed: Complex, carriers: NDArray[np.int64], reach: int) -> tuple[Complex, float]:
    """Noisy responses [..., N] on some carriers, to their estimate on all, and the degrees of freedom that it took.

    It is the linear MMSE estimate for delays within `reach` samples of the strongest path. The power at each delay
    and the noise are measured from the responses themselves.
    """
    size = observed.shape[-1]
    reach = _needed_reach(observed.reshape(-1, size), carriers, reach)
    shift, matched, energy, left = _fit(observed.reshape(-1, size), carriers, reach)
    basis, _, gram, _ = _delay_model(size, carriers.tobytes(), reach)
    noise = max(left.sum(), 1e-9 * energy.sum(), _TINY) / len(matched) / max(len(carriers) - len(basis), 1)
    # Expectation-maximisation clears the sidelobes that gaps in the band leave in the matched filter's profile.
    profile = np.mean(np.abs(matched) ** 2, axis=0) / len(carriers) ** 2 + _TINY
    for _ in range(4):
        inverse = np.linalg.inv(gram + np.diag(noise / profile))
        taps = matched @ inverse
        used = np.clip(1 - noise / profile * np.diag(inverse).real, 1e-6, 1)
        profile = np.mean(np.abs(taps) ** 2, axis=0) / used + 1e-4 * noise / len(carriers)
    return (taps.astype(np.complex64) @ basis * shift).reshape(observed.shape), float(used.sum())


def _needed_reach(rows: Complex, carriers: NDArray[np.int64], most: int) -> int:
    """A short one, which is quicker and less noisy, or as far as a path stands out of the noise."""
    masked, short = np.zeros_like(rows), min(most * 3 // 5, len(carriers) // 8)
    masked[:, carriers] = rows[:, carriers]
    profile = np.mean(np.abs(fft.ifft(masked)) ** 2, axis=0)
    apart = np.abs(np.roll(np.fft.fftfreq(len(profile), 1 / len(profile)), int(np.argmax(profile))))
    stands_out = profile > np.median(profile) * (1 + 4 / len(rows) ** 0.5 + 8 / len(rows))
    farthest = int(apart[stands_out & (apart <= most)].max(initial=0))
    return short if farthest < short else min((farthest // 16 + 1) * 16 + 2, most)


class _Fit(NamedTuple):
    """Responses against the delays around the one of `shift`: the matched filters, and each row's energy and rest."""

    shift: Complex
    matched: NDArray[np.complex128]
    energy: NDArray[np.float64]
    left: NDArray[np.float64]


def _fit(rows: Complex, carriers: NDArray[np.int64], reach: int) -> _Fit:
    """Around the strongest path, or the whole sample nearest to it if that is clearly better.

    Among many like paths the strongest seems to lie between samples, and a fit from there fails at the band's edges.
    """
    _, matcher, _, loose = _delay_model(rows.shape[1], carriers.tobytes(), reach)

    def around(delay: float) -> _Fit:
        shift = delay_responses(delay, rows.shape[1])
        values = (rows * shift.conj())[:, carriers].astype(complex)
        matched, energy = values @ matcher, np.sum(values.real**2 + values.imag**2, axis=1)
        return _Fit(shift, matched, energy, energy - np.sum((matched @ loose) * matched.conj(), axis=1).real)

    strongest = strongest_delay(rows, carriers, reach)
    fit = around(strongest)
    if abs(strongest - round(strongest)) < 0.01:
        return fit
    whole = around(round(strongest))
    return whole if whole.left.sum() < 0.97 * fit.left.sum() else fit


@array_cache(64, 1 << 29)
def _delay_model(size: int, carriers: bytes, reach: int) -> tuple[np.ndarray, ...]:
    """The delays' responses, their matched filters on the carriers, their Gram matrix and its inverse."""
    basis = delay_responses(np.arange(-reach, reach + 1), size)
    seen = basis[:, np.frombuffer(carriers, np.int64)].astype(complex)
    gram = seen @ seen.conj().T
    return basis, seen.conj().T, gram, np.linalg.inv(gram + 1e-6 * seen.shape[1] * np.eye(len(gram)))


def strongest_delay(responses: Complex, carriers: NDArray[np.int64], reach: int) -> float:
    """The delay, in samples and within `reach`, at which responses [rows, N] have most power."""
    size = responses.shape[-1]
    masked = np.zeros(responses.shape, complex)
    masked[:, carriers] = responses[:, carriers]
    whole = np.arange(-reach, reach + 1)
    delay = float(whole[np.argmax(np.sum(np.abs(np.fft.ifft(masked)[:, whole]) ** 2, axis=0))])
    for step in (0.4, 0.1):
        trials = delay_responses(delay + step * np.array([-1, 0, 1]), size)
        before, at, after = np.sqrt(np.sum(np.abs(masked @ trials.conj().T) ** 2, axis=0))
        if (curve := 2 * at - before - after) > 0:
            delay += float(np.clip(step * (after - before) / (2 * curve), -0.5, 0.5))
    return delay
