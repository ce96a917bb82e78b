"""Follows a channel through a frame from the pilot symbols that are spread over it. It needs no decisions."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..kernels.linear import Complex, power
from .frame import FrameFormat
from .framing import precoded_pilots, sent_tones
from .measurement import left_over
from .smoothing import smooth
from .tracking import Stretch

# Stretches of one channel between two pilot symbols.
_STRETCHES = 6
# The interpolator expects a strong part that is slow and a weak one that is fast: their bandwidths, as shares of what
# the pilots can show, and their powers over the noise.
_SLOW, _FAST = (0.15, 3e4), (0.85, 30.0)
# Of the interference's covariance, the share that is the whole frame's. A neighbour may be silent in one pilot symbol.
_STEADY_SHARE = 0.3
# The tones show more noise than the pilots by chance up to this factor.
_CHANCE = 1.15
_TINY = 1e-30


def follow_pilots(form: FrameFormat, streams: int, grid: Complex) -> Iterator[Stretch]:
    """The data of a frame's grid [symbols, Nr, N] in order, with the channel and the interference of each stretch."""
    received = grid[form.times[form.pilots]]
    level = max(power(received), _TINY) ** 0.5
    channels, covariances = _at_pilots(form, streams, received * np.float32(1 / level))
    spans, weights, shares = _plan(form)
    channels = np.tensordot(weights * np.float32(level), channels, 1)
    covariances = np.tensordot(shares * level**2, covariances, 1)
    factors = _unexplained(form, grid, spans, channels, covariances) if len(form.tones) else np.ones(len(spans))
    for times, channel, covariance, factor in zip(spans, channels, covariances, factors, strict=True):
        yield Stretch(grid[times], channel, covariance, np.full(1, factor, np.float32))


def _at_pilots(form: FrameFormat, streams: int, received: Complex) -> tuple[Complex, NDArray[np.complex128]]:
    """For each pilot symbol, the channel [streams, Nr, N] and the covariance [Nr, Nr] of all else."""
    sent, channels, freedom = precoded_pilots(form, streams), [], 0.0
    for own in sent.swapaxes(0, 1):
        comb = np.flatnonzero(own[0])
        channel, used = smooth(received * (own.conj() / streams)[:, None], comb, min(form.reach, len(comb) * 3 // 10))
        channels.append(channel)
        freedom += used
    channel = np.stack(channels, axis=1)
    # The fit hides some noise in the pilots, and its own error adds as much again to the data.
    share = min(freedom / len(form.carriers), 0.9)
    return channel, left_over(received, sent, channel, form.carriers)[0] * (1 + share) / (1 - share)


@lru_cache(maxsize=32)
def _plan(form: FrameFormat) -> tuple[list[NDArray[np.int64]], NDArray[np.float32], NDArray[np.float64]]:
    """Each stretch's symbols, and the weights [stretches, pilots] of the pilots' channels and covariances in it."""
    pilots, data = form.times[form.pilots], form.times[form.data]
    spans = np.array_split(data, min(_STRETCHES * (len(pilots) - 1), len(data)))
    middles, step = np.array([span.mean() for span in spans]), np.diff(pilots).mean()

    def alike(times: np.ndarray) -> NDArray[np.float64]:
        lags = np.subtract.outer(times, pilots) / step
        return np.sum([strength * np.sinc(band * lags) for band, strength in (_SLOW, _FAST)], axis=0)

    weights = np.linalg.solve(alike(pilots) + np.eye(len(pilots)), alike(middles).T).T
    nearness = np.array([np.interp(middles, pilots, each) for each in np.eye(len(pilots))]).T
    return spans, weights.astype(np.float32), (1 - _STEADY_SHARE) * nearness + _STEADY_SHARE / len(pilots)


def _unexplained(
    form: FrameFormat, grid: Complex, spans: list[NDArray[np.int64]], channels: Complex, covariances: np.ndarray
) -> NDArray[np.float64]:
    """How many times the pilots' noise each stretch has on its tones: more if the channel is too fast for them."""
    times, lengths = form.times[form.data], [len(each) for each in spans]
    floors = 1e-7 * np.trace(covariances, axis1=1, axis2=2).real + 1e-7 * power(grid) + _TINY
    inverses = np.linalg.inv(covariances + floors[:, None, None] * np.eye(form.nr)).repeat(lengths, axis=0)
    paths, sent = channels.take(form.tones, axis=3).repeat(lengths, axis=0), sent_tones(form, channels.shape[1])
    rest = grid.take(form.tones, axis=2)[times] - np.sum(paths * sent[times - 1, :, None], axis=1)
    each = np.sum(inverses * (rest.conj() @ rest.swapaxes(1, 2).astype(complex)), axis=(1, 2)).real / rest[0].size
    left = np.add.reduceat(each, np.cumsum(lengths) - lengths) / lengths
    near = np.convolve(np.pad(left, 2, "reflect" if len(left) > 2 else "edge"), np.full(5, 0.2), "valid")
    return np.where(near > _CHANCE, near, 1.0)
