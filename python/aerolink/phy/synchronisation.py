"""Finds frames in a stream of samples: detection, timing, carrier offset and header.

Every decision is made on a fixed span that starts at a place fixed by earlier decisions, so the result does not depend
on how the stream is cut into buffers.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..kernels.compiler import kernel
from ..kernels.linear import Complex, multiply
from . import ofdm
from .frame import Frame, FrameFormat
from .header import preamble, read_header
from .tracking import remove_drift

_SEARCH_SYMBOLS = 4
# Noise alone passes the first test once in exp(_REPEAT_TEST) places, and must then pass the second and the CRC.
_REPEAT_TEST = 7.0
_SEQUENCE_TEST = 5.5


@dataclass(frozen=True)
class Detection:
    """A frame found at sample `start`. `grid` is [symbols up to the silence, Nr, N], with all offsets removed."""

    frame: Frame
    grid: Complex
    start: int
    offset_hz: float


class Synchroniser:
    """Takes samples [count, Nr] in pieces of any size and gives the frames in them.

    It expects a channel of `taps` samples, and searches carrier offsets up to `max_offset_hz` either way.
    """

    def __init__(self, form: FrameFormat, taps: int, max_offset_hz: float) -> None:
        self._form = form
        self._size, self._prefix = form.subcarriers, form.prefix
        self._frame_samples = form.sounding.stop * form.symbol_samples
        self._span = _SEARCH_SYMBOLS * form.symbol_samples
        # The FFT window starts inside the prefix, which leaves room for drift and for paths before the strongest.
        self._early = max(1, (form.prefix - min(taps, form.prefix // 2)) // 2)
        reach = min(int(max_offset_hz / form.needs.sample_rate_hz * self._size + 1) // 2 * 2, self._size // 4)
        self._shifts = np.arange(-reach, reach + 1, 2)
        self._late = ofdm.delay_responses(-self._early, self._size)
        self._known = preamble(form).conj()
        # Silence stands in for what came before the stream, so that a frame may start at its first sample.
        self._lead = self._size
        self._buffer = np.zeros((2 * self._frame_samples + 4 * self._span, form.nr), np.complex64)
        self._origin, self._filled, self._cursor = -2 * self._lead, 2 * self._lead, -self._lead
        self._found: tuple[int, float, Frame] | None = None

    def feed(self, samples: Complex) -> Iterator[Detection]:
        """The frames that these samples complete. Values that are not finite count as silence."""
        while len(samples):
            self._make_room()
            piece, samples = np.split(samples, [len(self._buffer) - self._filled])
            _copy_finite(np.ascontiguousarray(piece, np.complex64), self._buffer[self._filled :])
            self._filled += len(piece)
            while found := self._found or self._search():
                self._found, start = found, found[0]
                if start + self._frame_samples - self._early > self._origin + self._filled:
                    break
                self._found = None
                yield self._take(*found)

    @property
    def inside_frame(self) -> bool:
        """Whether a frame has begun and not yet ended."""
        return self._found is not None

    def _make_room(self) -> None:
        drop = self._cursor - self._lead - self._origin
        if self._filled == len(self._buffer):
            self._buffer[: self._filled - drop] = self._buffer[drop : self._filled]
            self._origin, self._filled = self._origin + drop, self._filled - drop

    def _view(self, start: int, count: int) -> Complex:
        return self._buffer[start - self._origin : start - self._origin + count]

    def _search(self) -> tuple[int, float, Frame] | None:
        """Moves the cursor on until a preamble and a valid header are found, or the samples run out."""
        form, half = self._form, self._size // 2
        ahead = self._span + (form.header.stop + 3) * form.symbol_samples
        while self._cursor + ahead <= self._origin + self._filled:
            window = self._view(self._cursor, self._span + self._size + self._prefix)
            alike, energy = _repeats(window, half, self._prefix, self._span)
            score = np.abs(alike) ** 2 / np.maximum(energy, 1e-150) ** 2 * half * window.shape[1]
            for _ in range(3):
                peak = int(np.argmax(score))
                if score[peak] < _REPEAT_TEST:
                    break
                score[max(0, peak - half) : peak + half] = 0
                found = self._identify(self._cursor + peak, float(np.angle(alike[peak])) / np.pi)
                if found and (frame := read_header(self._grid(*found, form.header.stop) * self._late, form)):
                    return *found, frame
            self._cursor += self._span
        return None

    def _identify(self, near: int, fraction: float) -> tuple[int, float] | None:
        """Exact start and carrier offset, in subcarriers, if the preamble's sequence is there."""
        size = self._size
        body = self._view(near + self._prefix // 2, size)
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
        body = self._view(start + self._prefix - self._early, size).astype(complex)
        body -= body.mean(axis=0)
        turn = np.vdot(body[: size // 2], body[size // 2 :]) * np.exp(-1j * np.pi * fraction)
        return start, fraction + float(np.angle(turn)) / np.pi + float(self._shifts[shift])

    def _grid(self, start: int, offset: float, symbols: int) -> Complex:
        length, size = self._form.symbol_samples, self._size
        samples = self._view(start - self._early, symbols * length)
        step = -2 * np.pi * offset / size
        within = np.exp(1j * step * np.arange(size)).astype(np.complex64)
        between = np.exp(1j * step * length * np.arange(symbols)).astype(np.complex64)
        return ofdm.demodulate(_derotate(samples, self._prefix, within, between), 0)

    def _take(self, start: int, offset: float, frame: Frame) -> Detection:
        form = self._form
        grid = self._grid(start, offset, form.sounding.stop)
        left = remove_drift(grid, form, self._early) / (2 * np.pi) * self._size / form.symbol_samples
        # The search goes on a little before the frame's end, in case samples were dropped inside it.
        self._cursor = start + max(self._frame_samples - self._span, form.header.stop * form.symbol_samples)
        offset_hz = (offset + left) * form.needs.sample_rate_hz / self._size
        return Detection(frame, grid, start, offset_hz)


def pilot_offset(received: Complex, sent: Complex, limit: float, taps: int = 1) -> float:
    """The carrier offset, in cycles a sample and within `limit`, of pilots that arrive within the first `taps` delays.

    Both are samples [symbols, antennas, samples]. Every pair of antennas adds its correlation's power, which finds a
    line of sight far below the noise of one antenna.
    """
    sent = sent[:, :8]
    received = received[:, : 64 // sent.shape[1]]
    total = sent.shape[0] * sent.shape[2]
    block = max(b for b in (1, 2, 4, 8, 16) if total % b == 0 and (b == 1 or b * limit < 0.2))
    y, x = (values.transpose(1, 0, 2).reshape(values.shape[1], -1) for values in (received, sent))
    blocks, bins = y.reshape(len(y), -1, block).transpose(1, 0, 2), 4 << (total // block).bit_length()
    squares = np.zeros(bins)
    for delay in range(taps):
        sums = blocks @ np.roll(x, delay, axis=1).conj().reshape(len(x), -1, block).transpose(1, 2, 0)
        # Squared again, so that the delays that hold only noise count for little.
        squares += np.sum(np.abs(fft.fft(sums.reshape(len(sums), -1).T, bins)) ** 2, axis=0, dtype=float) ** 2
    strength = np.sqrt(squares)
    offsets = np.fft.fftfreq(bins, block)
    peak = int(np.argmax(np.where(np.abs(offsets) <= limit, strength, 0)))
    before, at, after = strength.take([peak - 1, peak, peak + 1], mode="wrap")
    curve = 2 * at - before - after
    return float(offsets[peak] + (np.clip((after - before) / (2 * curve), -1, 1) if curve > 0 else 0) / bins / block)


def _plain_copy_finite(source: Complex, target: Complex) -> None:
    parts = source.view(np.float32)
    target[: len(source)] = np.where(np.abs(parts) < 1e12, parts, np.float32(0)).view(np.complex64)


@kernel(twin=_plain_copy_finite)
def _copy_finite(source: Complex, target: Complex) -> None:
    values, out = source.reshape(-1).view(np.float32), target.reshape(-1).view(np.float32)
    for i in range(values.size):
        out[i] = values[i] if abs(values[i]) < np.float32(1e12) else np.float32(0)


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
    alike, energy = np.zeros(length - half + 1, np.complex128), np.zeros(length - half + 1)
    for i in range(length - half):
        alike[i + 1], energy[i + 1] = alike[i], energy[i]
        for antenna in range(antennas):
            a, b = centred[i, antenna], centred[i + half, antenna]
            alike[i + 1] += np.conj(a) * b
            energy[i + 1] += (a.real**2 + a.imag**2 + b.real**2 + b.imag**2) / 2
    width = half + prefix
    return alike[width : width + count] - alike[:count], energy[width : width + count] - energy[:count]


def _plain_derotate(samples: Complex, prefix: int, within: Complex, between: Complex) -> Complex:
    bodies = samples.reshape(between.size, prefix + within.size, -1)[:, prefix:].swapaxes(1, 2)
    return (bodies - bodies.mean(axis=(0, 2), keepdims=True)) * between[:, None, None] * within


@kernel(twin=_plain_derotate)
def _derotate(samples: Complex, prefix: int, within: Complex, between: Complex) -> Complex:
    """Samples [count, antennas] to symbol bodies [symbols, antennas, N], less their DC and turned."""
    antennas, size = samples.shape[1], within.size
    bodies = np.empty((between.size, antennas, size), np.complex64)
    totals, turns = np.zeros(antennas, np.complex128), np.empty(size, np.complex64)
    for symbol in range(between.size):
        part = samples[symbol * (size + prefix) + prefix :]
        for antenna in range(antennas):
            body, real, imag = bodies[symbol, antenna], np.float32(0), np.float32(0)
            for i in range(size):
                body[i] = part[i, antenna]
            for i in range(size):
                real, imag = real + body[i].real, imag + body[i].imag
            totals[antenna] += complex(real, imag)
    for symbol in range(between.size):
        turns[:] = between[symbol]
        multiply(turns, within)
        for antenna in range(antennas):
            dc, body = np.complex64(totals[antenna] / (between.size * size)), bodies[symbol, antenna]
            for i in range(size):
                body[i] -= dc
            multiply(body, turns)
    return bodies
