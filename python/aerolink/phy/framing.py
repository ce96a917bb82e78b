"""Puts codewords, pilots, header and preamble in their places in a frame's grid, and takes codewords out again."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernel import kernel
from .frame import Frame, Layout
from .header import header_symbols, preamble
from .linear import Complex
from .ofdm import delay_responses
from .pilots import known_sequence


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
    if streams * len(layout.carriers) < grid[0].size:
        grid[layout.data] = 0
    grid[layout.pilots, :streams] = layout.precoded.covers(streams)
    cells = words.reshape(-1)
    if spare := layout.data_cells(streams) - cells.size:
        cells = np.concatenate([cells, known_sequence("filler", (spare,))])
    _scatter(cells.reshape(-1, streams, len(layout.carriers)), layout.carriers, grid[layout.data])
    if scenario.mode_signalling == "header":
        # Each stream repeats these with its own delay, so that no channel cancels them across the band.
        spread = delay_responses(np.arange(streams) % (scenario.prefix // 4), scenario.subcarriers)
        grid[0, :streams] = preamble(layout) * spread
        grid[layout.header, :streams, layout.carriers] = (
            header_symbols(frame, layout)[:, None] * spread[:, layout.carriers]
        )
        grid[1 : layout.sent_symbols, :streams, layout.tones] = tone_symbols(layout)[:, None] * spread[:, layout.tones]
    return grid


def take_words(values: NDArray[Any], layout: Layout) -> NDArray[Any]:
    """Values of the data part [symbols, streams, N] to those of its codewords [words, symbols]."""
    count, length = layout.codewords(values.shape[1]), layout.scenario.codeword_symbols
    if len(layout.carriers) < values.shape[2]:
        values = values.take(layout.carriers, axis=2)
    return np.ascontiguousarray(values).reshape(-1)[: count * length].reshape(count, length)


@kernel()
def _scatter(cells: Complex, carriers: NDArray[np.int64], grid: Complex) -> None:
    for symbol in range(cells.shape[0]):
        for stream in range(cells.shape[1]):
            source, target = cells[symbol, stream], grid[symbol, stream]
            for i in range(carriers.size):
                target[np.uint64(carriers[i])] = source[i]
