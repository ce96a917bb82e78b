"""Follows a frame's phase on its tracking tones: leftover carrier offset, clock drift and phase noise."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel
from ..kernels.complex_simd import SIZE, load, store
from ..kernels.linear import Complex, empty_grid, power
from ..kernels.memory import empty, flat, zeros
from . import ofdm
from .averages import median_of
from .frame import FrameFormat
from .framing import tone_symbols
from .retiming import fill_delay
from .tone_fit import against_their_mean, rough_turns, steadiness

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
    phase, drift = against_their_mean(tones, places, *rough_turns(tones, places, most))
    is_fading, noise, jump = steadiness(tones, phase, drift, places)
    if is_fading:
        phase, drift = _through_fading(tones, phase, drift, places)
        noise, jump = steadiness(tones, phase, drift, places)[1:]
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


def _step_by_step(tones: Complex, places: NDArray[np.float64]) -> tuple[NDArray[np.float64], float]:
    """The same from each symbol against the one before, for a channel or a phase that leaves no mean."""
    steps = np.sum(tones[1:] * tones[:-1].conj(), axis=1, dtype=complex)
    totals = steps.sum(axis=0)
    weights = np.abs(totals) + _TINY
    lever = places - np.average(places, weights=weights)
    drift = float((weights * lever) @ np.angle(totals * totals.sum().conj()) / (weights @ lever**2))
    return np.cumsum(np.r_[0, np.angle(steps @ np.exp(-1j * drift * places))]), drift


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
