"""A modcod's whole chain, as the link runs it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..coding.codec import codec
from ..errors import InputError
from ..kernels.linear import Complex
from ..settings.modcod import Modcod
from . import checks


class Codec:
    """A modcod's whole chain from bytes to symbols and back, as the link runs it.

    The chain is a 24-bit CRC (CRC24A), scrambling, the LDPC code of 3GPP TS 38.212, bit interleaving and the
    constellation. The symbols have a mean energy of 1.

    Args:
        modcod: A `Modcod`, or a name such as "16qam-0.853". Its rate counts the CRC as information. Rate 1, as in
            "qpsk-1", is uncoded.
        codeword_symbols: Constellation symbols in a codeword, from 256 to 32768.
        exact: Whether to use a log-MAP demapper and belief propagation in double precision, which is far slower.

    Raises:
        InputError: If the modcod is unknown, or the length is out of range.

    Example:
        >>> codec = Codec("16qam-0.853")
        >>> symbols = codec.encode(b"hello".ljust(codec.payload_bytes))
        >>> payload, crc_ok = codec.decode(symbols + 0.1, noise_variance=0.01)
        >>> symbols.shape, bytes(payload[:5]), bool(crc_ok)
        ((2048,), b'hello', True)
    """

    def __init__(self, modcod: str | Modcod, codeword_symbols: int = 2048, *, exact: bool = False) -> None:
        if not isinstance(modcod, str | Modcod):
            raise InputError(f"modcod = {modcod!r}: must be a name such as qpsk-0.533 or 16qam-0.853")
        self._modcod = chosen = Modcod.parse(modcod) if isinstance(modcod, str) else modcod
        symbols = checks.whole_number("codeword_symbols", codeword_symbols, 256, 32768)
        self._exact = checks.switch("exact", exact)
        self._codec = codec(chosen.modulation, chosen.rate, symbols, self._exact)

    @property
    def payload_bytes(self) -> int:
        """Bytes that a codeword carries, without its CRCs."""
        return self._codec.payload_bytes

    @property
    def codeword_symbols(self) -> int:
        """Constellation symbols in a codeword."""
        return self._codec.symbols

    def encode(self, payload: ArrayLike | bytes) -> Complex:
        """Encodes and maps payload bytes.

        Args:
            payload: Whole numbers from 0 to 255, [..., payload_bytes]; or one word as `bytes`.

        Returns:
            The symbols, complex64 [..., codeword_symbols].

        Raises:
            InputError: If the last axis has another length, or a value is no byte.

        Example:
            >>> codec = Codec("qpsk-1", 256)
            >>> codec.payload_bytes, codec.encode(np.zeros((3, 61))).shape
            (61, (3, 256))
        """
        given = np.frombuffer(payload, np.uint8) if isinstance(payload, bytes) else payload
        words = checks.unsigned("payload", given, 255, self.payload_bytes)
        shape = (*words.shape[:-1], self.codeword_symbols)
        if words.size == 0:
            return np.empty(shape, np.complex64)
        return self._codec.constellation.map(self._codec.encode(words.reshape(-1, self.payload_bytes))).reshape(shape)

    def decode(self, symbols: ArrayLike, noise_variance: ArrayLike) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """Demaps and decodes received symbols y = x + w.

        Args:
            symbols: The received symbols y, [..., codeword_symbols].
            noise_variance: The mean power of the noise w, both parts together. It broadcasts to the symbols.

        Returns:
            A pair. The bytes are uint8 [..., payload_bytes]. The flags are bool [...], and True where all of a word's
            CRCs hold.

        Raises:
            InputError: If a shape does not fit, a symbol is not finite, or a variance is negative.

        Example:
            >>> Codec("qpsk-0.5").decode(np.zeros((2, 2048)), 1.0)[1].tolist()
            [False, False]
        """
        length = self.codeword_symbols
        received = checks.finite("symbols", symbols, length, largest=checks.LARGEST_SYMBOL)
        noise, batch = checks.variances("noise_variance", noise_variance, received.shape), received.shape[:-1]
        if received.size == 0:
            return np.empty((*batch, self.payload_bytes), np.uint8), np.empty(batch, np.bool_)
        payload, good = self._codec.decode(self._codec.demap(received.reshape(-1, length), noise.reshape(-1, length)))
        return payload.reshape(*batch, self.payload_bytes), good.reshape(batch)

    def __repr__(self) -> str:
        return f"Codec({self._modcod.name!r}, codeword_symbols={self.codeword_symbols}, exact={self._exact})"
