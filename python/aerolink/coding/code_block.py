"""The bits of one code block: payload bytes, then CRC24A of TS 38.212, all scrambled, most significant bit first.

Scrambling keeps the symbols of a constant payload spread out, and makes the all-zero word, which a decoder gives
for silence, fail its CRC.
"""

import numpy as np
from numpy.typing import NDArray

from ..kernels.compiler import kernel
from ..kernels.memory import empty, flat

CRC_BYTES = 3


def _crc_table() -> NDArray[np.int64]:
    """Row i is the remainder of a byte that has i more bytes behind it."""
    remainder, rows = np.arange(256, dtype=np.int64) << 16, []
    for _ in range(8 * 8):
        remainder = (remainder << 1) ^ np.where(remainder & 0x800000, 0x1864CFB, 0)
        rows.append(remainder)
    return np.array(rows[7::8])


_CRC = _crc_table()
_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)).view(np.uint64)
_GATHER = np.uint64(0x8040201008040201)


def _plain_crc24(data: NDArray[np.uint8]) -> int:
    remainder = 0
    for bit in np.unpackbits(data).tolist() + [0] * 24:
        remainder = 2 * remainder + bit
        if remainder >> 24:
            remainder ^= 0x1864CFB
    return remainder


@kernel(twin=_plain_crc24)
def crc24(data: NDArray[np.uint8]) -> int:
    """CRC24A of some bytes. It is zero for bytes that end in their own CRC."""
    remainder, whole = 0, data.size // 8 * 8
    for start in range(0, whole, 8):
        head, remainder = remainder << 40, 0
        for i in range(8):
            remainder ^= _CRC[7 - i, np.uint8((head >> (56 - 8 * i)) ^ data[np.uint64(start + i)])]
    for byte in data[whole:]:
        remainder = ((remainder & 0xFFFF) << 8) ^ _CRC[0, np.uint8((remainder >> 16) ^ byte)]
    return remainder


def _plain_pack_blocks(payload: NDArray[np.uint8], mask: NDArray[np.uint8]) -> NDArray[np.uint8]:
    crcs = np.array([list(_plain_crc24(block).to_bytes(CRC_BYTES, "big")) for block in payload], np.uint8)
    return np.pad(np.unpackbits(np.hstack([payload, crcs]) ^ mask, axis=1), ((0, 0), (0, 8)))


@kernel(twin=_plain_pack_blocks)
def pack_blocks(payload: NDArray[np.uint8], mask: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Payload [blocks, bytes] to bits [blocks, 8 (bytes + 4)]; the last eight are zeros to pad with."""
    count, size = payload.shape
    bits = empty((count, 8 * (size + CRC_BYTES + 1)), np.uint8)
    for block in range(count):
        words = flat(bits[block], np.uint64)
        words[-1] = 0
        crc = crc24(payload[block])
        for i in range(size):
            words[i] = _BITS[np.uint8(payload[block, i] ^ mask[i])]
        for i in range(CRC_BYTES):
            words[size + i] = _BITS[np.uint8((crc >> (16 - 8 * i)) ^ mask[size + i])]
    return bits


def _plain_unpack_block(bits: NDArray[np.uint8], mask: NDArray[np.uint8], block: NDArray[np.uint8]) -> bool:
    block[:] = np.packbits(bits[: 8 * block.size]) ^ mask
    return _plain_crc24(block) == 0


@kernel(twin=_plain_unpack_block)
def unpack_block(bits: NDArray[np.uint8], mask: NDArray[np.uint8], block: NDArray[np.uint8]) -> bool:
    """Decided bits to the bytes of `block`, payload and CRC; gives whether they agree."""
    words = flat(bits, np.uint64)
    for i in range(block.size):
        block[i] = np.uint8((words[i] * _GATHER) >> np.uint64(56)) ^ mask[i]
    return crc24(block) == 0
