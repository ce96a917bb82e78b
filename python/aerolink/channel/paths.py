"""A channel as taps at whole delays, which may move during a frame."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..kernels.linear import Complex, expand
from ..phy.ofdm import delay_responses

# Taps kept either side of a path that lies between two samples, as in Sionna.
_SINC_TAPS = 6


@dataclass(frozen=True)
class Paths:
    """Taps [times, outputs, inputs, L] at `delays` [L], in samples. The times run evenly through the whole frame."""

    taps: Complex
    delays: NDArray[np.int64]

    @classmethod
    def dense(cls, taps: Complex) -> "Paths":
        """Taps that are one sample apart."""
        return cls(taps, _dense_delays(taps.shape[-1]))

    @property
    def moves(self) -> bool:
        """Whether it changes during the frame."""
        return len(self.taps) > 1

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
