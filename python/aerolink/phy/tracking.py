"""Follows a frame's phase on its tracking tones: leftover carrier offset, clock drift and phase noise."""

import numpy as np
from numpy.typing import NDArray

from .frame import Layout
from .framing import tone_symbols
from .linear import Complex

_MAX_CLOCK_PPM = 120


def remove_drift(grid: Complex, layout: Layout) -> float:
    """Turn a frame's grid [symbols, Nr, N] back in place, so that the channel holds still.

    Gives the carrier offset that was left, in radians a symbol.
    """
    size = layout.scenario.subcarriers
    tones = (grid[1 : layout.sent_symbols, :, layout.tones] * tone_symbols(layout).conj()[:, None]).astype(complex)
    times = np.arange(1, layout.sent_symbols)
    places = layout.frequencies[layout.tones] / size
    rate, drift = _search(tones, places, 2 * np.pi * layout.symbol_samples * _MAX_CLOCK_PPM * 1e-6)
    phase = rate * times
    for _ in range(2):
        steady = tones * _turns(phase, drift * times, places)[:, None]
        against = np.sum(steady * steady.mean(axis=0).conj(), axis=1)
        phase = phase + _smoothed_phase(against.sum(axis=1))
        steady = tones * _turns(phase, drift * times, places)[:, None]
        against = np.sum(steady * steady.mean(axis=0).conj(), axis=1)
        lever = np.outer(times - times.mean(), places - np.average(places, weights=against.real.sum(axis=0) + 1e-60))
        drift += np.sum(against.imag * lever) / max(np.sum(against.real * lever**2), 1e-60)
    # The preamble and the sounding have no tones: the phase runs on at its mean rate.
    phase = np.r_[phase[0] - rate, phase, phase[-1] + rate * np.arange(1, len(grid) - len(phase))]
    grid *= _turns(phase, drift * np.arange(len(grid)), layout.frequencies / size)[:, None]
    return float(phase[layout.sent_symbols - 1] - phase[1]) / (layout.sent_symbols - 2)


def _turns(phase: NDArray[np.float64], slope: NDArray[np.float64], places: NDArray[np.float64]) -> Complex:
    angle = (np.mod(phase, 2 * np.pi)[:, None] + np.outer(slope, places)).astype(np.float32)
    turns = np.empty(angle.shape, np.complex64)
    turns.real, turns.imag = np.cos(angle), -np.sin(angle)
    return turns


def _search(tones: NDArray[np.complex128], places: NDArray[np.float64], max_drift: float) -> tuple[float, float]:
    """The rate and the drift across the band at which the tones add up best; tone i turns by rate + drift places[i]."""
    bins = 8 << len(tones).bit_length()
    spectra = np.sum(np.abs(np.fft.fft(tones, bins, axis=0)) ** 2, axis=1)
    step = 2 * np.pi / bins
    drifts = np.arange(-int(max_drift / step / 2), int(max_drift / step / 2) + 1) * 2
    rates = np.arange(-bins // 4, bins // 4)
    score = np.zeros((len(drifts), len(rates)))
    for tone, place in enumerate(places):
        score += spectra[:, tone].take(np.rint(drifts * place).astype(int)[:, None] + rates, mode="wrap")
    best_drift, best_rate = np.unravel_index(np.argmax(score), score.shape)
    return float(rates[best_rate] * step), float(drifts[best_drift] * step)


def _smoothed_phase(values: NDArray[np.complex128]) -> NDArray[np.float64]:
    """The phase of noisy values, averaged over the span that best predicts each from its neighbours.

    Without phase noise that is a straight line through all of them.
    """
    count, times = len(values), np.arange(len(values)) - (len(values) - 1) / 2
    centre = np.angle(values.sum())
    level = values * np.exp(-1j * centre)
    line = centre + times * np.sum(level.imag * times) / max(np.sum(level.real * times**2), 1e-60)
    rest = values * np.exp(-1j * line)
    best, best_fit = np.zeros(count), rest.real.sum()
    for span in (1, 2, 4, 8, 16, 32, 64):
        if 2 * span < count:
            total = np.convolve(rest, span + 1.0 - np.abs(np.arange(-span, span + 1)), "same")
            fit = np.sum(rest * np.exp(-1j * np.angle(total - (span + 1) * rest))).real
            if fit > best_fit:
                best, best_fit = np.angle(total), fit
    return line + best
