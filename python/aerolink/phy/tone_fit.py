"""Fits a phase for each symbol, and a drift across the band, to the tracking tones [symbols, Nr, tones]."""

import numpy as np
from numpy.typing import NDArray

from ..kernels import fourier
from ..kernels.compiler import kernel, kernel_piece
from ..kernels.complex_simd import SIZE
from ..kernels.fourier import Rows
from ..kernels.linear import Complex
from ..kernels.memory import clear, empty, flat, zeros

_TINY = 1e-30


def _plain_steadied(
    tones: Complex, phase: NDArray[np.float64], drift: float, places: NDArray[np.float64]
) -> NDArray[np.complex128]:
    return tones * np.exp(-1j * (phase[:, None] + drift * np.outer(np.arange(1, len(tones) + 1), places)))[:, None]


@kernel_piece()
def _turns_back(phase: NDArray[np.float64], drift: float, places: NDArray[np.float64]) -> NDArray[np.complex128]:
    """What steadies the tones, [symbols, tones]."""
    turns, steps = empty((phase.size, places.size), np.complex128), empty(places.size, np.complex128)
    slopes = empty(places.size, np.complex128)
    for tone in range(places.size):
        slopes[tone] = steps[tone] = np.exp(-1j * drift * places[tone])
    for symbol in range(phase.size):
        common = complex(np.cos(phase[symbol]), -np.sin(phase[symbol]))
        for tone in range(places.size):
            turns[symbol, tone], slopes[tone] = slopes[tone] * common, slopes[tone] * steps[tone]
    return turns


def _plain_steadiness(
    tones: Complex, phase: NDArray[np.float64], drift: float, places: NDArray[np.float64]
) -> tuple[bool, float, float]:
    steady = _plain_steadied(tones, phase, drift, places)
    powers, steps = (np.mean(np.abs(each) ** 2, axis=(1, 2)) for each in (steady, np.diff(steady, axis=0)))
    is_fading = np.mean(np.var(steady, axis=0)) > max(0.02 * powers.mean(), 1.5 * steps.mean())
    return is_fading, steps.mean() / (2 * powers.mean() + _TINY), np.max(steps / (powers[1:] + powers[:-1] + _TINY))


@kernel(twin=_plain_steadiness, nogil=False)
def steadiness(
    tones: Complex, phase: NDArray[np.float64], drift: float, places: NDArray[np.float64]
) -> tuple[bool, float, float]:
    """Whether the tones that are turned back still wander; and the `noise` and `jump` of a `Drift`."""
    (symbols, antennas, count), turns = tones.shape, _turns_back(phase, drift, places)
    sums, before, cells = (
        zeros((antennas, count), np.complex128),
        zeros((antennas, count), np.complex128),
        tones[0].size,
    )
    powers = steps = last = jump = steady = 0.0
    for symbol in range(symbols):
        own = step = 0.0
        for antenna in range(antennas):
            for tone in range(count):
                value = tones[symbol, antenna, tone] * turns[symbol, tone]
                change, before[antenna, tone] = value - before[antenna, tone], value
                own, step = own + value.real**2 + value.imag**2, step + change.real**2 + change.imag**2
                sums[antenna, tone] += value
        if symbol:
            steps, jump = steps + step / cells / (symbols - 1), max(jump, step / (own + last + _TINY * cells))
        powers, last = powers + own / cells / symbols, own
    for value in sums.flat:
        steady += (value.real**2 + value.imag**2) / symbols**2 / cells
    return powers - steady > max(0.02 * powers, 1.5 * steps), steps / (2 * powers + _TINY), jump


def _plain_against_their_mean(
    tones: Complex, places: NDArray[np.float64], rate: float, drift: float
) -> tuple[NDArray[np.float64], float]:
    def against_mean() -> NDArray[np.complex128]:
        steady = _plain_steadied(tones, phase, drift, places)
        return np.sum(steady * steady.mean(axis=0).conj(), axis=1)

    times = np.arange(1.0, len(tones) + 1)
    phase = rate * times
    for _ in range(2):
        phase += _plain_smoothed_phase(against_mean().sum(axis=1))
        against, lever = against_mean(), times - (len(tones) + 1) / 2
        weights = np.abs(against.real.sum(axis=0)) + 1e-60
        apart = places - places @ weights / weights.sum()
        drift += lever @ against.imag @ apart / max(lever**2 @ np.abs(against.real) @ apart**2, 1e-60)
    totals, count = (against := against_mean()).sum(axis=1), len(tones)
    left = np.angle(totals)
    across = (against * np.exp(-1j * left)[:, None]).imag.ravel()
    scatter = across @ across / count * len(places) / (len(places) - 1)
    chance = scatter / (np.vdot(totals, totals).real / count + _TINY) * (1 + 4 / count**0.5)
    phase += left * max(1 - chance / (left @ left / count + _TINY), 0)
    phase[1:] -= 2 * np.pi * np.rint((phase[1:] - phase[:-1] - rate) / (2 * np.pi)).cumsum()
    return phase, float(drift)


