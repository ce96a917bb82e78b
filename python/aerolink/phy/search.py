"""Looks for a frame's preamble and header in a short span of samples [count, Nr]."""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels import fourier
from ..kernels.compiler import kernel
from ..kernels.complex_simd import SIZE, lanes_sum, load, splat, store
from ..kernels.fourier import Rows
from ..kernels.linear import Complex, multiply
from ..kernels.memory import empty, move, zeros
from . import ofdm
from .averages import median_of
from .conditioning import levelled, pumps, without_carriers
from .frame import Frame, FrameFormat
from .header import preamble, read_header
from .retiming import fill_wave
from .streams import take_column
from .window import cut_symbols

_SEARCH_SYMBOLS = 4
# Noise alone passes the first test once in exp(_REPEAT_TEST) places, and must then pass the second and the CRC.
_REPEAT_TEST = 7.0
_SEQUENCE_TEST = 5.5
_LEVEL_SAMPLES = 64


class Found(NamedTuple):
    """A frame whose strongest path begins at sample `start`, with its carrier `offset` in subcarriers."""

    start: int
    offset: float
    frame: Frame


class PreambleSearch:
    """Tries `span` places at a time. It takes `lead` samples before the first of them, and `ahead` from there on.

    The header's FFT window opens `early` samples before the prefix ends.
    """

    def __init__(self, form: FrameFormat, early: int, max_offset_hz: float) -> None:
        self._form, self._size, self._prefix, self._early = form, form.subcarriers, form.prefix, early
        self.lead, self.span = self._size, _SEARCH_SYMBOLS * form.symbol_samples
        self.ahead = self.span + (form.header.stop + 3) * form.symbol_samples
        reach = min(int(max_offset_hz / form.needs.sample_rate_hz * self._size + 1) // 2 * 2, self._size // 4)
        self._shifts = np.arange(-reach, reach + 1, 2)
        self._late = ofdm.delay_responses(-early, self._size)
        self._known = preamble(form).conj()

    def __call__(self, samples: Complex) -> Found | None:
        """The frame that starts in the span, if one does."""
        strengths, alike = self._candidates(samples)
        if strengths.any():
            # A carrier repeats just as the preamble does.
            if (cleared := without_carriers(samples)) is not samples:
                samples, (strengths, alike) = cleared, self._candidates(cleared)
            if found := self._best(samples, strengths, alike):
                return found
        # An AGC that has turned up its gain in the silence makes the preamble's halves unlike.
        if not pumps(samples, _LEVEL_SAMPLES, self._size):
            return None
        steady = levelled(samples, _LEVEL_SAMPLES)
        return self._best(steady, *self._candidates(steady))

    def _candidates(self, samples: Complex) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
        """For each place, the strength of what repeats there, or 0 if that may be chance; and the repetition."""
        half, window = self._size // 2, samples[self.lead :][: self.span + self._size + self._prefix]
        alike, energy = _repeats(window, half, self._prefix, self.span)
        strengths = np.abs(alike)
        return strengths * (strengths**2 * (half * window.shape[1]) > _REPEAT_TEST * energy**2), alike

    def _best(self, samples: Complex, strengths: NDArray[np.float64], alike: NDArray[np.complex128]) -> Found | None:
        """The strongest go first: in silence the faintest carrier repeats perfectly."""
        form, half = self._form, self._size // 2
        for _ in range(3):
            if not strengths[peak := int(np.argmax(strengths))]:
                break
            strengths[max(0, peak - half) : peak + half] = 0
            if place := self._identify(samples, self.lead + peak, cmath.phase(alike[peak]) / math.pi):
                starts = place[0] - self._early + form.prefix + form.symbol_samples * np.arange(form.header.stop)
                if frame := read_header(cut_symbols(samples, starts, self._size, place[1]) * self._late, form):
                    return Found(*place, frame)
        return None

    def _identify(self, samples: Complex, near: int, fraction: float) -> tuple[int, float] | None:
        """Exact start and carrier offset, in subcarriers, if the preamble's sequence is there."""
        size, first = self._size, near + self._prefix // 2
        profile = _sequence_profile(
            fourier.plan(size), _body(samples, first, size), fraction, self._known, self._shifts
        )
        shift, delay = divmod(int(profile.argmax()), size // 2)
        if profile[shift, delay] <= profile.sum() / profile.size * (1 + 2 * _SEQUENCE_TEST / samples.shape[1] ** 0.65):
            return None
        start = near - self._prefix // 2 + (delay + size // 4) % (size // 2) - size // 4
        # With the timing known, the halves give the offset again from just the samples that repeat.
        alike = _repeats(_body(samples, start + self._prefix - self._early, size), size // 2, 0, 1)[0][0]
        turn = cmath.phase(alike * cmath.exp(-1j * math.pi * fraction))
        return start, fraction + turn / math.pi + float(self._shifts[shift])


def _body(samples: Complex, first: int, size: int) -> Complex:
    if not 0 <= first <= len(samples) - size:
        raise ValueError("a symbol lies outside the samples")
    return np.ascontiguousarray(samples[first : first + size])


def _plain_sequence_profile(
    factors: Complex, body: Complex, fraction: float, known: Complex, shifts: NDArray[np.int64]
) -> np.ndarray:
    size = known.size
    turned = (body - body.mean(axis=0)).T * np.exp(-2j * np.pi * fraction / size * np.arange(size))
    level = np.abs(spectrum := np.fft.fft(turned, norm="ortho"))
    spectrum *= np.minimum(1, 4 * np.median(level[:, ::2]) / np.maximum(level, 1e-30) + 1e-3)
    tried = spectrum[:, (shifts[:, None] + np.arange(size)) % size] * known
    return np.sum(np.abs(np.fft.ifft(tried, norm="ortho")[..., : size // 2]) ** 2, axis=0, dtype=float)


@kernel(twin=_plain_sequence_profile, nogil=False)
def _sequence_profile(
    factors: Complex, body: Complex, fraction: float, known: Complex, shifts: NDArray[np.int64]
) -> np.ndarray:
    """The power of the sequence at each shift in frequency and each delay. After half a symbol it repeats.

    The `body` [N, Nr] loses its mean first, and an offset of that `fraction` of a subcarrier.
    """
    (size, antennas), own, work = body.shape, Rows(0, 0, SIZE, False), fourier.workspace(factors)
    spectrum, line = empty(body.size, np.complex64), empty(size, np.complex64)
    levels, even = empty(body.size, np.float64), empty(body.size // 2, np.float64)
    fill_wave(line, 0, size, 0.0, -fraction / size)
    for antenna in range(antennas):
        row, total = spectrum[antenna * size : (antenna + 1) * size], splat(0)
        take_column(row, 0, body, 0, antenna, size)
        for k in range(0, size, SIZE):
            total = total + load(row, k)
        mean = splat(lanes_sum(total) / size)
        for k in range(0, size, SIZE):
            store(row, k, (load(row, k) - mean) * load(line, k))
        fourier.transform(factors, work, row, own, row, own, 1, False, row, own)
    for i in range(body.size):
        levels[i] = np.sqrt(np.float64(spectrum[i].real) ** 2 + np.float64(spectrum[i].imag) ** 2)
    for i in range(even.size):
        even[i] = levels[2 * i]
    # A tone in the band must not outweigh the sequence.
    most, profile = 4 * median_of(even), zeros((shifts.size, size // 2), np.float64)
    for i in range(body.size):
        spectrum[i] *= np.float32(min(1.0, most / max(levels[i], 1e-30) + 1e-3))
    for index in range(shifts.size):
        shift = shifts[index] % size
        for at in range(0, spectrum.size, size):
            move(line, 0, spectrum, at + shift, size - shift)
            move(line, size - shift, spectrum, at, shift)
            multiply(line, known)
            fourier.transform(factors, work, line, own, line, own, 1, True, line, own)
            for k in range(size // 2):
                profile[index, k] += np.float64(line[k].real) ** 2 + np.float64(line[k].imag) ** 2
    return profile


def _plain_repeats(
    window: Complex, half: int, prefix: int, count: int
) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    centred = window - window.mean(axis=0, dtype=complex)
    early, late, span = centred[:-half], centred[half:], np.ones(half + prefix)
    alike, energy = np.sum(early.conj() * late, axis=1), np.sum(np.abs(early) ** 2 + np.abs(late) ** 2, axis=1) / 2
    return np.convolve(alike, span, "valid")[:count], np.convolve(energy, span, "valid")[:count]


@kernel(twin=_plain_repeats, nogil=False)
def _repeats(window: Complex, half: int, prefix: int, count: int) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    """For each start, how alike a symbol is to itself half a body later, and its energy (Schmidl and Cox)."""
    length, antennas = window.shape
    means, width = zeros(antennas, np.complex128), half + prefix
    for i in range(length):
        for antenna in range(antennas):
            means[antenna] += window[i, antenna]
    for antenna in range(antennas):
        means[antenna] /= length
    alike, energy = zeros(length - half + 1, np.complex128), zeros(length - half + 1, np.float64)
    for i in range(length - half):
        product, both = 0j, 0.0
        for antenna in range(antennas):
            a, b = window[i, antenna] - means[antenna], window[i + half, antenna] - means[antenna]
            product, both = product + np.conj(a) * b, both + a.real**2 + a.imag**2 + b.real**2 + b.imag**2
        alike[i + 1], energy[i + 1] = alike[i] + product, energy[i] + both / 2
    for i in range(count):
        alike[i], energy[i] = alike[i + width] - alike[i], energy[i + width] - energy[i]
    return alike[:count], energy[:count]
