"""What a node tells its partner in the header of every frame."""

import struct
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from ..acm.feedback import level_steps, levels_of

_FIELDS = struct.Struct(">BHHBBHIBBII")
_FLAGS = 6
# Each of `found` and `whole` tells of so many frames, and `failed` of so many groups of codewords.
HISTORY, GROUPS = 8, 32
SEQUENCES, MOST_HELD, SHARES = 1 << 16, (1 << 32) - 1, 255


@dataclass(frozen=True)
class Control:
    """The frame that it speaks of is the latest that its sender has heard."""

    is_b: bool
    # The frame is precoded as well as it will be, and in the policy's mode.
    settled: bool
    # A sounding follows the frame.
    sounds: bool
    # Its sender has no file left to send or to wait for.
    finished: bool
    takes_files: bool
    # The file that it took fails its checksum.
    damaged: bool
    # The number of this start of the sender, and of the partner's that it has heard; 0 before it has heard any.
    epoch: int
    partner_epoch: int
    # Of the settings that both must share.
    digest: int
    # In 255ths of the longest frame's data: from a, the most that it will wait for; from b, what it would like.
    share: int
    # The low bits of that frame's sequence, and the samples from its arrival to the start of this one.
    heard: int = 0
    held: int = 0
    # Bit i is for the frame i + 1 before that: whether it was found, and whether all its codewords passed.
    found: int = 0
    whole: int = 0
    # A bit for each group of that frame's codewords in which any failed.
    failed: int = 0
    # The low bits of the offset up to which the stream has arrived.
    delivered: int = 0
    # Of each of that frame's streams.
    sinr_db: tuple[float, ...] = ()

    def pack(self, size: int) -> bytes:
        """As so many bytes."""
        *values, sinr_db = astuple(self)
        flags = sum(flag << bit for bit, flag in enumerate(values[:_FLAGS]))
        return (_FIELDS.pack(flags, *values[_FLAGS:]) + level_steps(np.array(sinr_db)).tobytes()).ljust(size, b"\0")

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        """Any bytes give one. It has an SINR for as many streams as there could be."""
        flags, *numbers = _FIELDS.unpack_from(data)
        sinr_db = levels_of(np.frombuffer(data, np.uint8, offset=_FIELDS.size))
        values: list[Any] = [*(bool(flags >> bit & 1) for bit in range(_FLAGS)), *numbers, tuple(sinr_db.tolist())]
        return cls(*values)


def failed_groups(good: NDArray[np.bool_]) -> int:
    """The bits of `failed`, from each codeword's CRC result."""
    return sum({1 << int(group) for group in _groups(len(good))[~good]})


def good_words(failed: int, words: int) -> NDArray[np.bool_]:
    """The codewords that those bits show to have passed."""
    return failed >> _groups(words) & 1 == 0


def _groups(words: int) -> NDArray[np.int64]:
    return np.arange(words) * GROUPS // words
