"""A channel as taps at some delays, which may move during a frame."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..kernels.linear import Complex, expand
from ..phy.ofdm import delay_responses
from .clarke import STEP_RADIANS

# Taps kept either side of a path that lies between two samples, as in Sionna.
_SINC_TAPS = 6


@dataclass(frozen=True)
class Paths:
    """Taps [times, outputs, inputs, L] at `delays` [L], in samples. The times run evenly through the whole frame.

    With `turns` [L], each tap also turns by so many cycles in the frame, and its delay need not be whole.
    """

    taps: Complex
    delays: NDArray[Any]
    turns: NDArray[np.float64] | None = None

    @classmethod
    def dense(cls, taps: Complex) -> "Paths":
        """Taps that are one sample apart."""
        return cls(taps, _dense_delays(taps.shape[-1]))

    @property
    def moves(self) -> bool:
        """Whether it changes during the frame."""
        return len(self.taps) > 1

    def with_taps(self, taps: Complex) -> "Paths":
        """Other taps at the same delays."""
        return Paths(taps, self.delays, self.turns)

    def turned(self, taps: Complex, fractions: ArrayLike) -> Complex:
        """Its taps as they are at some fractions of the frame, with their turns until then."""
        if self.turns is None:
            return taps
        return (
            taps * np.exp(2j * np.pi * np.asarray(fractions)[:, None] * self.turns).astype(np.complex64)[:, None, None]
        )

    def at(self, fractions: ArrayLike) -> Complex:
        """The taps [fractions, outputs, inputs, L] at some fractions of the frame."""
        return self.turned(at_times(self.taps, fractions), fractions)

    def times(self, most: int) -> NDArray[np.float64]:
        """Its own fractions of the frame, or up to `most` if its turns need more for straight lines between them."""
        needed = 0 if self.turns is None else math.ceil(2 * np.pi * np.abs(self.turns).max() / STEP_RADIANS)
        return np.linspace(0, 1, max(len(self.taps), min(needed + 1, most)))

    def until(self, fraction: float) -> "Paths":
        """Its first part, as if that were the whole frame."""
        count = math.ceil((len(self.taps) - 1) * fraction) + 1
        taps = at_times(self.taps, np.linspace(0, fraction, count)) if self.moves else self.taps
        return Paths(taps, self.delays, None if self.turns is None else self.turns * fraction)

    def split(self) -> tuple["Paths", list["Paths"]]:
        """The taps at whole delays that do not turn, and each of the others alone."""
        if self.turns is None:
            return self, []
        loose = (self.turns != 0) | (self.delays % 1 != 0)
        rays = [Paths(self.taps[..., [i]], self.delays[[i]], self.turns[[i]]) for i in np.flatnonzero(loose)]
        return Paths(self.taps[..., ~loose], self.delays[~loose].astype(np.int64)), rays

    def band_limited(self, most_times: int) -> "Paths":
        """For any waveform: as plain taps at whole delays, all later by the length of a sinc's front."""
        delays = self.delays + _SINC_TAPS
        lags = np.unique(np.rint(delays)[:, None] + np.arange(-_SINC_TAPS, _SINC_TAPS + 1)).astype(np.int64)
        weights = sinc_weights(delays.astype(float), lags)
        kept = np.abs(weights).max(axis=0) > 1e-6
        return Paths(self.at(self.times(most_times)) @ weights[:, kept], lags[kept])

    def responses(self, subcarriers: int) -> Complex:
        """The channel on each subcarrier at the frame's start, [outputs, inputs, N]."""
        return expand(self.taps[0], self.delay_responses(subcarriers))

    def delay_responses(self, subcarriers: int) -> Complex:
        """What each tap's delay does to each subcarrier, [L, N]."""
        return _responses(tuple(self.delays.tolist()), subcarriers)


@lru_cache(maxsize=16)
def _dense_delays(count: int) -> NDArray[np.int64]:
    """Kept, because `np.arange` lets go of the GIL, and getting it back stalls the busiest block."""
    return np.arange(count)


@lru_cache(maxsize=16)
def _responses(delays: tuple[int, ...], subcarriers: int) -> Complex:
    return delay_responses(np.array(delays), subcarriers)


def at_times(values: Complex, fractions: ArrayLike) -> Complex:
    """Values [times, ...] over a frame, at these fractions of it, by straight lines between them."""
    places = np.asarray(fractions) * (len(values) - 1)
    before = places.astype(int)
    after, share = np.minimum(before + 1, len(values) - 1), (places - before).astype(np.float32)
    return values[before] + (values[after] - values[before]) * share.reshape(share.shape + (1,) * (values.ndim - 1))


def symbol_middles(symbols: int) -> NDArray[np.float64]:
    """Each symbol's middle, as a fraction of the frame."""
    return (np.arange(symbols) + 0.5) / symbols


def sinc_lags(delays: NDArray[np.float64]) -> NDArray[np.int64]:
    """The whole delays that stand for paths at these delays, in samples from 0 up, in a band-limited channel."""
    margin = 0 if np.allclose(delays, np.rint(delays), rtol=0, atol=1e-4) else _SINC_TAPS
    return np.arange(-margin, int(np.ceil(delays.max() - 1e-4)) + margin + 1)


def sinc_weights(delays: NDArray[np.float64], lags: NDArray[np.int64]) -> NDArray[np.float32]:
    """What each path gives each tap, [..., paths, lags]. A path keeps its power although the tails are cut."""
    weights = np.sinc(lags - delays[..., None])
    return (weights / np.linalg.norm(weights, axis=-1, keepdims=True)).astype(np.float32)
