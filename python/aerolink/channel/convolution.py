"""Passes every antenna's samples through the taps of every pair of antennas, by overlap-save.

Its blocks have nothing to do with the OFDM symbols: any samples give their exact linear convolution. They are short,
so that the responses of all pairs stay in the cache.
"""

import operator
from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels import complex_simd, fourier
from ..kernels.linear import Complex, empty_grid
from ..phy.ofdm import delay_responses
from ..phy.precoded import Sent, in_turns
from .overlap_save import Course, convolve_pieces

# Taps further apart than this are convolved in separate groups, which keeps the blocks short.
_SPAN = 256
# Taps that hold still take about so many samples at a time.
_PIECE = 512
# A signal that is made as it is read comes in steps of about so many samples, and no fewer symbols.
_STEP_SAMPLES, _STEP_SYMBOLS = 140_000, 4
_W = complex_simd.SIZE
_STILL = np.zeros(1)


class Convolution:
    """Takes a signal of some `shape` through taps [times, outputs, inputs, L] at `delays`.

    The taps move in a straight line from each edge to the next. Edges are `piece` samples apart, and the first lies
    `lead` samples before the start. Each has its place among the taps' times. Without `places` the first time holds.
    """

    def __init__(
        self,
        taps: Complex,
        delays: NDArray[np.int64],
        shape: tuple[int, ...],
        places: NDArray[np.float64] = _STILL,
        piece: int = 0,
        lead: int = 0,
    ) -> None:
        (times, outputs, inputs, count), (symbols, _, length) = taps.shape, shape
        lasts = len(places) == 1 or 0 <= lead <= (len(places) - 1) * piece - symbols * length
        is_inside = places is _STILL or 0 <= places.min() <= places.max() <= times - 1
        if shape[1] != inputs or len(delays) != count or not (lasts and is_inside):
            raise ValueError(f"taps {taps.shape} do not take samples {shape}")
        self.shape, self.result_shape = shape, (symbols, outputs, length)
        self.groups = [_Group(taps, band, length, places, piece, lead) for band in _bands(tuple(delays.tolist()))]


def convolve_all(convolutions: Sequence[Convolution], signal: Sent, out: Complex | None = None) -> list[Complex]:
    """The result of each, from one pass over the signal. The first goes into `out`, if that is given.

    The frame's own end stands in for what was on the air before it.
    """
    symbols, inputs, length = signal.shape
    if any(each.shape != signal.shape for each in convolutions) or not (
        out is None or out.shape == convolutions[0].result_shape
    ):
        raise ValueError(f"samples {signal.shape} do not fit the convolutions or their output")
    results = [[empty_grid(*each.result_shape) for _ in each.groups] for each in convolutions]
    results[0][0] = results[0][0] if out is None else out
    jobs = [job for each, own in zip(convolutions, results, strict=True) for job in zip(each.groups, own, strict=True)]
    before, after, span = (
        -(-max(each) // length) for each in zip(*(group.reach(symbols * length) for group, _ in jobs), strict=True)
    )
    step = min(max(_STEP_SAMPLES // (inputs * length), _STEP_SYMBOLS), symbols)
    for ring, made in in_turns(signal, range(-before, after), max(span, step)):
        for group, result in jobs:
            group.advance(ring, made * length, result)
    return [reduce(operator.iadd, own) for own in results]


class _Band(NamedTuple):
    """Some of the taps, their least delay, their span, and the responses of their delays beyond the least."""

    chosen: NDArray[np.bool_] | slice
    first: int
    past: int
    responses: Complex


class _Group:
    """A band's taps at work on one signal, piece after piece."""

    def __init__(
        self, taps: Complex, band: _Band, length: int, places: NDArray[np.float64], piece: int, lead: int
    ) -> None:
        self._band, self._taps = band, np.ascontiguousarray(taps[..., band.chosen], np.complex64)
        (_, outputs, inputs, _), size, edges, self._places = taps.shape, band.responses.shape[1], len(places), places
        # Whole symbols are read in the order in which they lie.
        still = length if 4 * size <= length <= 2 * _PIECE else max(_PIECE // size, 2) * (size - band.past)
        (self._piece, self._lead), self._done = (piece, lead) if edges > 1 else (still, 0), 0
        # A spare vector keeps those of one frequency out of each other's way in the cache.
        self._matrices = empty_grid(size // _W, min(edges, 2) * outputs * inputs + 1, _W)

    def reach(self, total: int) -> tuple[int, int, int]:
        """How far before the start it reads a signal of so many samples, how far after, and how far for one piece."""
        delay = self._band.first + self._band.past
        return delay + self._lead, total + -(total + self._lead) % self._piece, delay + self._piece

    def advance(self, ring: Complex, made: int, out: Complex) -> None:
        """Does the pieces that the samples up to `made` allow."""
        _, first, past, responses = self._band
        piece, lead = self._piece, self._lead
        if (stop := min(made + lead, len(out) * out.shape[2] + lead + piece - 1) // piece) > self._done:
            course = Course(first, past, self._places, piece, lead, self._done, stop)
            convolve_pieces(fourier.plan(responses.shape[1]), responses, self._taps, course, self._matrices, ring, out)
            self._done = stop


@lru_cache(maxsize=8)
def _bands(delays: tuple[int, ...]) -> list[_Band]:
    bands, all_delays = [], np.array(delays)
    for band in np.unique(all_delays // _SPAN):
        chosen = all_delays // _SPAN == band
        first, past = int(all_delays[chosen].min()), int(np.ptp(all_delays[chosen]))
        responses = delay_responses(all_delays[chosen] - first, max(64, 4 << past.bit_length()))
        bands.append(_Band(slice(None) if chosen.all() else chosen, first, past, responses))
    return bands
