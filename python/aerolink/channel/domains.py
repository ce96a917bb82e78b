"""The two ways to carry a frame through a channel: sample by sample, or subcarrier by subcarrier."""

from abc import ABC, abstractmethod

import numpy as np

from ..errors import InputError
from ..kernels.linear import Complex, apply, empty_grid, power
from ..phy import ofdm
from ..phy.retiming import retimed, rolled
from .convolution import convolve
from .impairments import turn
from .paths import Paths, at_times, symbol_middles

_CLOSE = 32


class Domain(ABC):
    """A signal on the air is [symbols, antennas, samples or N]."""

    def __init__(self, subcarriers: int, prefix: int) -> None:
        self._subcarriers, self._prefix = subcarriers, prefix

    @abstractmethod
    def from_grid(self, grid: Complex) -> Complex:
        """Subcarriers to the signal."""

    @abstractmethod
    def from_samples(self, samples: Complex) -> Complex:
        """Any samples, cut at our symbols, to the signal."""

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

    def from_samples(self, samples: Complex) -> Complex:
        return samples

    def to_grid(self, signal: Complex) -> Complex:
        return ofdm.demodulate(signal, self._prefix)

    def carry(self, paths: Paths, sent: Complex, out: Complex | None = None) -> Complex:
        whole, rays = paths.split()
        out = self._through_taps(whole, sent, out)
        for ray in rays:
            out += self._along(ray, sent)
        return out

    def _along(self, ray: Paths, sent: Complex) -> Complex:
        """One path between samples, with its own Doppler shift. The signal must be whole OFDM symbols."""
        assert ray.turns is not None
        heard, delay = self._through_taps(Paths.dense(ray.taps), sent, None), float(ray.delays[0])
        late = rolled(retimed(heard, self._prefix, np.full(len(sent), delay - round(delay)), 0), round(delay))
        return turn(late, float(ray.turns[0]) / sent[:, 0].size)

    @staticmethod
    def _through_taps(paths: Paths, sent: Complex, out: Complex | None) -> Complex:
        if not paths.moves:
            return convolve(paths.taps[0], paths.delays, sent, out)
        (symbols, inputs, length), outputs = sent.shape, paths.taps.shape[1]
        past, count = int(paths.delays.max()), symbols * length
        line = np.empty((inputs, past + count), np.complex64)
        line[:, past:].reshape(inputs, symbols, length)[:] = sent.transpose(1, 0, 2)
        line[:, :past] = line[:, past + np.arange(-past, 0) % count]
        out = empty_grid(symbols, outputs, length) if out is None else out
        out[:] = _through_moving(paths, line, 0, symbols, length).reshape(outputs, symbols, length).transpose(1, 0, 2)
        return out


def carry_part(paths: Paths, line: Complex, first: int, symbols: int, length: int) -> Complex:
    """As `TimeDomain.carry`, for the samples from `first` on of a frame of so many symbols of that length.

    `line` [inputs, samples] has as many samples before them as the longest delay. The result is [outputs, samples].
    """
    if paths.moves:
        return _through_moving(paths, line, first, symbols, length)
    return convolve(paths.taps[0], paths.delays, line[None])[0, :, int(paths.delays.max()) :]


def _through_moving(paths: Paths, line: Complex, first: int, symbols: int, length: int) -> Complex:
    """Each piece goes through the taps at its start and at its end, and the two results are blended."""
    (outputs, inputs), past = paths.taps.shape[1:3], int(paths.delays.max())
    size, count = -(-length // -(-(len(paths.taps) - 1) // symbols)), line.shape[1] - past
    before, lead = divmod(first, size)
    pieces = -(-(lead + count) // size)
    edges = at_times(paths.taps, np.minimum((before + np.arange(pieces + 1)) * size / (symbols * length), 1))
    both = np.moveaxis(np.concatenate([edges[:-1], edges[1:]], axis=1), -1, 1)
    if lead or pieces * size > count:
        line = np.pad(line, ((0, 0), (lead, pieces * size - lead - count)))
    sums = np.zeros((pieces, 2 * outputs, size), np.complex64)
    # One product for all taps that lie close is twice as quick as one for each.
    for band in np.unique(paths.delays // _CLOSE):
        delays = paths.delays[paths.delays // _CLOSE == band]
        stacked, last = np.ascontiguousarray(both[:, paths.delays // _CLOSE == band]), int(delays.max())
        for piece, (matrices, total) in enumerate(zip(stacked, sums, strict=True)):
            window = line[:, past - last + piece * size :][:, : size + last - int(delays.min())]
            products = (matrices.reshape(-1, inputs) @ window).reshape(len(delays), 2 * outputs, -1)
            for product, delay in zip(products, delays.tolist(), strict=True):
                total += product[:, last - delay :][:, :size]
    start, end = sums[:, :outputs], sums[:, outputs:]
    blended = (start + (end - start) * symbol_middles(size).astype(np.float32)).transpose(1, 0, 2)
    return blended.reshape(outputs, -1)[:, lead : lead + count]


class FrequencyDomain(Domain):
    """Each subcarrier is multiplied by the channel. One that moves makes them leak, so it is carried as samples."""

    def from_grid(self, grid: Complex) -> Complex:
        return grid

    def from_samples(self, samples: Complex) -> Complex:
        return ofdm.demodulate(samples, self._prefix)

    def to_grid(self, signal: Complex) -> Complex:
        return signal

    def carry(self, paths: Paths, sent: Complex, out: Complex | None = None) -> Complex:
        if paths.delays[-1] > self._prefix:
            self._check_tail(paths)
        if not paths.moves and paths.turns is None:
            return apply(paths.responses(self._subcarriers), sent, out)
        samples = TimeDomain(self._subcarriers, self._prefix).carry(paths, ofdm.modulate(sent, self._prefix))
        return ofdm.demodulate(samples, self._prefix, out)

    def _check_tail(self, paths: Paths) -> None:
        if power(paths.taps * (paths.delays > self._prefix)) > 1e-5 * power(paths.taps):
            raise InputError(
                f"the channel has a tap {paths.delays[-1]:.4g} samples late, past the prefix of {self._prefix}: "
                "use domain 'time', or a longer prefix"
            )


DOMAINS: dict[str, type[Domain]] = {"time": TimeDomain, "frequency": FrequencyDomain}
