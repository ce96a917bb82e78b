"""The transmitters' amplifiers, by Rapp's model: y = x / (1 + (|x|^2 / saturation)^p)^(1 / 2p)."""

from typing import TypeVar

import numpy as np

from ..kernels.linear import Complex
from ..phy import ofdm
from ..phy.precoded import Sent
from ..settings.groups import FrontEnd
from .domains import Domain

# Symbols at a time, so that the work stays in the cache.
_CHUNK = 4
_Signal = TypeVar("_Signal", bound=Sent)


class Amplifier:
    """One for each antenna, on signals in units of the square root of Pt. Without a back-off it is linear."""

    def __init__(self, faults: FrontEnd) -> None:
        self.is_linear = faults.amplifier_backoff_db is None
        self._saturation, self._p = 10 ** ((faults.amplifier_backoff_db or 0) / 10), faults.amplifier_smoothness

    def __call__(self, signal: _Signal, domain: Domain) -> _Signal | Complex:
        """What is radiated of a signal on the air."""
        if self.is_linear:
            return signal
        whole = signal[:]
        return whole + domain.from_grid(self.change(domain.to_grid(whole)))

    def change(self, grid: Complex) -> Complex:
        """What it adds to a grid [symbols, antennas, N] within the band.

        It works at twice the sample rate, since what spills out of the band would otherwise fold back in.
        """
        half, change = ofdm.delay_responses(0.5, grid.shape[2]), np.empty_like(grid)
        for start in range(0, len(grid), _CHUNK):
            own = grid[start : start + _CHUNK]
            change[start : start + _CHUNK] = (self._on_samples(own) + self._on_samples(own * half) * half.conj()) / 2
        return change

    def _on_samples(self, grid: Complex) -> Complex:
        return ofdm.demodulate(self.sample_change(ofdm.modulate(grid, 0)), 0)

    def sample_change(self, samples: Complex) -> Complex:
        """What it adds to each sample."""
        drive = (samples.real**2 + samples.imag**2) / np.float32(self._saturation)
        with np.errstate(over="ignore", under="ignore"):
            return samples * np.expm1(np.log1p(drive ** np.float32(self._p)) * np.float32(-0.5 / self._p))


def gains_and_distortion(grid: Complex, change: Complex) -> tuple[Complex, Complex]:
    """An amplifier's `change` to a grid, as each antenna's gain [antennas, 1] and the rest (Bussgang)."""
    shares = np.sum(change * grid.conj(), axis=(0, 2)) / (np.sum(np.abs(grid) ** 2, axis=(0, 2)) + np.float32(1e-30))
    return 1 + shares[:, None], change - shares[:, None] * grid
