"""Follows a frame's phase on its tracking tones: leftover carrier offset, clock drift and phase noise."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels import fourier
from ..kernels.compiler import kernel, kernel_piece
from ..kernels.complex_simd import SIZE, load, store
from ..kernels.fourier import Rows
from ..kernels.linear import Complex, empty_grid, power
from ..kernels.memory import clear, empty, flat, zeros
from . import ofdm
from .averages import median_of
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


def trusted_tones(grid: Complex, form: FrameFormat, moves: NDArray[np.int64] | None = None) -> Complex:
    """The channel on the tones after the preamble, [symbols, Nr, tones], in windows that opened later by `moves`.

    A tone that an interferer makes far noisier than the rest is scaled down.
    """
    known = tone_symbols(form)
    if len(grid) <= len(known) or grid.shape[2] != form.subcarriers:
        raise ValueError(f"a grid {grid.shape} is not this frame's")
    if moves is not None:
        known = known * ofdm.phasors(np.outer(moves[1 : form.sent_symbols], _tone_places(form)))
    return _trusted(np.ascontiguousarray(grid, np.complex64), form.tones, known)


def _plain_trusted(grid: Complex, subcarriers: NDArray[np.int64], known: Complex) -> Complex:
    tones = grid[1 : len(known) + 1].take(subcarriers, axis=2) * known[:, None].conj()
    noise = np.mean(np.diff(np.abs(tones), axis=0) ** 2, axis=(0, 1), dtype=float) + _TINY
    return tones * np.minimum(4 * np.median(noise) / noise, 1).astype(np.float32)


@kernel(twin=_plain_trusted, nogil=False)
def _trusted(grid: Complex, subcarriers: NDArray[np.int64], known: Complex) -> Complex:
    (symbols, count), antennas = known.shape, grid.shape[1]
    tones, noise = empty_grid(symbols, antennas, count), zeros(count, np.float64)
    # Copied first, so that many reads from memory are under way at once.
    for symbol in range(symbols):
        for antenna in range(antennas):
            for tone in range(count):
                tones[symbol, antenna, tone] = grid[symbol + 1, antenna, np.uint64(subcarriers[tone])]
    before = empty((antennas, count), np.float64)
    for symbol in range(symbols):
        for antenna in range(antennas):
            for tone in range(count):
                value = tones[symbol, antenna, tone] = tones[symbol, antenna, tone] * np.conj(known[symbol, tone])
                size = np.sqrt(np.float64(value.real) ** 2 + np.float64(value.imag) ** 2)
                noise[tone] += (size - before[antenna, tone]) ** 2 if symbol else 0.0
                before[antenna, tone] = size
    for tone in range(count):
        noise[tone] = noise[tone] / ((symbols - 1) * antennas) + _TINY
    usual, parts = median_of(noise), flat(tones, np.float32)
    for tone in range(count):
        for at in range(2 * tone, parts.size if noise[tone] > 4 * usual else 0, 2 * count):
            parts[at], parts[at + 1] = parts[at] * 4 * usual / noise[tone], parts[at + 1] * 4 * usual / noise[tone]
    return tones


def follow_tones(grid: Complex, form: FrameFormat, moves: NDArray[np.int64] | None = None) -> Drift:
    """The drift of a grid [symbols, Nr, N] whose windows opened later by `moves`."""
    tones, places = trusted_tones(grid, form, moves), _tone_places(form)
    most = 2 * np.pi * form.symbol_samples * MAX_CLOCK_PPM * 1e-6
    phase, drift = _against_their_mean(tones, places, *_search(tones, places, most))
    is_fading, noise, jump = _steadiness(tones, phase, drift, places)
    if is_fading:
        phase, drift = _through_fading(tones, phase, drift, places)
        noise, jump = _steadiness(tones, phase, drift, places)[1:]
    rate = float(phase[-1] - phase[0]) / (form.sent_symbols - 2)
    # The preamble and the sounding have no tones: the phase runs on at its mean rate.
    phase = np.concatenate([[phase[0] - rate], phase, phase[-1] + rate * np.arange(1, len(grid) - len(phase))])
    return Drift(phase, rate, -min(max(drift, -most), most) / (2 * np.pi), noise + LEAST_NOISE, jump)


def _through_fading(
    tones: Complex, phase: NDArray[np.float64], drift: float, places: NDArray[np.float64]
) -> tuple[NDArray[np.float64], float]:
    """A fading channel passes smoothly through zero, where its phase leaps: following that would add a kink."""

    def steadied(phase: NDArray[np.float64], drift: float) -> Complex:
        return tones * _tone_turns(phase, drift, places).conj()[:, None]

    walk, stepped_drift = _step_by_step(tones, places)
    times = np.arange(float(len(tones)))
    line = np.polyval(np.polyfit(times, phase, 1), times)
    # Without a line of sight to hold on to, the mean says nothing.
    if power(steadied(line, drift).mean(axis=0)) < 0.4 * power(tones):
        line, drift = np.median(np.diff(walk)) * times, stepped_drift
    bends = [power(np.diff(steadied(each, drift), 2, axis=0)) for each in (line, walk)]
    return walk if bends[1] < 0.5 * bends[0] else line, drift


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
def _steadiness(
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


def turn_back(grid: Complex, drift: Drift, moves: NDArray[np.int64], out: Complex) -> None:
    """A grid without the drift, and without what comes of windows that opened later by `moves`. It may be `out`."""
    if out.shape != grid.shape or len(drift.phase) != len(grid):
        raise ValueError(f"a grid {grid.shape} does not fit its drift or its output")
    _turn_back(grid, drift.phase, 2 * np.pi * (moves - drift.delay_step * np.arange(len(grid))), out)


def without_phase_slopes(grid: Complex, drift: Drift, form: FrameFormat) -> Complex:
    """Phase noise also turns each symbol while it lasts. The symbols either side tell a third of the leak from that."""
    slopes = 0.6 * (drift.phase[2:] - drift.phase[:-2] - 2 * drift.rate) / form.symbol_samples
    if np.mean(slopes**2) * form.subcarriers**2 / 12 < 0.05 * drift.noise:
        return grid
    times = np.arange(form.subcarriers, dtype=np.float32) - np.float32(form.subcarriers - 1) / 2
    angles = np.pad(-slopes, 1).astype(np.float32)[:, None, None] * times
    return ofdm.demodulate(ofdm.modulate(grid, 0) * (np.cos(angles) + 1j * np.sin(angles)), 0)


@lru_cache(maxsize=32)
def _tone_places(form: FrameFormat) -> NDArray[np.float64]:
    return form.frequencies[form.tones] / form.subcarriers


def _tone_turns(phase: NDArray[np.float64], drift: float, places: NDArray[np.float64]) -> Complex:
    return ofdm.phasors((phase[:, None] + np.arange(1, len(phase) + 1)[:, None] * (drift * places)) / (2 * np.pi))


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
def _against_their_mean(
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


def _step_by_step(tones: Complex, places: NDArray[np.float64]) -> tuple[NDArray[np.float64], float]:
    """The same from each symbol against the one before, for a channel or a phase that leaves no mean."""
    steps = np.sum(tones[1:] * tones[:-1].conj(), axis=1, dtype=complex)
    totals = steps.sum(axis=0)
    weights = np.abs(totals) + _TINY
    lever = places - np.average(places, weights=weights)
    drift = float((weights * lever) @ np.angle(totals * totals.sum().conj()) / (weights @ lever**2))
    return np.cumsum(np.r_[0, np.angle(steps @ np.exp(-1j * drift * places))]), drift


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


def _plain_turn_back(grid: Complex, phase: NDArray[np.float64], slope: NDArray[np.float64], out: Complex) -> None:
    turns = phase[:, None] + slope[:, None] * np.fft.fftfreq(grid.shape[2], 1.0)
    out[:] = grid * np.exp(-1j * turns)[:, None]


@kernel(twin=_plain_turn_back)
def _turn_back(grid: Complex, phase: NDArray[np.float64], slope: NDArray[np.float64], out: Complex) -> None:
    """Each symbol by its phase, and by its slope across the band."""
    size = grid.shape[2]
    turns = empty(size, np.complex64)
    for symbol in range(len(grid)):
        fill_delay(turns, slope[symbol] / (2 * np.pi), -phase[symbol] / (2 * np.pi))
        for row in range(symbol * grid.shape[1], (symbol + 1) * grid.shape[1]):
            for k in range(0, size, SIZE):
                store(out, row * size + k, load(grid, row * size + k) * load(turns, k))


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
