"""What a frame is: the facts that travel with it, and where its parts lie in time and frequency."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from ..coding.code_block import CRC_BYTES
from ..coding.codec import Codec, LdpcCodec, codec
from ..coding.redundancy import Piece
from ..errors import InputError
from ..settings.groups import Waveform
from ..settings.modcod import Modcod
from .layers import MOST_AGE, Layer, words_in
from .pilots import PilotBook

# The header and a set of pilots each take whole OFDM symbols with at least this many cells.
_HEADER_CELLS = 384
_TURN_AROUND_SYMBOLS = 1
# The most bits that a header may put in a cell, with its CRC.
_HEADER_BITS_A_CELL = 0.38
# The same for a node, whose acknowledgements are in it; and the bits that number its frame's length.
_NODE_BITS_A_CELL, _LENGTH_BITS = 0.22, 6
# A node must have read the header before the data end. Each of its lengths is over this many times the last.
_LEAST_DATA_SYMBOLS, _LONGER = 7, 1.12
# The groups in which a layer's codewords are acknowledged: of one stream, and of a layer over all.
_STREAM_GROUPS, _SHARED_GROUPS = 16, 64


@dataclass(frozen=True)
class Frame:
    """One frame. Without a modcod it is idle: pilots are heard and nothing is sent.

    `number` counts all frames and picks the fading. `sequence` counts the frames that are sent, and is the number in
    the header. `payload_bytes` is how much of the frame is in use, or None for all of it. `layers` are given
    where the streams have modcods of their own or codewords are repeated, and `modcod` is then the first one's.

    Between two-way nodes a frame has its own `form`, one of several lengths, and `control` bytes in its header. Such
    frames do not follow each other evenly: one begins `late_s` after the time that its number gives.
    """

    number: int
    distance_km: float
    modcod: Modcod | None = None
    streams: int = 0
    sequence: int = 0
    payload_bytes: int | None = None
    layers: tuple[Layer, ...] = ()
    form: "FrameFormat | None" = field(default=None, repr=False)
    control: bytes = field(default=b"", repr=False)
    late_s: float = field(default=0.0, repr=False)

    @property
    def modcods(self) -> tuple[Modcod, ...]:
        """Each layer's, or the one of all."""
        return tuple(layer.modcod for layer in self.layers) or ((self.modcod,) if self.modcod else ())


@dataclass(frozen=True)
class FrameNeeds:
    """What the two ends need of a frame, beside its waveform."""

    nt: int
    nr: int
    sample_rate_hz: float
    # The receiver finds its own timing, and follows the phase on tones.
    tracked: bool
    # The receiver measures each stream on each subcarrier, so the streams' pilots must be orthogonal.
    orthogonal_pilots: bool
    # Training pilots come up from the partner, or go down as a sounding whose report has `report_taps` taps.
    uplink: bool
    sounding: bool
    report_taps: int
    # The links whose training pilots are to be told apart.
    pilot_links: int
    exact_decoder: bool
    # The most transmissions of a codeword, and whether the uplink has symbols for feedback.
    harq: int = 1
    feedback: bool = False
    # What a two-way node adds to the header. Its frames are also shorter when it has little to send.
    control_bytes: int = 0


def _in_runs(values: np.ndarray, lengths: list[int]) -> list[np.ndarray]:
    """The last takes all that is left. `np.split` is many times slower."""
    return [values[start:stop] for start, stop in pairwise([0, *accumulate(lengths[:-1]), None])]


