"""Follows a channel that moves during a frame, from soft decisions on the data.

The channel and its rate of change are predicted from one stretch of symbols to the next, and corrected by what the
decisions leave over: an alpha-beta filter for each delay.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..coding.decisions import soft_decisions
from ..kernels.linear import Complex, apply, power, row_powers
from .averages import median
from .corrections import Corrector, Evidence, responses_of
from .detection import mmse_weights
from .drift import LEAST_NOISE, trusted_tones
from .frame import Frame, FrameFormat
from .framing import sent_tones

_LONGEST = 16
# An error of this share of the constellation's squared spacing is not worth a shorter stretch, even without noise.
_FINE = 1e-3
# A channel is followed if it strays by more than this share of the noise, and the second for decisions that hold
# nothing: following it by those would add more error than it removes.
_STILL, _STILL_IF_BLURRED = 0.02, 3.0
# No cell counts for more than this many times its noise, so that one in a null cannot set the level of all.
_OUTLIER = 100
# The weight of the latest stretch in running means, and the symbols that the filter has to settle.
_RECENT, _GRACE = 0.2, 4
# The tracked channel is used while it leaves this share of what the pilots' leaves on the tones, over so many symbols.
_BETTER, _MEMORY = 0.85, 16
_TINY = 1e-30


class Stretch(NamedTuple):
    """Data [symbols, Nr, N] under one channel [streams, Nr, N]. `factors` [symbols or 1] are on each one's noise."""

    data: Complex
    channel: Complex
    covariance: np.ndarray
    factors: NDArray[np.float32]


class _Decisions(NamedTuple):
    """All [symbols, streams, N]: the equalised symbols, their noise, and the sent points' means and variances."""

    symbols: Complex
    noise: NDArray[np.float32]
    means: Complex
    variances: NDArray[np.float32]

    def certainty(self) -> NDArray[np.float64]:
        """On each subcarrier, the share of a pilot's information that they hold."""
        return 1 - np.mean(self.variances * (1 + 1 / self.noise), axis=(0, 1), dtype=float)


