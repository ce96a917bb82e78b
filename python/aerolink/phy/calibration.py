"""Calibration over the air: what a transmitter's chains add, from one channel measured in both directions."""

import numpy as np

from ..kernels.linear import Complex, power

_MEMORY, _ROUNDS, _TINY = 32, 3, 1e-30


class ChainRatios:
    """`values` [Nt] is each antenna's transmit gain over its receive gain, up to one common factor."""

    def __init__(self, antennas: int) -> None:
        self.values, self.count = np.ones(antennas, np.complex64), 0
        self._products, self._energies = np.zeros(antennas, complex), np.zeros(antennas)

    def update(self, down: Complex, up: Complex) -> None:
        """Taps [Nr, Nt, L] in any units. `down` is `up` times the ratios, and times a factor for each far antenna."""
        down, up = (each.astype(complex) / (power(each) ** 0.5 + _TINY) for each in (down, up))
        products, energies = np.sum(down * up.conj(), axis=2), np.sum(np.abs(up) ** 2, axis=2)
        if not (np.isfinite(products).all() and products.any()):
            return
        values = self.values if self.count else np.linalg.svd(products)[2][0]
        kept = 1 - 1 / _MEMORY
        for _ in range(_ROUNDS):
            far = products @ values.conj() / (energies @ np.abs(values) ** 2 + _TINY)
            far /= np.sqrt(np.mean(np.abs(far) ** 2)) + _TINY
            sums = kept * self._products + far.conj() @ products, kept * self._energies + np.abs(far) ** 2 @ energies
            values = sums[0] / (sums[1] + _TINY)
        (self._products, self._energies), self.count = sums, self.count + 1
        self.values = (values / (np.sqrt(np.mean(np.abs(values) ** 2)) + _TINY)).astype(np.complex64)
