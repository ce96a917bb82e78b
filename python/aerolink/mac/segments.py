"""What a node's codewords hold: segments, each with a head (kind, offset, length) and then its bytes.

No segment crosses a codeword, so a codeword that fails costs only what it held. A zero ends a codeword.
"""

import struct
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

_HEAD = struct.Struct(">BIH")
HEAD_BYTES = _HEAD.size
OFFSETS = 1 << 32


class Kind(IntEnum):
    """The stream is sent until it has arrived. A channel report is sent once, since the next is better."""

    STREAM = 1
    REPORT = 2


class Segment(NamedTuple):
    """Bytes from `offset` on, of which the head keeps the low 32 bits."""

    kind: int
    offset: int
    data: bytes

    def pack(self) -> bytes:
        """As it stands in a codeword."""
        return _HEAD.pack(self.kind, self.offset % OFFSETS, len(self.data)) + self.data


def segments(word: bytes) -> Iterator[Segment]:
    """Those of one codeword, up to the first that makes no sense."""
    at = 0
    while at + HEAD_BYTES < len(word):
        kind, offset, length = _HEAD.unpack_from(word, at)
        start, at = at + HEAD_BYTES, at + HEAD_BYTES + length
        if kind not in iter(Kind) or not length or at > len(word):
            return
        yield Segment(kind, offset, word[start:at])


def unwrapped(low_bits: int, near: int, count: int = OFFSETS) -> int:
    """The number nearest to `near` that has these low bits, of which there are `count` values."""
    return near + (low_bits - near + count // 2) % count - count // 2
