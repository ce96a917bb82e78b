"""Follows a frame's phase on its tracking tones: leftover carrier offset, clock drift and phase noise."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..kernels.compiler import kernel
from ..kernels.linear import Complex, multiply
from .frame import FrameFormat
from .framing import tone_symbols

_MAX_CLOCK_PPM = 120


def remove_drift(grid: Complex, form: FrameFormat, delay: float) -> float:
    """Turn a grid [symbols, Nr, N] back in place, so that the channel holds still, and take `delay` samples out.

    Gives the carrier offset that was left, in radians a symbol.
    """
    sent = form.sent_symbols
    tones = np.ascontiguousarray(grid[1:sent].take(form.tones, axis=2) * tone_symbols(form).conj()[:, None])
    places = form.frequencies[form.tones] / form.subcarriers
    rate, drift = _search(tones, places, 2 * np.pi * form.symbol_samples * _MAX_CLOCK_PPM * 1e-6)
    phase = rate * np.arange(1.0, sent)
    for _ in range(2):
        phase += _smoothed_phase(_against_mean(tones, phase, drift, places).sum(axis=1))
        against = _against_mean(tones, phase, drift, places)
        middle = np.average(places, weights=against.real.sum(axis=0) + 1e-60)
        lever = np.outer(np.arange(1, sent) - sent / 2, places - middle)
        drift += np.vdot(against.imag, lever) / max(np.vdot(against.real, lever**2), 1e-60)
    rate = (phase[-1] - phase[0]) / (sent - 2)
    # The preamble and the sounding have no tones: the phase runs on at its mean rate.
    phase = np.concatenate([[phase[0] - rate], phase, phase[-1] + rate * np.arange(1, len(grid) - len(phase))])
    _turn_back(grid, phase, drift * np.arange(len(grid)) - 2 * np.pi * delay)
    return float(rate)


def _plain_against_mean(
    tones: Complex, phase: NDArray[np.float64], drift: float, places: NDArray[np.float64]
) -> np.ndarray:
    turns = phase[:, None] + drift * np.outer(np.arange(1, len(tones) + 1), places)
    steady = tones * np.exp(-1j * turns)[:, None]
    return np.sum(steady * steady.mean(axis=0).conj(), axis=1)


@kernel(twin=_plain_against_mean)
def _against_mean(tones: Complex, phase: NDArray[np.float64], drift: float, places: NDArray[np.float64]) -> np.ndarray:
    """Tones [symbols, Nr, tones] that are turned back, times the conjugate of their mean; summed over antennas."""
    symbols, antennas, count = tones.shape
    steady, mean = np.empty(tones.shape, np.complex128), np.zeros((antennas, count), np.complex128)
    steps, slopes = np.exp(-1j * drift * places), np.ones(count, np.complex128)
    for symbol in range(symbols):
        common = np.exp(-1j * phase[symbol])
        for tone in range(count):
            slopes[tone] *= steps[tone]
            for antenna in range(antennas):
                steady[symbol, antenna, tone] = tones[symbol, antenna, tone] * common * slopes[tone]
                mean[antenna, tone] += steady[symbol, antenna, tone] / symbols
    against = np.zeros((symbols, count), np.complex128)
    for symbol, antenna, tone in np.ndindex(tones.shape):
        against[symbol, tone] += steady[symbol, antenna, tone] * np.conj(mean[antenna, tone])
    return against


def _search(tones: Complex, places: NDArray[np.float64], max_drift: float) -> tuple[float, float]:
    """The rate and the drift across the band at which the tones add up best; tone i turns by rate + drift places[i]."""
    bins = 4 << len(tones).bit_length()
    spectra = np.sum(np.abs(fft.fft(tones.T, bins)) ** 2, axis=1)
    step, reach = 2 * np.pi / bins, min(int(max_drift * bins / (4 * np.pi)), bins // 4 - 1)
    rate, drift = _best_sum(np.fft.fftshift(spectra, axes=1), places, reach)
    return rate * step, drift * step


def _plain_best_sum(spectra: NDArray[np.float32], places: NDArray[np.float64], reach: int) -> tuple[int, int]:
    quarter = spectra.shape[1] // 4
    rates, drifts = np.arange(-quarter, quarter), np.arange(-2 * reach, 2 * reach + 1, 2)
    bins = 2 * quarter + rates[:, None] + np.rint(drifts[:, None, None] * places).astype(int)
    scores = spectra[np.arange(places.size), bins].sum(axis=2)
    drift, rate = np.unravel_index(np.argmax(scores), scores.shape)
    return (int(rates[rate]), int(drifts[drift])) if scores.any() else (0, 0)


@kernel(twin=_plain_best_sum)
def _best_sum(spectra: NDArray[np.float32], places: NDArray[np.float64], reach: int) -> tuple[int, int]:
    """In bins: rates over the middle half of the spectra [tones, bins], and even drifts within twice `reach`."""
    quarter = spectra.shape[1] // 4
    score, best, found = np.empty(2 * quarter, np.float32), np.float32(0), (0, 0)
    for drift in range(-2 * reach, 2 * reach + 1, 2):
        score[:] = 0
        for tone in range(places.size):
            shifted = spectra[tone, quarter + round(drift * places[tone]) :]
            for i in range(score.size):
                score[i] += shifted[i]
        for i in range(score.size):
            if score[i] > best:
                best, found = score[i], (i - quarter, drift)
    return found


def _plain_turn_back(grid: Complex, phase: NDArray[np.float64], slope: NDArray[np.float64]) -> None:
    turns = phase[:, None] + slope[:, None] * np.fft.fftfreq(grid.shape[2], 1.0)
    grid *= np.exp(-1j * turns)[:, None]


@kernel(twin=_plain_turn_back)
def _turn_back(grid: Complex, phase: NDArray[np.float64], slope: NDArray[np.float64]) -> None:
    """Each symbol by its phase, and by its slope across the band."""
    size = grid.shape[2]
    turns = np.empty(size, np.complex64)
    for symbol in range(len(grid)):
        step = np.exp(-1j * slope[symbol] / size)
        low, high = np.exp(-1j * phase[symbol]), np.exp(-1j * (phase[symbol] - slope[symbol] / 2))
        for k in range(size // 2):
            turns[k], turns[k + size // 2] = low, high
            low, high = low * step, high * step
        for antenna in range(grid.shape[1]):
            multiply(grid[symbol, antenna], turns)


def _plain_smoothed_phase(values: NDArray[np.complex128]) -> NDArray[np.float64]:
    centre, times = np.angle(values.sum()), np.arange(values.size) - (values.size - 1) / 2
    level = values * np.exp(-1j * centre)
    line = centre + times * (level.imag @ times) / max(level.real @ times**2, 1e-60)
    rest = values * np.exp(-1j * line)
    fits = [(rest.real.sum(), line)]
    for span in (span for span in 2 ** np.arange(7) if 2 * span < values.size):
        totals = np.convolve(rest, span + 1 - np.abs(np.arange(-span, span + 1)), "same")
        neighbours = totals - (span + 1) * rest
        fits.append((np.sum(rest * np.exp(-1j * np.angle(neighbours))).real, line + np.angle(totals)))
    return max(fits, key=lambda fit: fit[0])[1]


@kernel(twin=_plain_smoothed_phase)
def _smoothed_phase(values: NDArray[np.complex128]) -> NDArray[np.float64]:
    """The phase of noisy values, averaged over the span that best predicts each from its neighbours.

    Without phase noise that is a straight line through all of them.
    """
    count = values.size
    centre, times = np.angle(values.sum()), np.arange(count) - (count - 1) / 2
    level = values * np.exp(-1j * centre)
    line = centre + times * np.sum(level.imag * times) / max(np.sum(level.real * times * times), 1e-60)
    rest = values * np.exp(-1j * line)
    best, best_fit, span = np.ones(count, np.complex128), rest.real.sum(), 1
    while span <= 64 and 2 * span < count:
        totals, fit = np.empty(count, np.complex128), 0.0
        for i in range(count):
            others = 0j
            for j in range(max(i - span, 0), min(i + span + 1, count)):
                others += rest[j] * (span + 1 - abs(i - j)) * (i != j)
            fit += (rest[i] * np.conj(others)).real / max(abs(others), 1e-150)
            totals[i] = others + rest[i] * (span + 1)
        if fit > best_fit:
            best, best_fit = totals, fit
        span *= 2
    return line + np.arctan2(best.imag, best.real)
