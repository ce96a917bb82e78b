"""The antennas' signal, made from streams and beams only as it is read. A whole frame of it would not fit the cache."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from ..kernels import fourier
from ..kernels.compiler import kernel
from ..kernels.complex_simd import SIZE, conjugate, load, split_order, store_split, unsplit
from ..kernels.fourier import Rows
from ..kernels.linear import Complex, apply, dots, empty_grid, pair
from ..kernels.memory import empty, flat, move
from .ofdm import modulate_any_size

# So many symbols of the streams stay in the cache while every antenna's beams pass them.
_W, _CHUNK = SIZE, 8


class Precoded(ABC):
    """A grid of `streams` [symbols, streams, N] behind `beams` [streams, Nt, N]. A slice gives those symbols."""

    def __init__(self, streams: Complex, beams: Complex, prefix: int = 0) -> None:
        if beams.shape[::2] != streams.shape[1:]:
            raise ValueError(f"beams {beams.shape} do not take streams {streams.shape}")
        self.streams, self.beams = streams, np.ascontiguousarray(beams, np.complex64)
        self.shape = len(streams), beams.shape[1], prefix + beams.shape[2]

    def __len__(self) -> int:
        return len(self.streams)

    def __getitem__(self, symbols: slice) -> Complex:
        return self.made(symbols)

    def made(self, symbols: slice, out: Complex | None = None) -> Complex:
        """Those symbols, into `out` if it is given."""
        grid = np.ascontiguousarray(self.streams[symbols], np.complex64)
        shape = len(grid), *self.shape[1:]
        out = empty_grid(*shape) if out is None else out
        if out.shape != shape:
            raise ValueError(f"a signal {shape} does not fill {out.shape}")
        self._fill(grid, out)
        return out

    @abstractmethod
    def _fill(self, grid: Complex, out: Complex) -> None: ...


class PrecodedGrid(Precoded):
    """As subcarriers."""

    def _fill(self, grid: Complex, out: Complex) -> None:
        apply(self.beams.transpose(1, 0, 2), grid, out)


class PrecodedSamples(Precoded):
    """As OFDM symbols with their prefix."""

    def __init__(self, streams: Complex, beams: Complex, prefix: int) -> None:
        super().__init__(streams, beams, prefix)
        self._factors, self._packed = fourier.plan(beams.shape[2]), _packed(self.beams)

    def _fill(self, grid: Complex, out: Complex) -> None:
        _precode_and_modulate(self._factors, self._packed, grid, out)


# A signal on the air, [symbols, antennas, samples or N].
Sent = Complex | Precoded


def in_turns(signal: Sent, symbols: range, step: int) -> Iterator[tuple[Complex, int]]:
    """Makes some symbols, `step` at a time, and gives a ring that holds the latest two steps and the symbol it is at.

    Symbol s lies at s % len(ring). Those outside the signal are from its other end.
    """
    if not isinstance(signal, Precoded):
        yield np.ascontiguousarray(signal, np.complex64), symbols.stop
        return
    ring, at = empty_grid(2 * step, *signal.shape[1:]), symbols.start
    while at < symbols.stop:
        first = at % len(signal)
        count = min(step - at % step, len(signal) - first, symbols.stop - at)
        signal.made(slice(first, first + count), ring[at % len(ring) :][:count])
        yield ring, (at := at + count)


def _plain_packed(beams: Complex) -> Complex:
    by_vector = beams.conj().reshape(*beams.shape[:2], -1, _W).transpose(1, 2, 0, 3)
    return split_order(by_vector).ravel()


@kernel(twin=_plain_packed)
def _packed(beams: Complex) -> Complex:
    """Their conjugates, as they are read: for each antenna and vector of subcarriers, all streams."""
    (streams, antennas, size), packed = beams.shape, empty(beams.size, np.complex64)
    for antenna in range(antennas):
        for k in range(0, size, _W):
            for stream in range(streams):
                value = conjugate(load(beams, (stream * antennas + antenna) * size + k))
                store_split(packed, (antenna * size + k) * streams + stream * _W, value)
    return packed


def _plain_precode_and_modulate(factors: Complex, packed: Complex, grid: Complex, out: Complex) -> None:
    beams = unsplit(packed).conj().reshape(out.shape[1], -1, grid.shape[1], _W).swapaxes(1, 2)
    precoded = np.einsum("ask,tsk->tak", beams.reshape(-1, *grid.shape[1:]), grid)
    out[:] = modulate_any_size(precoded, out.shape[2] - grid.shape[2])


@kernel(twin=_plain_precode_and_modulate)
def _precode_and_modulate(factors: Complex, packed: Complex, grid: Complex, out: Complex) -> None:
    (symbols, streams, size), (_, antennas, length) = grid.shape, out.shape
    values, sums = empty(_CHUNK * streams * size, np.complex64), empty(4 * size, np.complex64)
    work, target = fourier.workspace(factors), flat(out, np.complex64)
    for first in range(0, symbols, _CHUNK):
        count = min(_CHUNK, symbols - first)
        for row in range(count * streams):
            symbol, stream = divmod(row, streams)
            for k in range(0, size, _W):
                value = load(grid, (first * streams + row) * size + k)
                store_split(values, (symbol * size + k) * streams + stream * _W, value)
        for antenna in range(0, antennas, 2):
            (a0, a1), rows = pair(antenna, antennas, streams * size), min(2, antennas - antenna)
            for symbol in range(0, count, 2):
                s0, s1 = pair(symbol, count, streams * size)
                for k in range(0, size, _W):
                    at = k * streams
                    y = dots(packed, (a0 + at, a1 + at), _W, values, (s0 + at, s1 + at), streams)
                    for i in range(4):
                        store_split(sums, 4 * k + i * _W, y[i])
                for later in range(min(2, count - symbol)):
                    start = ((first + symbol + later) * antennas + antenna) * length
                    given, wanted = (
                        Rows(2 * later * _W, _W, 4 * _W, True),
                        Rows(start + length - size, length, _W, False),
                    )
                    ahead = Rows(wanted.start + antennas * length, length, _W, False)
                    fourier.transform(factors, work, sums, given, target, wanted, rows, True, target, ahead)
                    for at in range(start, start + rows * length, length):
                        move(target, at, target, at + size, length - size)
