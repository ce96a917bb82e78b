"""Delays and stretches a stream of any waveform, by interpolation between its samples."""

import math
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..kernels.linear import Complex

# A Kaiser-windowed sinc of twice this many taps is right to 60 dB over 92% of the band.
_HALF, _BETA = 32, 7.0
# Each tap is a polynomial of this order in the fraction of a sample (Farrow's structure).
_ORDER = 7
_CHUNK = 2048


@cache
def _branches() -> Complex:
    """[taps, order + 1]; the polynomials are in the fraction less a half."""
    fractions = 0.5 * np.cos(np.pi * (np.arange(4 * _ORDER) + 0.5) / (4 * _ORDER))
    lags = np.arange(1 - _HALF, _HALF + 1) - 0.5 - fractions[:, None]
    taps = np.sinc(lags) * np.i0(_BETA * np.sqrt(1 - (lags / _HALF) ** 2)) / np.i0(_BETA)
    return np.polynomial.polynomial.polyfit(fractions, taps, _ORDER).T.astype(np.complex64)


class Resampler:
    """Takes samples [antennas, count] in pieces of any size. A delay comes first, as silence.

    Whole delays are exact. Otherwise it needs 32 samples ahead, so that many stay behind when the stream ends.
    """

    def __init__(self, antennas: int) -> None:
        self._line = np.zeros((antennas, _HALF), np.complex64)
        # The input's sample at the line's start, and the input's time that the next output has.
        self._first, self._next = -_HALF, 0.0
        self._delay, self._step, self._silence, self._given = 0.0, 1.0, 0, 0

    def set(self, delay: float, stretch: float) -> None:
        """In samples, and as the share by which the signal is to seem longer. Less delay than before drops samples."""
        whole = max(math.floor(delay - self._delay), 0)
        self._silence, self._next = self._silence + whole, self._next - (delay - self._delay - whole)
        self._delay, self._step = delay, 1 / (1 + stretch)

    def place_of(self, sample: int) -> int:
        """Where an input sample that has not yet been fed will come out."""
        return self._given + self._silence + max(round((sample - self._next) / self._step), 0)

    def __call__(self, samples: Complex) -> Complex:
        """All the output that these samples complete."""
        line, at = np.concatenate([self._line, samples], axis=1), self._next - self._first
        if self._step == 1 and at % 1 == 0:
            out = line[:, int(at) :]
        else:
            count = max(math.ceil((line.shape[1] - _HALF - at) / self._step - 1e-6), 0)
            out = _between(line, at + self._step * np.arange(count))
        self._next += out.shape[1] * self._step
        drop = min(max(math.floor(self._next) - self._first - _HALF, 0), line.shape[1])
        self._line, self._first = line[:, drop:].copy(), self._first + drop
        if self._silence:
            out, self._silence = np.pad(out, ((0, 0), (self._silence, 0))), 0
        self._given += out.shape[1]
        return out


def _between(line: Complex, times: NDArray[np.float64]) -> Complex:
    out = np.empty((len(line), len(times)), np.complex64)
    for start in range(0, len(times), _CHUNK):
        whole, fraction = np.divmod(times[start : start + _CHUNK], 1)
        windows = sliding_window_view(line, 2 * _HALF, axis=1)[:, np.maximum(whole.astype(int) + 1 - _HALF, 0)]
        powers = np.vander((fraction - 0.5).astype(np.float32), _ORDER + 1, increasing=True)
        out[:, start : start + _CHUNK] = np.einsum("atp,tp->at", windows @ _branches(), powers)
    return out
