"""Incremental redundancy: a codeword sent in pieces, by the redundancy versions of 3GPP TS 38.212, 5.4.2.

The codec of the first transmission fixes the code blocks and their graph. Any piece may then be sent or combined.
"""

from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .codec import LdpcCodec
from .constellation import constellation
from .ldpc import CircularBuffer, LdpcCode

VERSIONS = range(4)
# What one reception leaves unknown of an average bit. From 0.1 to 0.3, `next_version` chooses about as well.
_MEAN_DOUBT = 0.2


class Piece(NamedTuple):
    """One transmission of a codeword. Each code block gets an equal share of its `symbols`; any left over are idle."""

    version: int
    modulation: str
    symbols: int


def first_piece(code: LdpcCodec) -> Piece:
    """The piece that `code.encode` sends."""
    return Piece(0, code.modulation, code.symbols)


def encode_piece(code: LdpcCodec, payload: NDArray[np.uint8], piece: Piece) -> NDArray[np.uint16]:
    """Payload [words, payload_bytes] to labels [words, piece.symbols] of the piece's modulation."""
    return code.encode_with(_block_code(code, (piece,)), payload, constellation(piece.modulation).bits, piece.symbols)


def decode_pieces(
    code: LdpcCodec, pieces: Sequence[Piece], llrs: Sequence[NDArray[np.generic]]
) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """As `code.decode`, from the LLRs [words, bits, piece.symbols] of each piece. The first need not be among them."""
    if not pieces or len(pieces) != len(llrs):
        raise ValueError(f"cannot decode {len(pieces)} pieces from {len(llrs)} arrays of LLRs")
    for piece, llr in zip(pieces, llrs, strict=True):
        if llr.shape != (shape := (len(llrs[0]), constellation(piece.modulation).bits, piece.symbols)):
            raise ValueError(f"{piece} needs LLRs of shape {shape}, not {llr.shape}")
    return code.decode_with(_block_code(code, tuple(pieces)), llrs)


def next_version(code: LdpcCodec, sent: Sequence[Piece], modulation: str, symbols: int) -> int:
    """The version that makes a piece of this modulation and size add most to the pieces `sent`.

    Unsent bits count most, then those sent seldom or in the weak bits of a label. A tie goes to the lowest version.
    """
    if not sent:
        return 0
    doubt = reduce(np.multiply, (_doubt(code, piece) for piece in sent))
    left = [np.sum(doubt * _doubt(code, Piece(version, modulation, symbols))) for version in VERSIONS]
    # Rounding errors must not break a tie.
    return int(np.argmax(np.less(left, min(left) * (1 + 1e-9))))


def _doubt(code: LdpcCodec, piece: Piece) -> NDArray[np.float64]:
    """A rough share of each bit of the circular buffer that this piece leaves unknown."""
    buffer, count = CircularBuffer.of(code.code), _block_bits(code, piece)
    # In Gray QAM, each pair of a label's bits is wrong twice as often as the pair before it.
    errors = 2.0 ** (np.arange(constellation(piece.modulation).bits) // 2)
    start = buffer.start(piece.version)
    turns = np.ones((-(-(start + count) // buffer.size), buffer.size))
    turns.ravel()[start : start + count] = np.repeat(_MEAN_DOUBT * errors / errors.mean(), count // errors.size)
    return reduce(np.multiply, turns)


def _block_bits(code: LdpcCodec, piece: Piece) -> int:
    """The bits that each code block gets in a piece."""
    if piece.version not in VERSIONS or piece.symbols < code.blocks:
        raise ValueError(f"{piece} needs a version from 0 to 3 and a symbol for each of {code.blocks} code blocks")
    return piece.symbols // code.blocks * constellation(piece.modulation).bits


@lru_cache(maxsize=256)
def _block_code(code: LdpcCodec, pieces: tuple[Piece, ...]) -> LdpcCode:
    return CircularBuffer.of(code.code).code((piece.version, _block_bits(code, piece)) for piece in pieces)
