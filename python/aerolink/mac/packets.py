"""Packs messages of any size into frames as fragments, and reads the fragments back.

A fragment is a head (version, kind, message number, message size, offset, length) and then its bytes. Fragments do not
cross frames, so a damaged frame costs only what it held.

All code blocks have the same scrambler, so blocks with the same bytes would give the same symbols, and high peaks.
Bytes that are not like noise already are therefore whitened, and padding is noise.
"""

import struct
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..kernels import randomness

# The bytes as they are, and whitened.
_PLAIN, _WHITENED = _VERSIONS = 1, 2
# Two bytes of noise are alike one time in 256.
_MOST_ALIKE = 2 / 256
MAX_PDU_BYTES = 1 << 20
_HEAD = struct.Struct(">BBIQQI")
HEAD_BYTES = _HEAD.size


class Kind(IntEnum):
    """What a fragment belongs to."""

    PDU = 1
    FILE_NAME = 2
    FILE_DATA = 3
    FILLER = 4


class Fragment(NamedTuple):
    """Bytes `offset` onward of message `number`, which has `size` bytes."""

    kind: int
    number: int
    size: int
    offset: int
    data: bytes

    def pack(self) -> bytes:
        """The fragment as it stands in a frame."""
        counts = np.bincount(np.frombuffer(self.data, np.uint8))
        version = _WHITENED if counts @ (counts - 1) > _MOST_ALIKE * len(self.data) ** 2 else _PLAIN
        own = self._replace(number=self.number % 2**32).whitened(version)
        return _HEAD.pack(version, *own[:-1], len(own.data)) + own.data

    def whitened(self, version: int) -> "Fragment":
        """With its bytes as that version has them; or, once more, as they were."""
        if version == _PLAIN:
            return self
        mask = randomness.random_bytes(randomness.key(0, "fragment", self.number, self.offset), len(self.data))
        return self._replace(data=(np.frombuffer(self.data, np.uint8) ^ mask).tobytes())


def padding(count: int, *place: int) -> bytes:
    """A zero, which ends what is to be read, and then noise that differs from one `place` to the next."""
    return (b"\0" + randomness.random_bytes(randomness.key(0, "padding", *place), max(count - 1, 0)).tobytes())[:count]


def fragments(payload: NDArray[np.uint8], good: NDArray[np.bool_], word_bytes: ArrayLike) -> Iterator[Fragment]:
    """The fragments of a frame that lie wholly in codewords whose CRC held. A lost head ends the frame.

    `word_bytes` is the length of all codewords, or of each.
    """
    data, at, ends = payload.tobytes(), 0, np.cumsum(np.broadcast_to(word_bytes, good.shape)).tolist()

    def sound(start: int, stop: int) -> bool:
        return stop <= len(data) and bool(good[bisect_right(ends, start) : bisect_left(ends, stop) + 1].all())

    while sound(at, at + HEAD_BYTES):
        version, kind, number, size, offset, length = _HEAD.unpack_from(data, at)
        start, at = at + HEAD_BYTES, at + HEAD_BYTES + length
        if version not in _VERSIONS or offset + length > size:
            return
        if sound(start, at):
            yield Fragment(kind, number, size, offset, data[start:at]).whitened(version)


class FragmentReader:
    """Reads fragments that lie end to end in a stream, which comes in pieces of any size."""

    def __init__(self) -> None:
        self._rest = bytearray()

    def add(self, data: bytes) -> Iterator[Fragment]:
        """Those that these bytes complete. Behind a head that makes no sense none can be found, so that is an error."""
        self._rest += data
        while len(self._rest) >= HEAD_BYTES:
            version, kind, number, size, offset, length = _HEAD.unpack_from(self._rest)
            if version not in _VERSIONS or offset + length > size or length > MAX_PDU_BYTES:
                raise InputError("a malformed fragment")
            if len(self._rest) < (end := HEAD_BYTES + length):
                return
            fragment = Fragment(kind, number, size, offset, bytes(self._rest[HEAD_BYTES:end])).whitened(version)
            del self._rest[:end]
            yield fragment


class PduPacker:
    """A queue of datagrams that fills frames."""

    def __init__(self) -> None:
        self._queue: list[bytes] = []
        self._number = self._offset = 0
        self.queued_bytes = 0

    def add(self, pdu: bytes) -> None:
        """Queue one."""
        self._queue.append(pdu)
        self.queued_bytes += len(pdu) + HEAD_BYTES

    def fill(self, capacity: int) -> bytes:
        """As much of the queue as fits."""
        parts, done = [], 0
        while done < len(self._queue) and capacity > HEAD_BYTES:
            pdu = self._queue[done]
            piece = pdu[self._offset : self._offset + capacity - HEAD_BYTES]
            parts.append(Fragment(Kind.PDU, self._number, len(pdu), self._offset, piece).pack())
            capacity, self._offset = capacity - len(parts[-1]), self._offset + len(piece)
            if self._offset == len(pdu):
                done, self._number, self._offset = done + 1, self._number + 1, 0
                self.queued_bytes -= len(pdu) + HEAD_BYTES
        del self._queue[:done]
        return b"".join(parts)


class PduUnpacker:
    """Joins fragments into datagrams, and counts those that are lost between the first and the last heard of."""

    def __init__(self) -> None:
        self.received = self.lost = 0
        self._next: int | None = None
        self._number, self._data = -1, bytearray()

    def add(self, fragment: Fragment) -> bytes | None:
        """The datagram that this fragment completes, if any."""
        if fragment.kind != Kind.PDU or fragment.size > MAX_PDU_BYTES:
            return None
        if fragment.offset == 0:
            self._number, self._data = fragment.number, bytearray()
        if self._next is None:
            self._next = fragment.number
        if (fragment.number, fragment.offset) != (self._number, len(self._data)):
            return None
        self._data += fragment.data
        if len(self._data) < fragment.size:
            return None
        self.received, self.lost = self.received + 1, self.lost + max(fragment.number - self._next, 0)
        self._next, self._number = fragment.number + 1, -1
        return bytes(self._data)
