"""The two ways to carry a frame through a channel: sample by sample, or subcarrier by subcarrier."""

from abc import ABC, abstractmethod

import numpy as np

from ..errors import InputError
from ..kernels.linear import Complex, apply, apply_in_turn, power
from ..phy import ofdm
from ..phy.precoded import Precoded, Sent
from ..phy.retiming import retimed, rolled
from .convolution import Convolution, convolve_all
from .paths import Paths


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
    def carry(self, paths: Paths, sent: Sent, out: Complex | None = None) -> Complex:
        """A signal through a channel, into `out` if it is given."""


class TimeDomain(Domain):
    """Samples pass through an exact convolution. Taps that move do so from each sample to the next."""

    def from_grid(self, grid: Complex) -> Complex:
        return ofdm.modulate(grid, self._prefix)

    def from_samples(self, samples: Complex) -> Complex:
        return samples

    def to_grid(self, signal: Complex) -> Complex:
        return ofdm.demodulate(signal, self._prefix)

    def carry(self, paths: Paths, sent: Sent, out: Complex | None = None) -> Complex:
        whole, rays = paths.split()
        each = [whole, *(Paths.dense(ray.taps) for ray in rays)]
        out, *heard = convolve_all([_convolution(own, sent.shape, 0, *sent.shape[::2]) for own in each], sent, out)
        for ray, own in zip(rays, heard, strict=True):
            self._add_ray(ray, own, out)
        return out

    def _add_ray(self, ray: Paths, heard: Complex, out: Complex) -> None:
        """One path between samples, with its own Doppler shift. What it carries must be whole OFDM symbols."""
        assert ray.turns is not None
        delay = float(ray.delays[0])
        late = retimed(heard, self._prefix, np.full(len(heard), delay - round(delay)), 0)
        rolled(late, round(delay), float(ray.turns[0]) / heard[:, 0].size, out)


def carry_part(paths: Paths, line: Complex, first: int, symbols: int, length: int) -> Complex:
    """As `TimeDomain.carry`, for the samples from `first` on of a frame of so many symbols of that length.

    `line` [inputs, samples] has as many samples before them as the longest delay. The result is [outputs, samples].
    """
    past = int(paths.delays.max())
    convolution = _convolution(paths, (1, *line.shape), first - past, symbols, length)
    return convolve_all([convolution], line[None])[0][0, :, past:]


def _convolution(paths: Paths, shape: tuple[int, ...], first: int, symbols: int, length: int) -> Convolution:
    """Taps that move are taken at each symbol's ends, or more often if they were given so."""
    if not paths.moves:
        return Convolution(paths.taps, paths.delays, shape)
    piece = -(-length // -(-(len(paths.taps) - 1) // symbols))
    before, lead = divmod(first, piece)
    edges = before + np.arange(-(-(lead + shape[0] * shape[2]) // piece) + 1)
    places = np.clip(edges * piece / (symbols * length), 0, 1) * (len(paths.taps) - 1)
    return Convolution(paths.taps, paths.delays, shape, places, piece, lead)


class FrequencyDomain(Domain):
    """Each subcarrier is multiplied by the channel. One that moves makes them leak, so it is carried as samples."""

    def from_grid(self, grid: Complex) -> Complex:
        return grid

    def from_samples(self, samples: Complex) -> Complex:
        return ofdm.demodulate(samples, self._prefix)

    def to_grid(self, signal: Complex) -> Complex:
        return signal

    def carry(self, paths: Paths, sent: Sent, out: Complex | None = None) -> Complex:
        if paths.delays[-1] > self._prefix:
            self._check_tail(paths)
        if not paths.moves and paths.turns is None:
            responses = paths.responses(self._subcarriers)
            if isinstance(sent, Precoded):
                return apply_in_turn(sent.beams, responses, sent.streams, out)
            return apply(responses, sent, out)
        samples = TimeDomain(self._subcarriers, self._prefix).carry(paths, ofdm.modulate(sent[:], self._prefix))
        return ofdm.demodulate(samples, self._prefix, out)

    def _check_tail(self, paths: Paths) -> None:
        if power(paths.taps * (paths.delays > self._prefix)) > 1e-5 * power(paths.taps):
            raise InputError(
                f"the channel has a tap {paths.delays[-1]:.4g} samples late, past the prefix of {self._prefix}: "
                "use domain 'time', or a longer prefix"
            )


DOMAINS: dict[str, type[Domain]] = {"time": TimeDomain, "frequency": FrequencyDomain}
