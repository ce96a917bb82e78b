"""Looks for a frame's preamble and header in a short span of samples [count, Nr]."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel
from ..kernels.linear import Complex
from ..kernels.memory import zeros
from . import ofdm
from .conditioning import levelled, pumps, without_carriers
from .frame import Frame, FrameFormat
from .header import preamble, read_header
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
            if place := self._identify(samples, self.lead + peak, float(np.angle(alike[peak])) / np.pi):
                starts = place[0] - self._early + form.prefix + form.symbol_samples * np.arange(form.header.stop)
                if frame := read_header(cut_symbols(samples, starts, self._size, place[1]) * self._late, form):
                    return Found(*place, frame)
        return None

    def _identify(self, samples: Complex, near: int, fraction: float) -> tuple[int, float] | None:
        """Exact start and carrier offset, in subcarriers, if the preamble's sequence is there."""
        size = self._size
        body = samples[near + self._prefix // 2 :][:size]
        body = (body - body.mean(axis=0)).T * np.exp(-2j * np.pi * fraction * np.arange(size) / size)
        spectrum = np.fft.fft(body)
        # A tone in the band must not outweigh the sequence.
        level = np.abs(spectrum)
        spectrum *= np.minimum(1, 4 * np.median(level[:, ::2]) / np.maximum(level, 1e-150) + 1e-3)
        tried = spectrum[:, (self._shifts[:, None] + np.arange(0, size, 2)) % size] * self._known[::2]
        profile = np.sum(np.abs(np.fft.ifft(tried)) ** 2, axis=0)
        shift, delay = np.unravel_index(np.argmax(profile), profile.shape)
        if profile[shift, delay] <= profile.mean() * (1 + 2 * _SEQUENCE_TEST / len(body) ** 0.65):
            return None
        start = near - self._prefix // 2 + (int(delay) + size // 4) % (size // 2) - size // 4
        # With the timing known, the halves give the offset again from just the samples that repeat.
        body = samples[start + self._prefix - self._early :][:size].astype(complex)
        body -= body.mean(axis=0)
        turn = np.vdot(body[: size // 2], body[size // 2 :]) * np.exp(-1j * np.pi * fraction)
        return start, fraction + float(np.angle(turn)) / np.pi + float(self._shifts[shift])


def _plain_repeats(
    window: Complex, half: int, prefix: int, count: int
) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    centred = window - window.mean(axis=0, dtype=complex)
    early, late, span = centred[:-half], centred[half:], np.ones(half + prefix)
    alike, energy = np.sum(early.conj() * late, axis=1), np.sum(np.abs(early) ** 2 + np.abs(late) ** 2, axis=1) / 2
    return np.convolve(alike, span, "valid")[:count], np.convolve(energy, span, "valid")[:count]


@kernel(twin=_plain_repeats)
def _repeats(window: Complex, half: int, prefix: int, count: int) -> tuple[NDArray[np.complex128], NDArray[np.float64]]:
    """For each start, how alike a symbol is to itself half a body later, and its energy (Schmidl and Cox)."""
    length, antennas = window.shape
    centred = window.astype(np.complex128)
    for antenna in range(antennas):
        centred[:, antenna] -= centred[:, antenna].mean()
    alike, energy = zeros(length - half + 1, np.complex128), zeros(length - half + 1, np.float64)
    for i in range(length - half):
        alike[i + 1], energy[i + 1] = alike[i], energy[i]
        for antenna in range(antennas):
            a, b = centred[i, antenna], centred[i + half, antenna]
            alike[i + 1] += np.conj(a) * b
            energy[i + 1] += (a.real**2 + a.imag**2 + b.real**2 + b.imag**2) / 2
    width = half + prefix
    return alike[width : width + count] - alike[:count], energy[width : width + count] - energy[:count]