def _tone_changes(grid: Complex, form: FrameFormat) -> tuple[float, NDArray[np.float32]]:
    """The tracking tones' motion over their noise, and the noise in each data symbol over that at the start.

    They are 0 and a single 1 unless they show by more than chance.
    """
    tones, span = trusted_tones(grid, form), max((form.sent_symbols - 1) // 8, 2)
    tones = tones[: len(tones) // span * span].reshape(-1, span, *tones.shape[1:])
    means = tones.mean(axis=1)
    noises = row_powers(tones - means[:, None]) * span / (span - 1)
    noises += LEAST_NOISE * power(tones) + _TINY
    # The antennas may all hear the same noise, so only the tones count as independent.
    chance = 1 + 5 / np.sqrt(len(means) * len(form.tones))
    # Twice the variance about the mean is the mean error of a channel that was measured once.
    motion = 2 * max(power(means - means.mean(axis=0)) / median(noises) - chance / span, 0.0)
    if motion > _STILL and span > 2:
        # A fast motion has passed for noise so far.
        motion = max(motion, 2 * (power(tones - means.mean(axis=0)) / (power(np.diff(tones, 2, 1)) / 6 + _TINY) - 1))
    if np.log(noises.max() / noises.min()) < 12 / np.sqrt(span * len(form.tones)):
        return motion, np.ones(1, np.float32)
    parts = np.minimum((np.arange(form.data.start, form.data.stop) - 1) // span, len(noises) - 1)
    return motion, np.clip(noises / noises[0], 1e-3, 1e3)[parts].astype(np.float32)


def _correlation(received: Complex, sent: Complex) -> Complex:
    """The mean over symbols of each antenna's values times each stream's conjugate, [streams, Nr, N]."""
    return apply(received.transpose(1, 0, 2), sent.conj().transpose(1, 0, 2)) / np.float32(len(sent))


class ChannelTracker:
    """For one frame's grid, from the `channel` and `covariance` that its pilots gave. `excess` [N] is on the noise."""

    def __init__(
        self,
        form: FrameFormat,
        frame: Frame,
        grid: Complex,
        channel: Complex,
        covariance: np.ndarray,
        excess: NDArray[np.float32],
    ) -> None:
        self._form, self._grid, self._data, self._excess = form, grid, grid[form.data], excess
        self._points = form.codec(frame.modcod).constellation
        self._weights = (form.carries_data / excess).astype(np.float32)
        self._channel, self._slope, self._covariance = channel, np.zeros_like(channel), covariance
        # The time of `_channel`, in symbols from the first of the data, and the noise there over the pilots'.
        self._time, self._factor = (form.pilots.start - form.pilots.stop - 1) / 2, 1.0
        # It is made when it is needed.
        self._corrector: Corrector
        self._measured, self._tone_errors, self._leverage = channel, np.zeros(2), 0.0
        # Of late, the power of a prediction's error and of the channel's change since the pilots.
        self._surprises = np.zeros(2)
        self._tones = sent_tones(form, len(channel))[max(form.data.start - 1, 0) :]
        # The filler behind the last codeword is not of the frame's constellation.
        self._whole = (
            form.codewords(frame.streams) * form.waveform.codeword_symbols // (len(channel) * len(form.carriers))
        )

    def stretches(self) -> Iterator[Stretch]:
        """The data in order: at once if the channel holds still, and else in stretches that suit its speed."""
        form, unchanged = self._form, np.ones(1, np.float32)
        motion, factors = _tone_changes(self._grid, form) if len(form.tones) else (self._data_motion(), unchanged)
        if motion > _STILL and self._whole:
            certainty = np.clip(self._decide(slice(0, 1), self._channel).certainty()[form.carriers].mean(), 0, 1)
            factors = self._tone_factors() if len(form.tones) else unchanged
            if motion > _STILL_IF_BLURRED * (1 - certainty) ** 2:
                return self._followed(factors)
        return iter([Stretch(self._data, self._channel, self._covariance, factors)])

    def _data_motion(self) -> float:
        """For a frame with no tones: how far its last data have left the pilots' channel, over the noise."""
        if not self._whole:
            return 0.0
        self._corrector = Corrector(self._form, self._channel, self._noise)
        last = slice(max(self._whole - 4, 0), self._whole)
        decided = self._decide(last, self._channel)
        # Decisions that have gone all wrong point nowhere, but they lie far from the symbols.
        left = float(self._mean(np.abs(decided.symbols - decided.means) ** 2 + decided.variances, decided).mean())
        error = self._evidence(last, self._channel, decided).significant_error()
        return max(
            error * len(self._channel) / (self._noise + LEAST_NOISE * power(self._channel) + _TINY),
            (left - 1) * (left > 1.3),
        )

    def _tone_rest(self, span: slice, channel: Complex) -> Complex:
        tones = self._form.tones
        return self._data[span][..., tones] - np.einsum("srk,tsk->trk", channel[..., tones], self._tones[span])

    def _tone_factors(self) -> NDArray[np.float32]:
        """What a motion that is not followed makes of each symbol's noise."""
        left, count = np.mean(np.abs(self._tone_rest(slice(None), self._channel)) ** 2, axis=(1, 2)), _LONGEST + 1
        smoothed = np.convolve(np.pad(left, count // 2, "reflect"), np.full(count, 1 / count), "valid")
        return np.maximum(smoothed / (self._noise + _TINY), 1).astype(np.float32)

    def _followed(self, factors: NDArray[np.float32]) -> Iterator[Stretch]:
        """Where the tones do not show it to be better, the pilots' channel is given, with `factors` on its noise."""
        self._corrector = Corrector(self._form, self._channel, self._noise)
        self._start()
        start, length = 0, 1
        while start < self._whole and not self._is_too_fast(start):
            span = slice(start, min(start + length, self._whole))
            if (surprise := self._advance(span)) is None:
                length //= 2
                continue
            tracked, kept = self._tone_errors
            if tracked > 1.5 * kept:
                self._channel, self._slope, self._tone_errors[0] = self._measured, np.zeros_like(self._slope), kept
                self._corrector = Corrector(self._form, self._channel, self._noise)
            stretch = self._finished(span)
            yield (
                stretch
                if tracked <= _BETTER * kept
                else Stretch(self._data[span], self._measured, self._covariance, factors[span])
            )
            start = span.stop
            length = int(np.clip(length // 2 if surprise > 1 else length * (1 + (surprise < 0.1)), 1, _LONGEST))
        if start < self._whole:
            self._channel, self._slope, self._leverage = self._measured, np.zeros_like(self._slope), 0.0
            self._factor += self._surprises[1] * len(self._channel) * self._factor / self._noise
            for first in range(start, self._whole, _LONGEST):
                yield self._finished(slice(first, start := min(first + _LONGEST, self._whole)))
        if len(rest := self._data[start:]):
            yield Stretch(rest, self._at(start), self._covariance * self._factor, np.ones(len(rest), np.float32))

    @property
    def _noise(self) -> float:
        return float(np.trace(self._covariance).real) / len(self._covariance) * self._factor

    def _at(self, time: float) -> Complex:
        return self._channel + self._slope * np.float32(time - self._time)

    def _start(self) -> None:
        """The channel's rate of change, from how the pilots stray from its mean."""
        sent = self._form.precoded.covers(len(self._channel))
        rest = self._grid[self._form.pilots] - apply(self._channel.transpose(1, 0, 2), sent)
        times = _from_middle(len(sent))
        gradient = _correlation(rest, sent * times) / np.mean(times**2) * self._weights
        correction = self._corrector(self._corrector.evidence(gradient, self._weights))
        self._corrector.learn(correction)
        self._slope = responses_of(correction.taps)
        weights = self._weights.astype(np.complex64)
        self._factor = power((rest - self._motion(sent)) * weights) / (power(rest * weights) + _TINY)

    def _advance(self, span: slice) -> float | None:
        """Moves on to a stretch's middle, and gives the prediction's error over that which is allowed.

        If that is far too much and the stretch could be shorter, it stays where it is and gives None.
        """
        middle, single = (span.start + span.stop - 1) / 2, span.stop - span.start == 1
        predicted = self._at(middle)
        allowed = max(0.5 * self._noise / len(predicted), _FINE * 6 / len(self._points.points) * power(predicted))
        correction = self._corrector(self._evidence(span, predicted))
        taps, change = correction.taps, responses_of(correction.taps)
        if not single and power(change) > 8 * allowed:
            return None
        for _ in range(2 * single):
            if power(change) > 2 * allowed:
                taps = taps + self._corrector(self._evidence(span, predicted + change)).taps
                change = responses_of(taps)
        self._corrector.learn(correction)
        self._score(span, predicted)
        turn = responses_of(taps * (correction.gains / (2 - correction.gains))) / np.float32(middle - self._time)
        self._channel, self._slope, self._time = predicted + change, self._slope + turn, middle
        self._surprises += _RECENT * ([power(change), power(self._channel - self._measured)] - self._surprises)
        self._leverage = min(correction.leverage * len(predicted) / (span.stop - span.start), 0.5)
        return power(change) / (allowed + _TINY)

    def _is_too_fast(self, start: int) -> bool:
        """Whether a prediction is hardly better than the pilots' channel. Then that is kept for the rest."""
        wrong, moved = self._surprises
        return start >= _GRACE and wrong > max(0.5 * moved, self._noise / len(self._channel))

    def _score(self, span: slice, predicted: Complex) -> None:
        """Adds what a prediction leaves on the tones, and what the pilots' channel does."""
        if len(self._form.tones):
            count, errors = (
                span.stop - span.start,
                [power(self._tone_rest(span, c)) for c in (predicted, self._measured)],
            )
            self._tone_errors = np.exp(-count / _MEMORY) * self._tone_errors + np.array(errors) * count

    def _motion(self, symbols: Complex) -> Complex:
        """What the channel's change since a stretch's middle adds to it."""
        return apply(self._slope.transpose(1, 0, 2), symbols) * _from_middle(len(symbols))

    def _decide(self, span: slice, channel: Complex) -> _Decisions:
        form, block = self._form, self._data[span]
        weights, variances = mmse_weights(channel, self._covariance * self._factor)
        symbols = apply(weights, block)
        np.clip(symbols.view(np.float32), -1e6, 1e6, out=symbols.view(np.float32))
        if len(block) > 1:
            # In a deep fade a first guess may lie far outside the constellation.
            guesses = symbols / np.maximum(np.abs(symbols) / np.float32(1.5), np.float32(1))
            symbols -= apply(weights, self._motion(guesses))
        noise = np.tile(np.maximum(variances * self._excess, 1e-12).astype(np.float32), (len(block), 1, 1))
        found = soft_decisions(symbols.ravel(), noise.ravel(), self._points.levels)
        means, spreads = (each.reshape(symbols.shape) for each in found)
        means[..., form.tones], spreads[..., form.tones] = self._tones[span], 0
        return _Decisions(symbols, noise, means, spreads)

    def _evidence(self, span: slice, channel: Complex, decided: _Decisions | None = None) -> Evidence:
        block, decided = self._data[span], decided or self._decide(span, channel)
        rest = block - apply(channel.transpose(1, 0, 2), decided.means) - self._motion(decided.means)
        gradient = _correlation(rest, decided.means) - channel * decided.variances.mean(axis=0)[:, None]
        certainty = decided.certainty()
        certainty = np.convolve(np.r_[certainty[-8:], certainty, certainty[:8]], np.full(17, 1 / 17), "valid")
        # Points that blur into a cloud still show its size.
        least = np.mean(2 * decided.noise[0] / (1 + decided.noise[0].astype(float)) ** 2, axis=0) + 0.15
        weights = self._trust(block, rest)
        return self._corrector.evidence(gradient * weights, np.maximum(certainty, least) * weights)

    def _trust(self, block: Complex, rest: Complex) -> NDArray[np.float32]:
        """Each subcarrier's weight. Decisions that have slipped by a right angle look right, but the tones do not."""
        form = self._form
        if not len(form.tones):
            return self._weights
        wrong, heard = (np.mean(np.abs(each[..., form.tones]) ** 2, axis=(0, 1)) for each in (rest, block))
        astray = np.clip(wrong / (0.1 * heard + 4 * self._noise + _TINY), 1, 10) ** 2
        weights = self._weights / np.interp(form.frequencies, form.frequencies[form.tones], astray).astype(np.float32)
        weights[form.tones] = np.minimum(astray, 30)
        return weights

    def _mean(self, values: np.ndarray, decided: _Decisions) -> np.ndarray:
        """Of values [symbols, streams, N] over their noise, for each symbol."""
        return (values / decided.noise)[..., self._form.carriers].mean(axis=(1, 2), keepdims=True)

    def _finished(self, span: slice) -> Stretch:
        """The stretch as if its channel had held still. Each symbol's own gain and noise are measured too."""
        decided = self._decide(span, self._channel)
        energy = self._mean(np.abs(decided.means) ** 2 + decided.variances, decided) + np.float32(_TINY)
        gains = self._mean(decided.symbols * decided.means.conj(), decided) / energy
        # A symbol that is not there has no gain to take out.
        gains[np.abs(gains - 1) > 0.5] = 1
        left = np.abs(decided.symbols / gains - decided.means) ** 2 + decided.variances
        factors = np.clip(self._mean(np.minimum(left, _OUTLIER * decided.noise), decided), 0.03, None)
        covariance = self._covariance * self._factor
        self._factor = float(np.clip(self._factor * np.median(factors), 1e-6, 1e9))
        data = (self._data[span] - self._motion(decided.means)) / gains
        # The channel was fitted to these very symbols. Each gets back the noise that it lent to the fit, or the SINR
        # would seem better than with the true channel.
        lent = np.float32(self._leverage / (1 - self._leverage))
        data += (data - apply(self._channel.transpose(1, 0, 2), decided.means)) * lent
        return Stretch(data, self._channel, covariance, factors.ravel() * (1 + lent))


def _from_middle(count: int) -> NDArray[np.float32]:
    return (np.arange(count, dtype=np.float32) - np.float32(count - 1) / 2)[:, None, None]
