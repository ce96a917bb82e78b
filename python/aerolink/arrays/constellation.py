"""The mapper and the soft demapper, on bits and floating-point LLRs."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..coding.constellation import LLR_SCALE, constellation
from ..errors import InputError, suggestion
from ..kernels.linear import Complex
from ..settings.modcod import MODULATION_BITS
from . import checks

# Symbols demapped at a time, so that their metrics stay in the cache.
_ROW = 2048


class Constellation:
    """A mapper and soft demapper for one constellation, with a mean energy of 1.

    QPSK and the square QAMs have the Gray labels of TS 38.211, 5.1. BPSK is +1 and -1, 32qam is a cross, and 8qam is
    shaped for coded use.

    The non-uniform constellations, whose names end in "nuc", are each shaped for one span of SNR. Some of their points
    nearly coincide, so they are poor without a code.

    Args:
        modulation: One of bpsk, qpsk, 8qam, 16qam, 32qam, 64qam, 256qam and 1024qam; or of 16nuc, 32nuc, 64nuc, 128nuc,
            256nuc, 1024nuc, 4096nuc and 4096nucb.
        exact: Whether the demapper is log-MAP in double precision, which is far slower.

    Raises:
        InputError: If the modulation is unknown.

    Example:
        >>> qam = Constellation("16qam")
        >>> (qam.demap(qam.map([0, 1, 1, 0]), noise_variance=0.1) < 0).astype(int).tolist()
        [0, 1, 1, 0]
    """

    def __init__(self, modulation: str, *, exact: bool = False) -> None:
        if not isinstance(modulation, str) or modulation.lower() not in MODULATION_BITS:
            hint = suggestion(str(modulation), MODULATION_BITS)
            raise InputError(f"modulation = {modulation!r}{hint}: must be one of {', '.join(MODULATION_BITS)}")
        self._name, self._exact = modulation.lower(), checks.switch("exact", exact)
        self._shape = constellation(self._name)

    @property
    def bits_per_symbol(self) -> int:
        """m, the base-2 logarithm of the number of points."""
        return self._shape.bits

    @property
    def points(self) -> Complex:
        """The points, complex64 [2^m]. A point's index is its m bits, with the first as the most significant.

        >>> Constellation("bpsk").points.real.tolist()
        [1.0, -1.0]
        """
        return self._shape.points.copy()

    def map(self, bits: ArrayLike) -> Complex:
        """Maps bits to symbols. Each symbol takes m bits in a row.

        Args:
            bits: Zeros and ones, [..., symbols * m].

        Returns:
            The symbols, complex64 [..., symbols].

        Raises:
            InputError: If a value is no bit, or the last axis is no multiple of m.

        Example:
            >>> np.sign(Constellation("qpsk").map([0, 0, 0, 1]).imag).tolist()
            [1.0, -1.0]
        """
        given, m = checks.unsigned("bits", bits, 1), self.bits_per_symbol
        if given.ndim == 0 or given.shape[-1] % m:
            raise InputError(f"bits has shape {given.shape}: must be [..., a multiple of {m}] for {self._name}")
        labels = np.zeros((*given.shape[:-1], given.shape[-1] // m), np.uint16)
        for bit in range(m):
            labels <<= 1
            labels |= given[..., bit::m]
        return self._shape.map(labels)

    def demap(self, symbols: ArrayLike, noise_variance: ArrayLike) -> NDArray[np.float32]:
        r"""Gives each bit's log-likelihood ratio (LLR) from received symbols y = x + w.

        .. math:: L = \ln \frac{\sum_{x \in X_0} e^{-|y - x|^2 / \sigma^2}}{\sum_{x \in X_1} e^{-|y - x|^2 / \sigma^2}}

        Here :math:`X_b` holds the points in which the bit is b, so a positive LLR means 0. The fast demapper's LLRs are
        within about 0.2 of these, in steps of 1/32, and are held within 30.

        Args:
            symbols: The received symbols y, [..., symbols].
            noise_variance: :math:`\sigma^2`, the mean power of the noise w, both parts together. It broadcasts to the
                symbols. It counts as 1e-12 at least, and infinity gives LLRs of 0.

        Returns:
            The LLRs, float32 [..., symbols * m], in the order in which `map` takes the bits.

        Raises:
            InputError: If a shape does not fit, a symbol is not finite, or a variance is negative.

        Example:
            >>> Constellation("bpsk").demap([0.5, -1], noise_variance=0.5).tolist()
            [4.0, -8.0]
        """
        received = checks.finite("symbols", symbols, largest=checks.LARGEST_SYMBOL)
        if received.ndim == 0:
            raise InputError("symbols has shape (): must be [..., symbols]")
        noise = checks.variances("noise_variance", noise_variance, received.shape).reshape(1, -1)
        demap = self._shape.demap_exact if self._exact else self._shape.demap
        llr, flat = np.empty((received.size, self.bits_per_symbol), np.float32), received.reshape(1, -1)
        for start in range(0, received.size, _ROW):
            row = slice(start, start + _ROW)
            llr[row] = demap(flat[:, row], noise[:, row])[0].T
        llr /= LLR_SCALE
        return llr.reshape(*received.shape[:-1], received.shape[-1] * self.bits_per_symbol)

    def __repr__(self) -> str:
        return f"Constellation({self._name!r}, exact={self._exact})"
