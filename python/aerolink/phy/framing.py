"""Puts codewords, pilots, header and preamble in their places in a frame's grid, and takes codewords out again."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..coding.constellation import look_up
from ..kernels.compiler import copy, kernel
from ..kernels.linear import Complex, apply_packed, empty_grid, pack
from .detection import Weights
from .frame import Frame, Layout
from .header import header_symbols, preamble
from .ofdm import delay_responses
from .pilots import known_sequence


@lru_cache(maxsize=8)
def tone_symbols(layout: Layout) -> Complex:
    """What the tracking tones carry in every symbol after the preamble, [symbols, tones]."""
    return known_sequence("tones", (layout.sent_symbols - 1, len(layout.tones)))


@lru_cache(maxsize=8)
def _filler(count: int) -> Complex:
    return known_sequence("filler", (count,))


def build_grid(frame: Frame, labels: NDArray[np.uint16], layout: Layout, out: Complex | None = None) -> Complex:
    """The codewords' labels to the frame's grid [symbols, Nr, N]. Streams that are not in use stay empty.

    Codewords fill subcarriers first, then streams, then symbols, so that each spans all streams.
    """
    scenario, streams = layout.scenario, frame.streams
    grid = empty_grid(layout.symbols, scenario.nr, scenario.subcarriers) if out is None else out
    points, filler = layout.codec(frame.modcod).constellation.points, _filler(layout.data_cells(streams) - labels.size)
    pilots, data = layout.precoded.covers(streams), layout.data
    _scatter(labels.ravel(), points, filler, pilots, layout.runs, data.start, data.stop, grid)
    if scenario.mode_signalling == "header":
        # Each stream repeats these with its own delay, so that no channel cancels them across the band.
        spread = delay_responses(np.arange(streams) % (scenario.prefix // 4), scenario.subcarriers)
        grid[0, :streams] = preamble(layout) * spread
        grid[layout.header, :streams, layout.carriers] = (
            header_symbols(frame, layout)[:, None] * spread[:, layout.carriers]
        )
        grid[1 : layout.sent_symbols, :streams, layout.tones] = tone_symbols(layout)[:, None] * spread[:, layout.tones]
    return grid


def take_words(
    grid: Complex, weights: Weights, layout: Layout, out: Sequence[np.ndarray | None] = (None, None)
) -> tuple[Complex, NDArray[np.float32]]:
    """A frame's grid, through an equaliser, to its codewords' symbols and noise variances, both [words, symbols].

    They are put at the start of `out`, two flat arrays with room for the data part, if they are given.
    """
    streams, length = len(weights[0]), layout.scenario.codeword_symbols
    cells, used = layout.data_cells(streams), layout.codewords(streams) * length
    symbols = np.empty(cells, np.complex64) if out[0] is None else out[0]
    noise = np.empty(cells, np.float32) if out[1] is None else out[1]
    if min(len(symbols), len(noise)) < cells or len(grid) < layout.data.stop:
        raise ValueError(f"a grid {grid.shape} does not give {cells} symbols, or they have no room")
    _gather(np.ascontiguousarray(grid[layout.data]), *map(np.ascontiguousarray, weights), layout.runs, symbols, noise)
    return symbols[:used].reshape(-1, length), noise[:used].reshape(-1, length)


@kernel()
def _gather(
    grid: Complex,
    weights: Complex,
    variances: NDArray[np.float32],
    runs: NDArray[np.int64],
    symbols: Complex,
    noise: NDArray[np.float32],
) -> None:
    packed, equalised, at = pack(weights, False), empty_grid(2, len(weights), grid.shape[2]), 0
    for symbol in range(len(grid)):
        if symbol % 2 == 0:
            apply_packed(packed, grid[symbol : symbol + 2], equalised, False)
        for stream in range(len(weights)):
            for start, stop in runs:
                copy(symbols[at:], equalised[symbol % 2, stream, start:stop])
                copy(noise[at:], variances[stream, start:stop])
                at += stop - start


@kernel()
def _scatter(
    labels: NDArray[np.uint16],
    points: Complex,
    filler: Complex,
    pilots: Complex,
    runs: NDArray[np.int64],
    first: int,
    last: int,
    grid: Complex,
) -> None:
    """The data go in symbols `first` to `last`, the pilots just before, and zeros everywhere else."""
    streams, gaps, at = pilots.shape[1], runs[0, 1] - runs[0, 0] < grid.shape[2], 0
    for symbol in range(len(grid)):
        for stream in range(grid.shape[1]):
            row, busy = grid[symbol, stream], first <= symbol < last and stream < streams
            if gaps or not busy:
                row[:] = 0
            if first - len(pilots) <= symbol < first and stream < streams:
                copy(row, pilots[symbol - first, stream])
            for start, stop in runs[: len(runs) if busy else 0]:
                own = labels[at : at + stop - start]
                look_up(points, own, row[start:])
                copy(row[start + own.size :], filler[max(at - labels.size, 0) :][: stop - start - own.size])
                at += stop - start
