"""Follows a frame's phase on its tracking tones: leftover carrier offset, clock drift and phase noise."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels import fourier
from ..kernels.compiler import kernel, kernel_piece
from ..kernels.complex_simd import SIZE
from ..kernels.fourier import Rows
from ..kernels.linear import Complex, multiply, power, row_powers
from ..kernels.memory import clear, empty, flat, zeros
from . import ofdm
from .averages import median
from .frame import FrameFormat
from .framing import tone_symbols
from .retiming import fill_delay

MAX_CLOCK_PPM = 120
# Noise under this share of the signal is rounding, and no reason to mend or follow anything.
LEAST_NOISE = 1e-7
_TINY = 1e-30


class Drift(NamedTuple):
    """Each symbol's `phase`, its mean `rate` in radians a symbol, and the samples by which each comes later.

    Once it is out, `noise` is that on the tones over their power, and `jump` the same at their worst step.
    """

    phase: NDArray[np.float64]
    rate: float
    delay_step: float
    noise: float
    jump: float

    def turns(self, form: FrameFormat, count: int) -> Complex:
        """What it does to the tones of the first symbols after the preamble, [count, tones]."""
        return _tone_turns(self.phase[1 : count + 1], -2 * np.pi * self.delay_step, _tone_places(form))


def tones_of(cells: Complex, form: FrameFormat) -> Complex:
    """The tones' cells [..., symbols, Nr, tones] from a frame's start, to their channel after the preamble."""
    cells = cells[..., 1 : form.sent_symbols, :, :]
    return cells * tone_symbols(form)[: cells.shape[-3], None].conj()


def follow_tones(grid: Complex, form: FrameFormat, moves: NDArray[np.int64] | None = None) -> Drift:
    """The drift of a grid [symbols, Nr, N] whose windows opened later by `moves`."""
    sent, places = form.sent_symbols, _tone_places(form)
    tones = tones_of(grid.take(form.tones, axis=2), form)
    if moves is not None:
        tones *= np.exp(-2j * np.pi * np.outer(moves[1:sent], places)).astype(np.complex64)[:, None]
    tones = np.ascontiguousarray(tones * tone_trust(tones))
    most = 2 * np.pi * form.symbol_samples * MAX_CLOCK_PPM * 1e-6

    def steadied(phase: NDArray[np.float64], drift: float) -> Complex:
        return tones * _tone_turns(phase, drift, places).conj()[:, None]

    phase, drift = _against_their_mean(tones, places, most)
    steady = steadied(phase, drift)
    if power(steady - steady.sum(axis=0) / len(steady)) > max(
        0.02 * power(steady), 1.5 * power(steady[1:] - steady[:-1])
    ):
        # A fading channel passes smoothly through zero, where its phase leaps: following that would add a kink.
        walk, stepped_drift = _step_by_step(tones, places)
        times = np.arange(sent - 1.0)
        line = np.polyval(np.polyfit(times, phase, 1), times)
        # Without a line of sight to hold on to, the mean says nothing.
        if power(steadied(line, drift).mean(axis=0)) < 0.4 * power(tones):
            line, drift = np.median(np.diff(walk)) * times, stepped_drift
        bends = [power(np.diff(steadied(each, drift), 2, axis=0)) for each in (line, walk)]
        phase = walk if bends[1] < 0.5 * bends[0] else line
        steady = steadied(phase, drift)
    rate = float(phase[-1] - phase[0]) / (sent - 2)
    # The preamble and the sounding have no tones: the phase runs on at its mean rate.
    phase = np.concatenate([[phase[0] - rate], phase, phase[-1] + rate * np.arange(1, len(grid) - len(phase))])
    powers, steps = (row_powers(each) for each in (steady, steady[1:] - steady[:-1]))
    noise, jump = steps.mean() / (2 * powers.mean() + _TINY), np.max(steps / (powers[1:] + powers[:-1] + _TINY))
    return Drift(phase, rate, -min(max(drift, -most), most) / (2 * np.pi), noise + LEAST_NOISE, jump)


def turn_back(grid: Complex, drift: Drift, moves: NDArray[np.int64]) -> None:
    """Take the drift out of a grid in place, and what comes of windows that opened later by `moves`."""
    _turn_back(grid, drift.phase, 2 * np.pi * (moves - drift.delay_step * np.arange(len(grid))))


def without_phase_slopes(grid: Complex, drift: Drift, form: FrameFormat) -> Complex:
    """Phase noise also turns each symbol while it lasts. The symbols either side tell a third of the leak from that."""
    slopes = 0.6 * (drift.phase[2:] - drift.phase[:-2] - 2 * drift.rate) / form.symbol_samples
    if np.mean(slopes**2) * form.subcarriers**2 / 12 < 0.05 * drift.noise:
        return grid
    times = np.arange(form.subcarriers, dtype=np.float32) - np.float32(form.subcarriers - 1) / 2
    angles = np.pad(-slopes, 1).astype(np.float32)[:, None, None] * times
    return ofdm.demodulate(ofdm.modulate(grid, 0) * (np.cos(angles) + 1j * np.sin(angles)), 0)


def _tone_places(form: FrameFormat) -> NDArray[np.float64]:
    return form.frequencies[form.tones] / form.subcarriers


def _tone_turns(phase: NDArray[np.float64], drift: float, places: NDArray[np.float64]) -> Complex:
    return ofdm.phasors((phase[:, None] + np.arange(1, len(phase) + 1)[:, None] * (drift * places)) / (2 * np.pi))


def tone_trust(tones: Complex) -> NDArray[np.float32]:
    """A weight for each tone: less than 1 for one that an interferer makes far noisier than the rest."""
    sizes = np.abs(tones)
    steps = (sizes[1:] - sizes[:-1]).reshape(-1, tones.shape[2])
    noise = np.einsum("ik,ik->k", steps, steps) / len(steps) + np.float32(_TINY)
    return np.minimum(4 * median(noise) / noise, 1).astype(np.float32)


def _against_their_mean(tones: Complex, places: NDArray[np.float64], most: float) -> tuple[NDArray[np.float64], float]:
    """The phase of each symbol and the drift across the band, for a channel that holds still."""
    rate, drift = _search(tones, places, most)
    times = np.arange(1.0, len(tones) + 1)
    phase = rate * times
    for _ in range(2):
        phase += _smoothed_phase(_against_mean(tones, phase, drift, places).sum(axis=1))
        against, lever = _against_mean(tones, phase, drift, places), times - (len(tones) + 1) / 2
        weights = np.abs(against.real.sum(axis=0)) + 1e-60
        apart = places - places @ weights / weights.sum()
        drift += lever @ against.imag @ apart / max(lever**2 @ np.abs(against.real) @ apart**2, 1e-60)
    # Phase noise may be too quick for any smoothing. What a symbol's tones agree on beyond their own scatter is kept.
    against = _against_mean(tones, phase, drift, places)
    totals, count = against.sum(axis=1), len(tones)
    left = np.angle(totals)
    across = (against * np.exp(-1j * left)[:, None]).imag.ravel()
    scatter = across @ across / count * len(places) / (len(places) - 1)
    chance = scatter / (np.vdot(totals, totals).real / count + _TINY) * (1 + 4 / count**0.5)
    phase += left * max(1 - chance / (left @ left / count + _TINY), 0)
    phase[1:] -= 2 * np.pi * np.rint((phase[1:] - phase[:-1] - rate) / (2 * np.pi)).cumsum()
    return phase, float(drift)


def _step_by_step(tones: Complex, places: NDArray[np.float64]) -> tuple[NDArray[np.float64], float]:
    """The same from each symbol against the one before, for a channel or a phase that leaves no mean."""
    steps = np.sum(tones[1:] * tones[:-1].conj(), axis=1, dtype=complex)
    totals = steps.sum(axis=0)
    weights = np.abs(totals) + _TINY
    lever = places - np.average(places, weights=weights)
    drift = float((weights * lever) @ np.angle(totals * totals.sum().conj()) / (weights @ lever**2))
    return np.cumsum(np.r_[0, np.angle(steps @ np.exp(-1j * drift * places))]), drift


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
    turns, mean = empty((symbols, count), np.complex128), zeros((antennas, count), np.complex128)
    for tone in range(count):
        step, slope = np.exp(-1j * drift * places[tone]), 1 + 0j
        for symbol in range(symbols):
            turns[symbol, tone] = slope = slope * step
    for symbol in range(symbols):
        common = complex(np.cos(phase[symbol]), -np.sin(phase[symbol]))
        for tone in range(count):
            turns[symbol, tone] *= common
        for antenna in range(antennas):
            for tone in range(count):
                mean[antenna, tone] += tones[symbol, antenna, tone] * turns[symbol, tone]
    for symbol in range(symbols):
        for tone in range(count):
            total = 0j
            for antenna in range(antennas):
                total += tones[symbol, antenna, tone] * np.conj(mean[antenna, tone])
            turns[symbol, tone] *= complex(total.real / symbols, total.imag / symbols)
    return turns


def _search(tones: Complex, places: NDArray[np.float64], max_drift: float) -> tuple[float, float]:
    """The rate and the drift across the band at which the tones add up best; tone i turns by rate + drift places[i]."""
    bins = 4 << len(tones).bit_length()
    # The transform has a least size, of which every few bins are then ours.
    spectra = _spectra(fourier.plan(size := max(bins, 64)), tones)[:, :: size // bins]
    step, reach = 2 * np.pi / bins, min(int(max_drift * bins / (4 * np.pi)), bins // 4 - 1)
    rate, drift = _best_sum(np.ascontiguousarray(spectra), places, reach)
    return rate * step, drift * step


def _plain_spectra(factors: Complex, tones: Complex) -> NDArray[np.float32]:
    spectra = np.fft.fft(tones.T, factors.shape[1], norm="ortho")
    return np.fft.fftshift(np.sum(np.abs(spectra) ** 2, axis=1), axes=1).astype(np.float32)


@kernel(twin=_plain_spectra)
def _spectra(factors: Complex, tones: Complex) -> NDArray[np.float32]:
    """Each tone's power against the rate at which it turns, [tones, bins], with 0 in the middle."""
    (symbols, antennas, count), size, own = tones.shape, factors.shape[1], Rows(0, 0, SIZE, False)
    spectra, given, line = zeros((count, size), np.float32), zeros(size, np.complex64), empty(size, np.complex64)
    work, parts = fourier.workspace(factors), flat(line, np.float32)
    for tone in range(count):
        for antenna in range(antennas):
            for symbol in range(symbols):
                given[symbol] = -tones[symbol, antenna, tone] if symbol & 1 else tones[symbol, antenna, tone]
            fourier.transform(factors, work, given, own, line, own, 1, False, line, own)
            for k in range(size):
                spectra[tone, k] += parts[2 * k] * parts[2 * k] + parts[2 * k + 1] * parts[2 * k + 1]
    return spectra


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
    score, best, found = empty(2 * quarter, np.float32), np.float32(0), (0, 0)
    for drift in range(-2 * reach, 2 * reach + 1, 2):
        clear(score)
        for tone in range(places.size):
            shifted = spectra[tone, quarter + round(drift * places[tone]) :]
            for i in range(score.size):
                score[i] += shifted[i]
        better = 0
        for i in range(score.size):
            better += score[i] > best
        for i in range(score.size if better else 0):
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
    turns = empty(size, np.complex64)
    for symbol in range(len(grid)):
        fill_delay(turns, slope[symbol] / (2 * np.pi), -phase[symbol] / (2 * np.pi))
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
    count, total, rising, weight = values.size, 0j, 0.0, 0.0
    for value in values:
        total += value
    centre, middle = np.arctan2(total.imag, total.real), (count - 1) / 2
    turn = np.exp(-1j * centre)
    for i in range(count):
        level = values[i] * turn
        rising, weight = rising + level.imag * (i - middle), weight + level.real * (i - middle) ** 2
    slope, best_fit = rising / max(weight, 1e-60), 0.0
    phase, rest, sums = empty(count, np.float64), empty(count, np.complex128), zeros(count + 2, np.complex128)
    for i in range(count):
        phase[i] = centre + (i - middle) * slope
        rest[i] = values[i] * complex(np.cos(phase[i]), -np.sin(phase[i]))
        best_fit += rest[i].real
    # A triangle's sum is the second difference of sums of sums.
    total = 0j
    for i in range(count):
        total += rest[i]
        sums[i + 1] = sums[i] + total
    best, span = 0, 1
    while span <= 64 and 2 * span < count:
        fit = 0.0
        for i in range(count):
            others = _triangle(sums, total, i, span) - rest[i] * (span + 1)
            fit += (rest[i] * np.conj(others)).real / max(np.sqrt(others.real**2 + others.imag**2), 1e-150)
        if fit > best_fit:
            best, best_fit = span, fit
        span *= 2
    for i in range(count if best else 0):
        around = _triangle(sums, total, i, best)
        phase[i] += np.arctan2(around.imag, around.real)
    return phase


@kernel_piece(forceinline=True, counts_references=False)
def _triangle(sums: NDArray[np.complex128], total: complex, i: int, span: int) -> complex:
    last, end = sums.size - 2, i + span + 1
    return sums[min(end, last)] + total * max(end - last, 0) - 2 * sums[i] + sums[max(i - span - 1, 0)]
