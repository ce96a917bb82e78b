"""A modcod's whole chain: payload bytes to labels, and soft symbols back to checked bytes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..kernels import randomness, simd
from ..kernels.compiler import kernel
from ..kernels.memory import clear, empty, move
from . import ldpc
from .code_block import CRC_BYTES, pack_blocks, unpack_block
from .constellation import constellation
from .ldpc_decoder import dealt, decode_fast
from .ldpc_exact import decode_exact

_BATCH = 8


class Codec(ABC):
    """Payload bytes to codewords of `symbols` constellation symbols, and back. `info_bits` counts the CRC."""

    info_bits: int
    payload_bytes: int

    def __init__(self, modulation: str, symbols: int, exact: bool) -> None:
        self.constellation, self.symbols, self._exact = constellation(modulation), symbols, exact
        self.modulation, self.coded_bits = modulation, symbols * self.constellation.bits

    @abstractmethod
    def encode(self, payload: NDArray[np.uint8]) -> NDArray[np.uint16]:
        """Payload [words, payload_bytes] to labels [words, symbols]."""

    def demap(
        self, symbols: NDArray[np.complex64], noise: NDArray[np.float32], out: np.ndarray | None = None
    ) -> NDArray[np.generic]:
        """Symbols and noise variances [words, symbols] to the LLRs [words, bits, symbols] that `decode` takes.

        The fast demapper writes into `out`, if it is given.
        """
        shape = self.constellation
        return shape.demap_exact(symbols, noise) if self._exact else shape.demap(symbols, noise, out)

    @abstractmethod
    def decode(self, llr: NDArray[np.generic]) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """The payload [words, payload_bytes], and for each word whether all its CRCs hold."""


def _scrambler(count: int) -> NDArray[np.uint8]:
    return randomness.random_bytes(randomness.key(0, "scrambler"), count)


class Uncoded(Codec):
    """No code: the scrambled payload and its CRC fill the symbols in turn, and each bit is decided alone."""

    def __init__(self, modulation: str, symbols: int, exact: bool = False) -> None:
        super().__init__(modulation, symbols, exact)
        self.info_bits, self.payload_bytes = self.coded_bits, self.coded_bits // 8 - CRC_BYTES
        self._mask = _scrambler(self.coded_bits // 8)
        self._weights = (1 << np.arange(self.constellation.bits)[::-1]).astype(np.uint16)

    def encode(self, payload: NDArray[np.uint8]) -> NDArray[np.uint16]:
        bits = pack_blocks(np.ascontiguousarray(payload), self._mask)[:, : self.coded_bits]
        return bits.reshape(len(payload), self.symbols, -1) @ self._weights

    def decode(self, llr: NDArray[np.generic]) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        bits = np.ascontiguousarray(np.less(llr, 0).swapaxes(1, 2)).view(np.uint8).reshape(len(llr), -1)
        blocks = np.empty((len(llr), len(self._mask)), np.uint8)
        good = [unpack_block(word, self._mask, block) for word, block in zip(bits, blocks, strict=True)]
        return np.ascontiguousarray(blocks[:, :-CRC_BYTES]), np.array(good, np.bool_)


class LdpcCodec(Codec):
    """Codewords of `symbols` constellation symbols at a code rate that counts the CRC as information.

    A codeword too large for one code block is cut into equal blocks, each with its CRC, which take its symbols in
    turn. Within a block, bits go to symbols as in TS 38.212, 5.4.2.2.
    """

    def __init__(self, modulation: str, rate: float, symbols: int, exact: bool = False) -> None:
        super().__init__(modulation, symbols, exact)
        self.blocks = 0
        while True:
            self.blocks += 1
            n = symbols // self.blocks * self.constellation.bits
            k = math.ceil(round(n * rate, 6))
            if k <= ldpc.max_block_bits(k, n):
                break
        self.code = ldpc.ldpc_code(k, n)
        self.info_bits = self.blocks * k
        self.payload_bytes = self.blocks * (k // 8 - CRC_BYTES)
        self._mask = _scrambler(k // 8)

    def encode(self, payload: NDArray[np.uint8]) -> NDArray[np.uint16]:
        return self.encode_with(self.code, payload, self.constellation.bits, self.symbols)

    def decode(self, llr: NDArray[np.generic]) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        return self.decode_with(self.code, [llr])

    def encode_with(
        self, code: ldpc.LdpcCode, payload: NDArray[np.uint8], bits: int, symbols: int
    ) -> NDArray[np.uint16]:
        """As `encode`, with any rate matching of the same code blocks, to `symbols` labels of `bits` bits."""
        blocks = np.ascontiguousarray(payload).reshape(-1, self.payload_bytes // self.blocks)
        return _encode(code, blocks, self._mask, self.blocks, bits, symbols)

    def decode_with(
        self, code: ldpc.LdpcCode, llrs: Sequence[NDArray[np.generic]]
    ) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """As `decode`, with any rate matching of the same code blocks, from the LLRs of each of its transmissions."""
        words = len(llrs[0])
        blocks = np.empty((words * self.blocks, code.k // 8), np.uint8)
        if self._exact or len(llrs) > 1:
            joined = np.hstack([dealt(llr, self.blocks) for llr in llrs])
            llrs = [joined if self._exact else joined[:, None]]
        decoder, kind = (decode_exact, np.float64) if self._exact else (decode_fast, np.int16)
        good = decoder(code, np.ascontiguousarray(llrs[0], kind), self._mask, blocks)
        payload = np.ascontiguousarray(blocks[:, :-CRC_BYTES])
        return payload.reshape(words, self.payload_bytes), good.reshape(words, self.blocks).all(axis=1)


@lru_cache(maxsize=256)
def codec(modulation: str, rate: float, symbols: int, exact: bool = False) -> Codec:
    """The codec of a modcod."""
    return Uncoded(modulation, symbols, exact) if rate == 1 else LdpcCodec(modulation, rate, symbols, exact)


def _plain_encode(
    code: ldpc.LdpcCode, payload: NDArray[np.uint8], mask: NDArray[np.uint8], blocks: int, bits: int, symbols: int
) -> NDArray[np.uint16]:
    sent = ldpc.encode.twin(code, pack_blocks.twin(payload, mask)).reshape(-1, blocks, bits, code.n // bits)
    labels = np.einsum("wbis,i->wsb", sent, 1 << np.arange(bits)[::-1]).reshape(len(sent), -1)
    return np.pad(labels, ((0, 0), (0, symbols - labels.shape[1]))).astype(np.uint16)


@kernel(twin=_plain_encode)
def _encode(
    code: ldpc.LdpcCode, payload: NDArray[np.uint8], mask: NDArray[np.uint8], blocks: int, bits: int, symbols: int
) -> NDArray[np.uint16]:
    words, used = len(payload) // blocks, code.n // bits
    labels, own = empty((words, symbols), np.uint16), empty(used + simd.BYTES, np.uint16)
    # A few blocks at a time stay in the cache.
    for first in range(0, words * blocks, _BATCH):
        sent = ldpc.encode(code, pack_blocks(payload[first : first + _BATCH], mask))
        for row in range(len(sent)):
            for i in range(0, used, simd.BYTES):
                label = simd.widened(simd.splat(np.uint8(0)))
                for bit in range(bits):
                    label = label + label + simd.widened(simd.load(sent, row * code.n + bit * used + i))
                simd.store(own, i, label)
            word, block = divmod(first + row, blocks)
            clear(labels[word, used * blocks :])
            if blocks == 1:
                move(labels, word * symbols, own, 0, used)
            for i in range(used * (blocks > 1)):
                labels[word, np.uint64(block + i * blocks)] = own[i]
    return labels
