"""The preamble, and the header: mode, streams, length and number under a strong code of their own."""

from functools import lru_cache

import numpy as np

from ..coding.codec import Codec, codec
from ..errors import InputError
from ..kernels.linear import Complex, finite, power
from ..settings.modcod import MODULATION_BITS, Modcod
from .frame import Frame, FrameFormat
from .measurement import smooth
from .pilots import known_sequence

VERSION = 1
_FIELD_BITS = (3, 3, 10, 5, 27, 32)
_BYTES = sum(_FIELD_BITS) // 8
_MODULATIONS = list(MODULATION_BITS)


def pack(frame: Frame, payload_bytes: int) -> bytes:
    """Version, modulation, rate in thousandths, streams less one, payload bytes and sequence, high bits first."""
    if frame.modcod is None:
        raise ValueError("an idle frame has no header")
    mode = (_MODULATIONS.index(frame.modcod.modulation), round(frame.modcod.rate * 1000), frame.streams - 1)
    word = 0
    for value, bits in zip((VERSION, *mode, payload_bytes, frame.sequence), _FIELD_BITS, strict=True):
        word = word << bits | value % (1 << bits)
    return word.to_bytes(_BYTES, "big")


def unpack(data: bytes, form: FrameFormat) -> Frame | None:
    """The frame that a header describes, or None if this format cannot hold it. Its distance is unknown: NaN."""
    word, fields = int.from_bytes(data, "big"), []
    for bits in reversed(_FIELD_BITS):
        word, value = divmod(word, 1 << bits)
        fields.append(value)
    sequence, payload_bytes, streams, rate, modulation, version = fields
    try:
        frame = Frame(
            sequence, np.nan, Modcod(_MODULATIONS[modulation], rate / 1000), streams + 1, sequence, payload_bytes
        )
    except InputError:
        return None
    fits = version == VERSION and frame.streams <= form.nr and form.codewords(frame.streams) > 0
    return frame if fits and payload_bytes <= form.capacity_bytes(frame) else None


def _codec(form: FrameFormat) -> Codec:
    cells = (form.header.stop - form.header.start) * len(form.carriers)
    return codec("qpsk", (8 * _BYTES + 24) / (2 * cells), cells)


def header_symbols(frame: Frame, form: FrameFormat) -> Complex:
    """The header as QPSK, [symbols, data carriers]."""
    code = _codec(form)
    data = pack(frame, form.capacity_bytes(frame) if frame.payload_bytes is None else frame.payload_bytes)
    labels = code.encode(np.frombuffer(bytearray(data), np.uint8).reshape(1, -1))
    return code.constellation.map(labels).reshape(-1, len(form.carriers))


@lru_cache(maxsize=8)
def preamble(form: FrameFormat) -> Complex:
    """The known symbol [N] that starts a frame. Only even subcarriers carry it, so its two halves are alike."""
    even = form.used & (form.frequencies % 2 == 0)
    return known_sequence("preamble", even.shape) * even * np.float32(np.sqrt(2))


def read_header(grid: Complex, form: FrameFormat) -> Frame | None:
    """The frame that a received grid [symbols, Nr, N] describes; None if the header fails its CRC.

    Preamble and header share one beam, so the first gives the channel of the second.
    """
    code, known = _codec(form), preamble(form)
    grid = finite(grid[: form.header.stop])
    grid = grid * np.float32(max(power(grid), 1e-60) ** -0.5)
    channel = smooth(grid[0] * known.conj() / 2, np.flatnonzero(known), form.prefix // 2)[0]
    channel, received = channel[:, form.carriers], grid[form.header][..., form.carriers]
    strength = np.sum(np.abs(channel) ** 2, axis=0) + np.float32(1e-20)
    noise = max(power(received) - power(channel), 0.03 * power(received))
    symbols = np.sum(received * channel.conj(), axis=1) / strength
    variance = np.tile(noise / strength, len(symbols)).astype(np.float32)
    # Phase noise may have turned the header since the preamble. Its fourth power shows that up to a right angle.
    turn = np.angle(-np.sum((symbols * strength) ** 4 / (np.abs(symbols * strength) ** 2 + np.float32(1e-20)))) / 4
    for angle in (0, *(turn + np.pi / 2 * np.arange(4))):
        turned = symbols.reshape(1, -1) * np.complex64(np.exp(-1j * angle))
        data, good = code.decode(code.demap(turned, variance.reshape(1, -1)))
        if good[0]:
            return unpack(data.tobytes(), form)
    return None
