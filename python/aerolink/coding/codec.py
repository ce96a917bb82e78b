"""A modcod's whole chain: payload bytes to labels, and soft symbols back to checked bytes."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..kernels import randomness
from ..kernels.compiler import copy, kernel
from . import ldpc
from .code_block import CRC_BYTES, pack_blocks
from .constellation import constellation
from .ldpc_decoder import decode_fast
from .ldpc_exact import decode_exact


class Codec:
    """Codewords of `symbols` constellation symbols at a code rate that counts the CRC as information.

    A codeword too large for one code block is cut into equal blocks, each with its CRC, which take its symbols in
    turn. Within a block, bits go to symbols as in TS 38.212, 5.4.2.2.
    """

    def __init__(self, modulation: str, rate: float, symbols: int, exact: bool = False) -> None:
        self.constellation = constellation(modulation)
        self.symbols = symbols
        self.blocks = 0
        while True:
            self.blocks += 1
            n = symbols // self.blocks * self.constellation.bits
            k = math.ceil(round(n * rate, 6))
            if k <= ldpc.max_block_bits(k, n):
                break
        self.code = ldpc.ldpc_code(k, n)
        self.info_bits = self.blocks * k
        self.coded_bits = symbols * self.constellation.bits
        self.payload_bytes = self.blocks * (k // 8 - CRC_BYTES)
        self._exact = exact
        self._mask = randomness.random_bytes(randomness.key(0, "scrambler"), k // 8)

    def encode(self, payload: NDArray[np.uint8]) -> NDArray[np.uint16]:
        """Payload [words, payload_bytes] to labels [words, symbols]."""
        blocks = np.ascontiguousarray(payload).reshape(-1, self.payload_bytes // self.blocks)
        return _encode(self.code, blocks, self._mask, self.blocks, self.constellation.bits, self.symbols)

    def demap(
        self, symbols: NDArray[np.complex64], noise: NDArray[np.float32], out: np.ndarray | None = None
    ) -> NDArray[np.generic]:
        """Symbols and noise variances [words, symbols] to the LLRs [words, bits, symbols] that `decode` takes.

        The fast demapper writes into `out`, if it is given.
        """
        shape = self.constellation
        return shape.demap_exact(symbols, noise) if self._exact else shape.demap(symbols, noise, out)

    def decode(self, llr: NDArray[np.generic]) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """The payload [words, payload_bytes], and for each word whether all its CRCs hold."""
        words = len(llr)
        if self.blocks > 1:
            llr = _deal(llr, self.blocks)
        decoder, kind = (decode_exact, np.float64) if self._exact else (decode_fast, np.int16)
        blocks = np.empty((words * self.blocks, self.code.k // 8), np.uint8)
        good = decoder(self.code, np.ascontiguousarray(llr, kind).reshape(-1, self.code.n), self._mask, blocks)
        payload = np.ascontiguousarray(blocks[:, :-CRC_BYTES])
        return payload.reshape(words, self.payload_bytes), good.reshape(words, self.blocks).all(axis=1)


codec = lru_cache(maxsize=256)(Codec)


@kernel()
def _encode(
    code: ldpc.LdpcCode, payload: NDArray[np.uint8], mask: NDArray[np.uint8], blocks: int, bits: int, symbols: int
) -> NDArray[np.uint16]:
    words, used = len(payload) // blocks, code.n // bits
    sent = ldpc.encode(code, pack_blocks(payload, mask)).reshape(words, blocks, bits, used)
    labels = np.zeros((words, symbols), np.uint16)
    own = np.zeros(used, np.uint16)
    for word in range(words):
        for block in range(blocks):
            own[:] = 0
            for bit in range(bits):
                plane = sent[word, block, bit]
                for i in range(used):
                    own[i] = np.uint16(2 * own[i] + plane[i])
            target = labels[word, block:]
            if blocks == 1:
                copy(target, own)
                continue
            for i in range(used):
                target[np.uint64(i * blocks)] = own[i]
    return labels


@kernel()
def _deal(llr: NDArray[np.generic], blocks: int) -> NDArray[np.generic]:
    words, bits, symbols = llr.shape
    dealt = np.empty((words, blocks, bits, symbols // blocks), llr.dtype)
    for word in range(words):
        for block in range(blocks):
            for bit in range(bits):
                source, target = llr[word, bit, block:], dealt[word, block, bit]
                for i in range(target.size):
                    target[i] = source[np.uint64(i * blocks)]
    return dealt
