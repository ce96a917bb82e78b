"""The preamble, and the header: mode, streams, length and number under a strong code of their own."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from ..coding.codec import Codec, LdpcCodec, codec
from ..errors import InputError
from ..kernels.linear import Complex, finite, power
from .detection import combined
from .frame import Frame, FrameFormat
from .layers import LAYER_NUMBERS, Layer, layer_from, layer_numbers, modcod_from, modcod_numbers
from .pilots import known_sequence
from .smoothing import smooth

# Radians a symbol by which what is left of the carrier's offset may turn a header of several symbols.
_SLOPES = (0.35, -0.35, 0.7, -0.7)


def _version(form: FrameFormat) -> int:
    return 1 + form.is_layered + 2 * bool(form.needs.control_bytes)


def pack(frame: Frame, payload_bytes: int, form: FrameFormat) -> bytes:
    """The fields, high bits first.

    Version 1 has version, modulation, rate in thousandths, streams less one, payload bytes and sequence. Version 2 has
    version, streams less one, payload bytes and sequence, then the numbers of each layer. Versions 3 and 4 are a
    node's: they add the number of the frame's length among `form.lengths`, and the control bytes.
    """
    if frame.modcod is None:
        raise ValueError("an idle frame has no header")
    if not form.can_signal(frame.modcod):
        raise ValueError(f"a header of version {_version(form)} has no number for {frame.modcod.modulation}")
    common = [frame.streams - 1, payload_bytes, frame.sequence]
    values = [_version(form), *modcod_numbers(frame.modcod), *common]
    if form.is_layered:
        values = [_version(form), *common, *(each for layer in form.layers(frame) for each in layer_numbers(layer))]
    if form.needs.control_bytes:
        values += [0] * (len(form.header_fields) - len(values) - 2)
        values += [len(form.lengths) - 1, int.from_bytes(frame.control, "big")]
    word = 0
    for value, bits in zip_longest(values, form.header_fields, fillvalue=0):
        word = word << bits | value % (1 << bits)
    return word.to_bytes(form.header_bytes, "big")


def unpack(data: bytes, form: FrameFormat) -> Frame | None:
    """The frame that a header describes, or None if this format cannot hold it. Its distance is unknown: NaN."""
    word, fields = int.from_bytes(data, "big"), list[int]()
    for bits in reversed(form.header_fields):
        word, value = divmod(word, 1 << bits)
        fields.insert(0, value)
    streams, payload_bytes, sequence = fields[1:4] if form.is_layered else fields[3:6]
    if fields[0] != _version(form) or streams >= form.nr:
        return None
    starts = range(4, 4 + LAYER_NUMBERS * form.layer_count(streams + 1) * form.is_layered, LAYER_NUMBERS)
    try:
        layers = tuple(layer_from(fields[start : start + LAYER_NUMBERS]) for start in starts)
        modcod = layers[0].modcod if layers else modcod_from(*fields[1:3])
    except InputError:
        return None
    frame = Frame(sequence, np.nan, modcod, streams + 1, sequence, payload_bytes, layers)
    if size := form.needs.control_bytes:
        if fields[-2] >= len(form.lengths):
            return None
        form = form.lengths[fields[-2]]
        frame = replace(frame, form=form, control=fields[-1].to_bytes(size, "big"))
    fits = min(form.new_words(frame)) > 0 and all(_can_repeat(layer, form) for layer in layers)
    return frame if fits and payload_bytes <= form.capacity_bytes(frame) else None


def _can_repeat(layer: Layer, form: FrameFormat) -> bool:
    if not (repeat := layer.repeat):
        return True
    (words, piece), code = form.repeated(layer), form.codec(repeat.modcod)
    return (
        isinstance(code, LdpcCodec) and len(words) > 0 and piece.symbols >= code.blocks and repeat.layer < repeat.layers
    )


@lru_cache(maxsize=32)
def _codec(form: FrameFormat) -> Codec:
    cells = (form.header.stop - form.header.start) * len(form.carriers)
    return codec("qpsk", (8 * form.header_bytes + 24) / (2 * cells), cells)


def header_symbols(frame: Frame, form: FrameFormat) -> Complex:
    """The header as QPSK, [symbols, data carriers]."""
    code = _codec(form)
    data = pack(frame, form.capacity_bytes(frame) if frame.payload_bytes is None else frame.payload_bytes, form)
    labels = code.encode(np.frombuffer(bytearray(data), np.uint8).reshape(1, -1))
    return code.constellation.map(labels).reshape(-1, len(form.carriers))


@lru_cache(maxsize=32)
def preamble(form: FrameFormat) -> Complex:
    """The known symbol [N] that starts a frame. Only even subcarriers carry it, so its two halves are alike."""
    even = form.used & (form.frequencies % 2 == 0)
    return known_sequence("preamble", even.shape) * even * np.float32(np.sqrt(2))


@np.errstate(over="ignore", invalid="ignore")  # bytes of another type can be any floats, and fail the CRC
def read_header(grid: Complex, form: FrameFormat) -> Frame | None:
    """The frame that a received grid [symbols, Nr, N] describes; None if the header fails its CRC.

    Preamble and header share one beam, so the first gives the channel of the second.
    """
    code, (weights, even) = _codec(form), _preamble_weights(form)
    grid = finite(grid[: form.header.stop])
    grid = grid * np.float32(max(power(grid), 1e-60) ** -0.5)
    channel = smooth(grid[0] * weights, even, form.prefix // 2)[0]
    symbols, variance = combined(np.ascontiguousarray(grid[form.header]), channel, form.carriers)
    for turned in _under_each_turn(symbols, variance, form):
        data, good = code.decode(code.demap(turned.reshape(1, -1), variance.reshape(1, -1)))
        if good[0]:
            return unpack(data.tobytes(), form)
    return None


@lru_cache(maxsize=32)
def _preamble_weights(form: FrameFormat) -> tuple[Complex, NDArray[np.int64]]:
    return preamble(form).conj() / 2, np.flatnonzero(preamble(form))


def _under_each_turn(symbols: Complex, variance: NDArray[np.float32], form: FrameFormat) -> Iterator[Complex]:
    """The header's symbols as they are, and then under each turn that they may have met since the preamble."""
    yield symbols
    for slope in _SLOPES if form.needs.control_bytes else ():
        yield symbols * np.exp(-1j * slope * np.arange(1, len(symbols) + 1)[:, None]).astype(np.complex64)
    # The fourth power shows what phase noise has done, up to a right angle.
    weighted = symbols / variance.astype(float)
    turn = np.angle(-np.sum(weighted**4 / (np.abs(weighted) ** 2 + 1e-20))) / 4
    for angle in turn + np.pi / 2 * np.arange(4):
        yield symbols * np.exp(-1j * angle).astype(np.complex64)
