"""Puts codewords, pilots, header and preamble in their places in a frame's grid, and takes codewords out again."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..coding.constellation import look_up
from ..kernels.compiler import copy, kernel
from ..kernels.linear import Complex, apply_packed, empty_grid, pack
from ..kernels.memory import clear
from .frame import Frame, FrameFormat
from .header import header_symbols, preamble
from .ofdm import delay_responses
from .pilots import known_sequence

_KINDS = np.complex64, np.float32


@lru_cache(maxsize=32)
def tone_symbols(form: FrameFormat) -> Complex:
    """What the tracking tones carry in every symbol after the preamble, [symbols, tones]."""
    return known_sequence("tones", (form.sent_symbols - 1, len(form.tones)))


@lru_cache(maxsize=32)
def sent_tones(form: FrameFormat, streams: int) -> Complex:
    """The same on each stream, [symbols, streams, tones]."""
    return tone_symbols(form)[:, None] * _spread(form, streams)[:, form.tones]


@lru_cache(maxsize=32)
def _spread(form: FrameFormat, streams: int) -> Complex:
    """Each stream repeats preamble, header and tones with its own delay, so that no channel cancels them everywhere."""
    return delay_responses(np.arange(streams) % (form.prefix // 4), form.subcarriers)


@lru_cache(maxsize=32)
def precoded_pilots(form: FrameFormat, streams: int) -> Complex:
    """[symbols, streams, N]. Those that are spread through the frame are combs, so that each shows the channel."""
    return form.precoded.combs(streams) if form.waveform.pilot_spacing else form.precoded.covers(streams)


@lru_cache(maxsize=32)
def _filler(count: int) -> Complex:
    return known_sequence("filler", (count,))


def build_grid(frame: Frame, labels: NDArray[np.uint16], form: FrameFormat, out: Complex | None = None) -> Complex:
    """The codewords' labels to the frame's grid [symbols, Nr, N]. Streams that are not in use stay empty.

    Codewords fill subcarriers first, then streams, then symbols, so that each spans all streams. Where each stream has
    its own, they take its cells in turn, so that each spans the whole frame.
    """
    streams, data = frame.streams, form.data
    grid = empty_grid(form.symbols, form.nr, form.subcarriers) if out is None else out
    points = [form.codec(layer.modcod).constellation.points for layer in form.layers(frame)]
    if form.waveform.has_stream_modes:
        labels = _stream_cells(labels, [len(each) for each in points], form)
    filler, pilots = _filler(form.data_cells(streams) - labels.size), precoded_pilots(form, streams)
    # The look-up needs a power of two.
    table = np.resize(np.concatenate(points), 1 << (sum(map(len, points)) - 1).bit_length())
    _scatter(labels.ravel(), table, filler, pilots, form.runs, data.start, data.stop, grid)
    if form.waveform.pilot_spacing:
        grid[form.times] = grid[: form.sent_symbols].copy()
    if form.waveform.has_header:
        spread = _spread(form, streams)
        grid[0, :streams] = preamble(form) * spread
        grid[form.header, :streams, form.carriers] = header_symbols(frame, form)[:, None] * spread[:, form.carriers]
        grid[1 : form.sent_symbols, :streams, form.tones] = sent_tones(form, streams)
    return grid


def _stream_cells(labels: NDArray[np.uint16], sizes: list[int], form: FrameFormat) -> NDArray[np.uint16]:
    """All data cells [symbols, streams, carriers], as labels of the streams' constellations set end to end.

    A stream's first cells are sent again as its filler.
    """
    own = in_cell_order(labels, form, len(sizes)) + np.cumsum([0, *sizes[:-1]], dtype=np.uint16)[:, None]
    cells = np.hstack([own, own[:, : form.data_cells(1) - own.shape[1]]])
    return cells.reshape(len(sizes), -1, len(form.carriers)).swapaxes(0, 1)


def in_cell_order(values: np.ndarray, form: FrameFormat, streams: int) -> np.ndarray:
    """The values of a frame's codewords as [layers, cells], in the order of each layer's cells in the frame."""
    if not form.waveform.has_stream_modes:
        return values.reshape(1, -1)
    return values.reshape(streams, -1).take(_interleaver(form), axis=1)


@lru_cache(maxsize=32)
def _interleaver(form: FrameFormat) -> NDArray[np.int64]:
    """For each cell of a stream, its place among the symbols of that stream's codewords.

    Each whole OFDM symbol is turned by its number. Without that a code block would meet the same few subcarriers.
    """
    slots, count = form.slots(1), len(form.carriers)
    places = np.arange(slots * form.waveform.codeword_symbols).reshape(slots, -1).T.flatten()
    whole = places[: len(places) // count * count].reshape(-1, count)
    whole[:] = np.take_along_axis(whole, (np.arange(count) - np.arange(len(whole))[:, None]) % count, 1)
    return places


def take_words(
    stretches: Iterable[tuple[Complex, Complex, NDArray[np.float32]]],
    form: FrameFormat,
    streams: int,
    out: Sequence[np.ndarray | None] = (None, None),
) -> tuple[Complex, NDArray[np.float32]]:
    """A frame's data to its codewords' symbols and their noise variances, both [words, symbols].

    Each stretch in turn has data [symbols, rows, N], weights [streams, rows, N] and variances [symbols or 1, streams,
    N]. The results are put at the start of `out`, two flat arrays as long as the data part, if those are given.
    """
    length, size, cells, at = form.waveform.codeword_symbols, form.subcarriers, form.data_cells(streams), 0
    used, is_in_order = form.codewords(streams) * length, not form.waveform.has_stream_modes
    words: list[np.ndarray] = [
        np.empty(cells, kind) if own is None else own for own, kind in zip(out, _KINDS, strict=True)
    ]
    symbols, noise = words if is_in_order else (np.empty(cells, kind) for kind in _KINDS)
    for data, weights, variances in stretches:
        first, at = at, at + len(data) * streams * len(form.carriers)
        fits = weights.shape == (streams, *data.shape[1:]) and variances.shape[1:] == (streams, size)
        if at > cells or min(map(len, words)) < cells or not fits or data.shape[2] != size:
            raise ValueError(f"data {data.shape} do not fit {cells} symbols, or the outputs are too short")
        data, weights = np.ascontiguousarray(data, np.complex64), np.ascontiguousarray(weights, np.complex64)
        _gather(data, weights, np.ascontiguousarray(variances, np.float32), form.runs, symbols[first:], noise[first:])
    if at < cells:
        raise ValueError(f"the data give only {at} of {cells} symbols")
    for values, own in () if is_in_order else zip((symbols, noise), words, strict=True):
        _into_words(
            values.reshape(-1, streams, len(form.carriers)), _interleaver(form), own[:used].reshape(streams, -1)
        )
    return words[0][:used].reshape(-1, length), words[1][:used].reshape(-1, length)


def _plain_into_words(cells: np.ndarray, places: NDArray[np.int64], words: np.ndarray) -> None:
    words[:, places] = cells.swapaxes(0, 1).reshape(len(words), -1)[:, : places.size]


@kernel(twin=_plain_into_words, counts_references=False)
def _into_words(cells: np.ndarray, places: NDArray[np.int64], words: np.ndarray) -> None:
    """From [symbols, streams, carriers] to each stream's codewords."""
    count = cells.shape[2]
    for first in range(0, places.size, count):
        own = places[first : first + count]
        for stream in range(len(words)):
            source, target = cells[first // count, stream], words[stream]
            for i in range(own.size):
                target[np.uint64(own[i])] = source[i]


def _plain_gather(
    data: Complex,
    weights: Complex,
    variances: NDArray[np.float32],
    runs: NDArray[np.int64],
    symbols: Complex,
    noise: NDArray[np.float32],
) -> None:
    carriers = np.concatenate([np.arange(start, stop) for start, stop in runs])
    equalised = np.einsum("srk,trk->tsk", weights, data)
    for source, target in ((equalised, symbols), (np.broadcast_to(variances, equalised.shape), noise)):
        cells = source[..., carriers].ravel()
        target[: cells.size] = cells


@kernel(twin=_plain_gather)
def _gather(
    data: Complex,
    weights: Complex,
    variances: NDArray[np.float32],
    runs: NDArray[np.int64],
    symbols: Complex,
    noise: NDArray[np.float32],
) -> None:
    packed, equalised, at = pack(weights, False), empty_grid(2, len(weights), data.shape[2]), 0
    for symbol in range(len(data)):
        if symbol % 2 == 0:
            apply_packed(packed, data[symbol : symbol + 2], equalised, False)
        for stream in range(len(weights)):
            for start, stop in runs:
                copy(symbols[at:], equalised[symbol % 2, stream, start:stop])
                copy(noise[at:], variances[symbol % len(variances), stream, start:stop])
                at += stop - start


def _plain_scatter(
    labels: NDArray[np.uint16],
    points: Complex,
    filler: Complex,
    pilots: Complex,
    runs: NDArray[np.int64],
    first: int,
    last: int,
    grid: Complex,
) -> None:
    streams, carriers = pilots.shape[1], np.concatenate([np.arange(start, stop) for start, stop in runs])
    grid[:] = 0
    grid[first - len(pilots) : first, :streams] = pilots
    grid[first:last, :streams, carriers] = np.r_[points[labels], filler].reshape(last - first, streams, -1)


@kernel(twin=_plain_scatter)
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
                clear(row)
            if first - len(pilots) <= symbol < first and stream < streams:
                copy(row, pilots[symbol - first, stream])
            for start, stop in runs[: len(runs) if busy else 0]:
                own = labels[at : at + stop - start]
                look_up(points, own, row[start:])
                copy(row[start + own.size :], filler[max(at - labels.size, 0) :][: stop - start - own.size])
                at += stop - start
