"""The LDPC code alone."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..coding import ldpc
from ..coding.constellation import LLR_SCALE, quantise
from ..coding.ldpc_decoder import decode_fast
from ..coding.ldpc_exact import decode_exact
from ..errors import InputError
from . import checks

_MOST_CODED_BITS = 1 << 20


class Ldpc:
    """One LDPC code block of 3GPP TS 38.212, with no CRC, scrambling or interleaving.

    A codeword c satisfies H c = 0 (section 5.3.2), and `n` of its bits are selected with redundancy version 0 (section
    5.4.2.1). Base graph 2 serves rates below 1/3, and rates up to 0.67 if `k` is 3840 or less. Graph 1 serves the rest,
    including the short blocks of high rate that the standard gives to graph 2.

    Args:
        k: Information bits in a word: from 32 to 8448, or to 3840 at rates below 1/3.
        n: Bits that are sent, more than `k`. Above a rate of about 0.95, the parity may be too little to decode.
        exact: Whether the decoder is belief propagation in double precision, which is far slower.

    Raises:
        InputError: If a size is out of range.

    Example:
        >>> code = Ldpc(k=100, n=300)
        >>> bits = np.random.default_rng(0).integers(0, 2, (5, 100))
        >>> llr = 4.0 * (1 - 2.0 * code.encode(bits))
        >>> llr[:, ::10] *= -1
        >>> np.array_equal(code.decode(llr), bits)
        True
    """

    def __init__(self, k: int, n: int, *, exact: bool = False) -> None:
        k = checks.whole_number("k", k, ldpc.MIN_BLOCK_BITS, ldpc.MAX_BLOCK_BITS)
        n = checks.whole_number("n", n, k + 1, _MOST_CODED_BITS)
        if k > (most := ldpc.max_block_bits(k, n)):
            raise InputError(f"k = {k}: must be {most} or less at a rate below 1/3, which n = {n} gives")
        self._code, self._exact = ldpc.ldpc_code(k, n), checks.switch("exact", exact)

    @property
    def k(self) -> int:
        """Information bits in a word."""
        return self._code.k

    @property
    def n(self) -> int:
        """Sent bits in a word."""
        return self._code.n

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """Encodes words.

        Args:
            bits: Zeros and ones, [..., k].

        Returns:
            The bits to send, uint8 [..., n].

        Raises:
            InputError: If the last axis has another length, or a value is no bit.

        Example:
            >>> Ldpc(40, 100).encode([1, 0] * 20).shape
            (100,)
        """
        words = checks.unsigned("bits", bits, 1, self.k)
        return ldpc.encode(self._code, words.reshape(-1, self.k)).reshape(*words.shape[:-1], self.n)

    def decode(self, llr: ArrayLike) -> NDArray[np.uint8]:
        """Decodes words. One that fails gives the decoder's last guess.

        Args:
            llr: Real log-likelihood ratios ln(P(0) / P(1)), [..., n]. 0 is an erasure, and infinity is certainty. They
                must be true to scale, since the fast decoder rounds them to steps of 1/32 and holds them within 30.

        Returns:
            The decided bits, uint8 [..., k].

        Raises:
            InputError: If the last axis has another length, or an LLR is NaN.

        Example:
            >>> Ldpc(40, 100).decode(np.full(100, 5.0))[:4]
            array([0, 0, 0, 0], dtype=uint8)
        """
        return self.decode_with_flags(llr)[0]

    def decode_with_flags(self, llr: ArrayLike) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """Decodes words, and tells which of them converged to a codeword.

        That is no CRC: a short code in heavy noise sometimes converges to a codeword that was not sent.

        Args:
            llr: As for `decode`, [..., n].

        Returns:
            A pair: the decided bits, uint8 [..., k], and whether each word converged, bool [...].

        Raises:
            InputError: If the last axis has another length, or an LLR is NaN.

        Example:
            >>> bits, converged = Ldpc(40, 100).decode_with_flags([[5.0] * 100, [0.0] * 100])
            >>> converged.tolist()
            [True, False]
        """
        given = checks.numeric("llr", llr, self.n)
        single = given.dtype == np.float32 and not self._exact
        values = checks.for_kernel(given, np.float32 if single else np.float64).reshape(-1, self.n)
        if self._exact:
            decoder, scaled = decode_exact, np.clip(values, -checks.LARGEST, checks.LARGEST) * LLR_SCALE
            usable = not np.isnan(values).any()
        else:
            decoder, scaled = decode_fast, np.empty((len(values), 1, self.n), np.int16)
            usable = quantise(values.reshape(-1), scaled.reshape(-1))
        if not usable:
            raise InputError("llr holds NaN: must be ln(P(0) / P(1)), with 0 for a bit of which nothing is known")
        bits = np.empty((len(values), self.k), np.uint8)
        converged = decoder(self._code, scaled, None, bits)
        return bits.reshape(*given.shape[:-1], self.k), converged.reshape(given.shape[:-1])

    def __repr__(self) -> str:
        return f"Ldpc(k={self.k}, n={self.n}, exact={self._exact})"