@kernel(twin=_plain_against_their_mean)
def against_their_mean(
    tones: Complex, places: NDArray[np.float64], rate: float, drift: float
) -> tuple[NDArray[np.float64], float]:
    """The phase of each symbol and the drift across the band, from rough ones, for a channel that holds still."""
    count, phase = len(tones), empty(len(tones), np.float64)
    for i in range(count):
        phase[i] = rate * (i + 1)
    for _ in range(2):
        more = _smoothed_phase(_against_mean(tones, phase, drift, places)[1])
        for i in range(count):
            phase[i] += more[i]
        drift += _drift_left(_against_mean(tones, phase, drift, places)[0], places)
    # Phase noise may be too quick for any smoothing. What a symbol's tones agree on beyond their own scatter is kept.
    (against, totals), left = _against_mean(tones, phase, drift, places), empty(count, np.float64)
    scatter = strength = moved = 0.0
    for i in range(count):
        left[i], size = np.arctan2(totals[i].imag, totals[i].real), totals[i].real ** 2 + totals[i].imag ** 2
        strength, moved = strength + size / count, moved + left[i] ** 2 / count
        for value in against[i]:
            scatter += (value * np.conj(totals[i])).imag ** 2 / size if size else value.imag**2
    chance = scatter / count * places.size / (places.size - 1) / (strength + _TINY) * (1 + 4 / np.sqrt(count))
    for i in range(count):
        phase[i] += left[i] * max(1 - chance / (moved + _TINY), 0.0)
        if i:
            phase[i] -= 2 * np.pi * np.floor((phase[i] - phase[i - 1] - rate) / (2 * np.pi) + 0.5)
    return phase, drift


@kernel_piece()
def _drift_left(against: NDArray[np.complex128], places: NDArray[np.float64]) -> float:
    """By least squares, about the frame's middle and the strong tones' centre."""
    centre = weight = rising = spread = 0.0
    for tone in range(places.size):
        total = 0.0
        for i in range(len(against)):
            total += against[i, tone].real
        centre, weight = centre + places[tone] * (abs(total) + 1e-60), weight + abs(total) + 1e-60
    for i in range(len(against)):
        for tone in range(places.size):
            lever = (i - (len(against) - 1) / 2) * (places[tone] - centre / weight)
            rising, spread = rising + lever * against[i, tone].imag, spread + lever**2 * abs(against[i, tone].real)
    return rising / max(spread, 1e-60)


@kernel_piece()
def _against_mean(
    tones: Complex, phase: NDArray[np.float64], drift: float, places: NDArray[np.float64]
) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """Tones that are turned back, times the conjugate of their mean: summed over antennas, and then over tones too."""
    (symbols, antennas, count), turns = tones.shape, _turns_back(phase, drift, places)
    mean, totals = zeros((antennas, count), np.complex128), zeros(symbols, np.complex128)
    for symbol in range(symbols):
        for antenna in range(antennas):
            for tone in range(count):
                mean[antenna, tone] += tones[symbol, antenna, tone] * turns[symbol, tone]
    for symbol in range(symbols):
        for tone in range(count):
            total = 0j
            for antenna in range(antennas):
                total += tones[symbol, antenna, tone] * np.conj(mean[antenna, tone])
            turns[symbol, tone] *= complex(total.real / symbols, total.imag / symbols)
            totals[symbol] += turns[symbol, tone]
    return turns, totals


def rough_turns(tones: Complex, places: NDArray[np.float64], max_drift: float) -> tuple[float, float]:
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


@kernel(twin=_plain_spectra, nogil=False)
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


@kernel(twin=_plain_best_sum, nogil=False)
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
