"""The two ways to carry a frame through a channel: sample by sample, or subcarrier by subcarrier."""

from abc import ABC, abstractmethod

import numpy as np

from ..errors import InputError
from ..kernels.linear import Complex, apply, empty_grid, expand, power
from ..phy import ofdm
from .convolution import convolve
from .paths import Paths, at_times, symbol_middles


class Domain(ABC):
    """A signal on the air is [symbols, antennas, samples or N]."""

    def __init__(self, subcarriers: int, prefix: int) -> None:
        self._subcarriers, self._prefix = subcarriers, prefix

    @abstractmethod
    def from_grid(self, grid: Complex) -> Complex:
        """Subcarriers to the signal."""

    @abstractmethod
    def to_grid(self, signal: Complex) -> Complex:
        """The reverse."""

    @abstractmethod
    def carry(self, paths: Paths, sent: Complex, out: Complex | None = None) -> Complex:
        """A signal through a channel, into `out` if it is given."""


class TimeDomain(Domain):
    """Samples pass through an exact convolution. Taps that move do so from each sample to the next."""

    def from_grid(self, grid: Complex) -> Complex:
        return ofdm.modulate(grid, self._prefix)

    def to_grid(self, signal: Complex) -> Complex:
        return ofdm.demodulate(signal, self._prefix)

    def carry(self, paths: Paths, sent: Complex, out: Complex | None = None) -> Complex:
        if not paths.moves:
            return convolve(paths.taps[0], paths.delays, sent, out)
        (symbols, inputs, length), outputs = sent.shape, paths.taps.shape[1]
        edges = at_times(paths.taps, np.arange(symbols + 1) / symbols)
        # Each symbol goes through the taps at its start and at its end, and the two results are blended.
        both = np.ascontiguousarray(np.moveaxis(np.concatenate([edges[:-1], edges[1:]], axis=1), -1, 0))
        past = int(paths.delays.max())
        line = np.pad(sent.transpose(1, 0, 2).reshape(inputs, -1), ((0, 0), (past, 0)), "wrap")
        sums = np.zeros((symbols, 2 * outputs, length), np.complex64)
        for matrices, delay in zip(both, paths.delays, strict=True):
            delayed = line[:, past - delay :][:, : symbols * length].reshape(inputs, symbols, length)
            sums += matrices @ delayed.transpose(1, 0, 2)
        start, end = sums[:, :outputs], sums[:, outputs:]
        return np.add(start, (end - start) * symbol_middles(length).astype(np.float32), out=out)


class FrequencyDomain(Domain):
    """Each subcarrier is multiplied by the channel at its symbol's middle, so none disturbs another."""

    def from_grid(self, grid: Complex) -> Complex:
        return grid

    def to_grid(self, signal: Complex) -> Complex:
        return signal

    def carry(self, paths: Paths, sent: Complex, out: Complex | None = None) -> Complex:
        if paths.delays[-1] > self._prefix:
            self._check_tail(paths)
        if not paths.moves:
            return apply(paths.responses(self._subcarriers), sent, out)
        out = empty_grid(len(sent), paths.taps.shape[1], self._subcarriers) if out is None else out
        responses = paths.delay_responses(self._subcarriers)
        for symbol, taps in enumerate(at_times(paths.taps, symbol_middles(len(sent)))):
            apply(expand(taps, responses), sent[symbol : symbol + 1], out[symbol : symbol + 1])
        return out

    def _check_tail(self, paths: Paths) -> None:
        if power(paths.taps * (paths.delays > self._prefix)) > 1e-5 * power(paths.taps):
            raise InputError(
                f"the channel has a tap {paths.delays[-1]} samples late, past the prefix of {self._prefix}: "
                "use domain 'time', or a longer prefix"
            )


DOMAINS: dict[str, type[Domain]] = {"time": TimeDomain, "frequency": FrequencyDomain}