class FrameFormat:
    """Where everything lies in a frame: the slices of its OFDM symbols, its sets of subcarriers, and its pilots."""

    def __init__(self, waveform: Waveform, needs: FrameNeeds) -> None:
        self.waveform, self.needs = waveform, needs
        self.subcarriers, self.prefix, self.nt, self.nr = waveform.subcarriers, waveform.prefix, needs.nt, needs.nr
        self.symbol_samples = self.subcarriers + self.prefix
        self.symbol_seconds = self.symbol_samples / needs.sample_rate_hz
        self._place_subcarriers()
        self._plan_training()
        self._plan_header()
        self._place_symbols()

    def _place_subcarriers(self) -> None:
        size, guard = self.subcarriers, self.waveform.guard_subcarriers
        self.frequencies = np.fft.fftfreq(size, 1 / size).astype(int)
        self.used = (self.frequencies >= guard - size // 2) & (self.frequencies < size // 2 - guard)
        self.used[0] &= not self.waveform.null_dc
        ordered = np.fft.fftshift(np.arange(size))[np.fft.fftshift(self.used)]
        count = self.waveform.tracking_tones if self.needs.tracked else 0
        if 4 * count > len(ordered):
            raise InputError(f"tracking_tones = {count}: at most a quarter of the {len(ordered)} subcarriers in use")
        self.tones = ordered[((np.arange(count) + 0.4) * len(ordered) / max(count, 1)).astype(int)]
        self.carries_data = self.used.copy()
        self.carries_data[self.tones] = False
        self.carriers = np.flatnonzero(self.carries_data)
        # The same as runs of neighbours: each one's first subcarrier and its end.
        self.runs = np.flatnonzero(np.diff(self.carries_data, prepend=False, append=False)).reshape(-1, 2)
        # The delays, either side of the strongest, that the receiver's channel estimate may span.
        self.reach = min(self.prefix + 2, len(self.carriers) * 3 // 10)

    def _plan_training(self) -> None:
        """Pilots from which the transmitter learns the channel. A slot is a cyclic delay by whole prefixes."""
        nt, nr, sounding, slots = self.nt, self.nr, self.needs.sounding, self.subcarriers // self.prefix
        # Link j sends in slot j % pilot_slots.
        self.pilot_slots = min(self.needs.pilot_links, slots)
        self.training_tx, self.training_rx = (nt, nr) if sounding else (nr, nt)
        self.training_symbols = max(self.waveform.uplink_symbols, -(-nt // slots) if sounding else nr)
        self.training = PilotBook("training", self.training_symbols, self.used, self.prefix)
        # The time for a report: that of a full one, at one bit for each subcarrier and antenna of its sender.
        self.report_symbols = -(-16 * nt * self.needs.report_taps // len(self.carriers)) * sounding

    def _plan_header(self) -> None:
        """The widths of its fields, which `header.pack` names."""
        own = self.waveform.has_stream_modes
        self.most_layers, self.is_layered = self.nr if own else 1, own or self.needs.harq > 1
        self.groups = min(max(self.slots(self.nr), 1), _STREAM_GROUPS if own else _SHARED_GROUPS)
        count, place = self.slots(self.nr).bit_length(), (self.most_layers - 1).bit_length()
        repeat = [MOST_AGE.bit_length(), place, place, 4, 10, count, self.groups, count, 2, 3]
        layer = [4, 10, *(bits * (self.needs.harq > 1) for bits in repeat)]
        self.header_fields = [3, 5, 27, 32, *layer * self.most_layers] if self.is_layered else [3, 3, 10, 5, 27, 32]
        if self.needs.control_bytes:
            self.header_fields += [_LENGTH_BITS, 8 * self.needs.control_bytes]
        self.header_bytes = -(-sum(self.header_fields) // 8)

    def _place_symbols(self) -> None:
        waveform, needs = self.waveform, self.needs
        pilots = -(-_HEADER_CELLS // len(self.carriers))
        density = _NODE_BITS_A_CELL if needs.control_bytes else _HEADER_BITS_A_CELL
        header = max(pilots, math.ceil(8 * (self.header_bytes + CRC_BYTES) / density / len(self.carriers)))
        header *= waveform.has_header
        pilots = waveform.pilot_symbols or (max(4 * pilots, self.nr) if needs.orthogonal_pilots else pilots)
        if waveform.pilot_spacing:
            pilots = -(-waveform.data_symbols // waveform.pilot_spacing) + 1
        self.precoded = PilotBook("precoded", pilots, self.carries_data, self.prefix)
        edges = np.cumsum([0, min(header, 1), header, pilots, waveform.data_symbols]).tolist()
        self.preamble, self.header, self.pilots, self.data = map(slice, edges[:-1], edges[1:])
        self.sent_symbols: int = edges[-1]
        # When each symbol is on the air. The slices hold for a grid whose pilots have been gathered before its data.
        self.times = np.arange(self.sent_symbols)
        if waveform.pilot_spacing:
            spread = np.rint(np.linspace(edges[2], edges[-1] - 1, pilots)).astype(int)
            self.times[edges[2] :] = np.r_[spread, np.setdiff1d(self.times[edges[2] :], spread)]
        self.feedback_symbols = waveform.feedback_symbols * needs.feedback
        self.sounding = slice(self.sent_symbols, self.sent_symbols + self.training_symbols * needs.sounding)
        # An acquiring receiver looks some symbols ahead, and must not need the next frame to finish this one.
        least = max(self.sounding.stop + 1, self.header.stop + 8) if needs.tracked else self.sounding.stop
        self.symbols: int = max(self.sent_symbols + self._silent_symbols(), least)
        # How long a frame lasts, and how much of that goodput is charged for.
        self.samples, self.seconds = self.symbols * self.symbol_samples, self.symbols * self.symbol_seconds
        # From the middle of the training pilots to the frame's start, but for their way through the air.
        self.training_lead_s = (
            self.training_symbols / 2 + self.report_symbols + _TURN_AROUND_SYMBOLS
        ) * self.symbol_seconds
        charged = self.symbols if waveform.charges_overheads else waveform.data_symbols
        self.air_seconds = charged * self.symbol_samples / needs.sample_rate_hz

    def _silent_symbols(self) -> int:
        """Each aircraft is off the downlink once: one while it sends pilots, the other while they arrive."""
        if not self.waveform.charges_overheads:
            return 0
        uplink = self.feedback_symbols + self.report_symbols + self.training_symbols * self.needs.uplink
        turns = 2 * (uplink + _TURN_AROUND_SYMBOLS) if uplink else _TURN_AROUND_SYMBOLS
        return turns + self.training_symbols * self.needs.sounding

    @cached_property
    def lengths(self) -> "list[FrameFormat]":
        """A node's formats, from the shortest up to this one. Each but the first just holds its whole codewords.

        The first has codewords so short that one fits on a single stream.
        """
        waveform, cells, size = self.waveform, len(self.carriers), self.waveform.codeword_symbols
        shared = [] if waveform.has_stream_modes else [2**power for power in range(self.nr.bit_length() - 1, 0, -1)]
        counts = [-(-size // (streams * cells)) for streams in shared]
        counts += [-(-words * size // cells) for words in range(1, self.slots(1) + 1)]
        kept = [(_LEAST_DATA_SYMBOLS, min(size, _LEAST_DATA_SYMBOLS * cells))]
        for count in counts:
            kept += [(count, size)] * (count > _LONGER * kept[-1][0])
        shapes = (
            {"data_symbols": n, "codeword_symbols": own} for n, own in kept if _LONGER * n < waveform.data_symbols
        )
        return [*(FrameFormat(waveform.model_copy(update=shape), self.needs) for shape in shapes), self]

    def of(self, frame: Frame) -> "FrameFormat":
        """The frame's own format if it has one, and else this."""
        return frame.form or self

    def start_s(self, frame: Frame) -> float:
        """When a frame begins."""
        return frame.number * self.seconds + frame.late_s

    def at(self, frame: Frame, start_s: float) -> Frame:
        """The same frame, beginning at that time."""
        return replace(frame, late_s=start_s - frame.number * self.seconds)

    def data_cells(self, streams: int) -> int:
        """Constellation symbols in a frame's data part."""
        return self.waveform.data_symbols * streams * len(self.carriers)

    def slots(self, streams: int) -> int:
        """Whole codewords that fit in a layer. Cells past the last carry filler."""
        return self.data_cells(1 if self.waveform.has_stream_modes else streams) // self.waveform.codeword_symbols

    def can_signal(self, modcod: Modcod) -> bool:
        """Whether the header, if there is one, has a number for this modulation."""
        return self.is_layered or not (modcod.is_shaped and self.waveform.has_header)

    def layer_count(self, streams: int) -> int:
        """One, or one for each stream."""
        return streams if self.waveform.has_stream_modes else 1

    def codewords(self, streams: int) -> int:
        """The slots of all layers."""
        return self.slots(streams) * self.layer_count(streams)

    def layers(self, frame: Frame) -> tuple[Layer, ...]:
        """Those of a frame that is sent, also if it names none."""
        assert frame.modcod
        return frame.layers or (Layer(frame.modcod),) * self.layer_count(frame.streams)

    def new_words(self, frame: Frame) -> list[int]:
        """For each layer, the codewords that are sent for the first time."""
        slots = self.slots(frame.streams)
        return [slots - (layer.repeat.slots if layer.repeat else 0) for layer in self.layers(frame)]

    def repeated(self, layer: Layer) -> tuple[NDArray[np.int64], Piece]:
        """The earlier codewords that a layer repeats, and what each of them gets."""
        repeat = layer.repeat
        assert repeat
        words = words_in(repeat.groups, repeat.words, self.groups)
        symbols = repeat.slots * self.waveform.codeword_symbols // max(len(words), 1)
        return words, Piece(repeat.version, layer.modcod.modulation, symbols)

    def repeats(
        self, frame: Frame, payload: np.ndarray | None, good: np.ndarray | None
    ) -> Iterator[tuple[Layer, NDArray[np.int64], NDArray[np.uint8], NDArray[np.bool_]]]:
        """Each layer that repeats, with those codewords and their parts of the decoder's `payload` and `good`."""
        bytes_before = words_before = 0
        for layer in frame.layers:
            if not layer.repeat:
                continue
            if payload is None or good is None:
                raise InputError("a frame's bytes lack the codewords that it repeats: keep the Decoder's tags")
            words, size = self.repeated(layer)[0], self.codec(layer.repeat.modcod).payload_bytes
            own = payload.ravel()[bytes_before:][: len(words) * size].reshape(-1, size)
            yield layer, words, own, good[words_before:][: len(words)].astype(bool)
            bytes_before, words_before = bytes_before + own.size, words_before + len(words)

    def llr_by_layer(self, frame: Frame, llr: np.ndarray) -> list[np.ndarray]:
        """A frame's LLRs as each layer's, [slots, bits, symbols]."""
        shape = self.slots(frame.streams), -1, self.waveform.codeword_symbols
        bits = [self.codec(layer.modcod).constellation.bits * shape[0] * shape[2] for layer in self.layers(frame)]
        return [each.reshape(shape) for each in _in_runs(llr.ravel(), bits)]

    def results_by_layer(self, frame: Frame, good: NDArray[np.bool_]) -> list[NDArray[np.bool_]]:
        """The CRC results of a frame's new codewords as each layer's."""
        return _in_runs(good, self.new_words(frame))

    def by_layer(self, frame: Frame, payload: NDArray[np.uint8]) -> list[NDArray[np.uint8]]:
        """A full frame's payload as each layer's new codewords, [words, bytes]."""
        flat, parts, at = payload.ravel(), [], 0
        for layer, words in zip(self.layers(frame), self.new_words(frame), strict=True):
            parts.append(flat[at : at + words * self.codec(layer.modcod).payload_bytes].reshape(words, -1))
            at += parts[-1].size
        return parts

    def codec(self, modcod: Modcod | None) -> Codec:
        """The code and constellation of a frame that is sent."""
        if modcod is None:
            raise ValueError("an idle frame has no code")
        return codec(modcod.modulation, modcod.rate, self.waveform.codeword_symbols, self.needs.exact_decoder)

    def repeatable(self, modcod: Modcod) -> LdpcCodec:
        """The same for a modcod that has redundancy to repeat."""
        code = self.codec(modcod)
        assert isinstance(code, LdpcCodec)
        return code

    def capacity_bytes(self, frame: Frame) -> int:
        """Payload that fits in the frame."""
        layers = zip(self.layers(frame), self.new_words(frame), strict=True)
        return sum(words * self.codec(layer.modcod).payload_bytes for layer, words in layers)

    def goodput_bps(self, modcod: Modcod, streams: int) -> float:
        """Payload in a second when every codeword arrives."""
        return self.codewords(streams) * 8 * self.codec(modcod).payload_bytes / self.air_seconds
