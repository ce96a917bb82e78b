"""Puts codewords, pilots, header and preamble in their places in a frame's grid, and takes codewords out again."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernel import copy, kernel
from .frame import Frame, Layout
from .header import header_symbols, preamble
from .linear import Complex
from .ofdm import delay_responses
from .pilots import known_sequence


@lru_cache(maxsize=8)
def tone_symbols(layout: Layout) -> Complex:
    """What the tracking tones carry in every symbol after the preamble, [symbols, tones]."""
    return known_sequence("tones", (layout.sent_symbols - 1, len(layout.tones)))


def build_grid(frame: Frame, words: Complex, layout: Layout, out: Complex | None = None) -> Complex:
    """Codewords [words, symbols] to the frame's grid [symbols, Nr, N]. Streams that are not in use stay empty.

    Codewords fill subcarriers first, then streams, then symbols, so that each spans all streams.
    """
    scenario, streams = layout.scenario, frame.streams
    grid = np.empty((layout.symbols, scenario.nr, scenario.subcarriers), np.complex64) if out is None else out
    grid[: layout.data.start] = grid[layout.data.stop :] = 0
    grid[layout.data, streams:] = grid[layout.data, :, np.flatnonzero(~layout.used)] = 0
    grid[layout.pilots, :streams] = layout.precoded.covers(streams)
    filler = known_sequence("filler", (layout.data_cells(streams) - words.size,))
    _scatter(words.reshape(-1), filler, streams, layout.runs, grid[layout.data])
    if scenario.mode_signalling == "header":
        # Each stream repeats these with its own delay, so that no channel cancels them across the band.
        spread = delay_responses(np.arange(streams) % (scenario.prefix // 4), scenario.subcarriers)
        grid[0, :streams] = preamble(layout) * spread
        grid[layout.header, :streams, layout.carriers] = (
            header_symbols(frame, layout)[:, None] * spread[:, layout.carriers]
        )
        grid[1 : layout.sent_symbols, :streams, layout.tones] = tone_symbols(layout)[:, None] * spread[:, layout.tones]
    return grid


def take_words(values: NDArray[Any], layout: Layout, out: NDArray[Any] | None = None) -> NDArray[Any]:
    """Values of the data part [symbols or 1, streams, N] to those of its codewords [words, symbols].

    They are put at the start of `out`, a flat array with room for the data part, if it is given.
    """
    count, length = layout.codewords(values.shape[1]), layout.scenario.codeword_symbols
    shape = (layout.scenario.data_symbols, values.shape[1], len(layout.carriers))
    cells = np.empty(shape, values.dtype) if out is None else out[: math.prod(shape)].reshape(shape)
    return _gather(values, layout.runs, cells).reshape(-1)[: count * length].reshape(count, length)


@kernel()
def _gather(values: NDArray[Any], runs: NDArray[np.int64], cells: NDArray[Any]) -> NDArray[Any]:
    for symbol in range(cells.shape[0]):
        for stream in range(cells.shape[1]):
            for cell, start, stop in runs:
                copy(cells[symbol, stream, cell:], values[symbol % len(values), stream, start:stop])
    return cells


@kernel()
def _scatter(cells: Complex, filler: Complex, streams: int, runs: NDArray[np.int64], grid: Complex) -> None:
    at = 0
    for symbol in range(len(grid)):
        for stream in range(streams):
            for _, start, stop in runs:
                own = cells[at : at + stop - start]
                copy(grid[symbol, stream, start:], own)
                copy(
                    grid[symbol, stream, start + own.size :],
                    filler[max(at - cells.size, 0) :][: stop - start - own.size],
                )
                at += stop - start
