"""What a frame is: the facts that travel with it, and where its parts lie in time and frequency."""

from dataclasses import dataclass

import numpy as np

from ..coding.codec import Codec, codec
from ..errors import InputError
from ..settings.groups import Waveform
from ..settings.modcod import Modcod
from .pilots import PilotBook

# The header and a set of pilots each take whole OFDM symbols with at least this many cells.
_HEADER_CELLS = 384
_TURN_AROUND_SYMBOLS = 1


@dataclass(frozen=True)
class Frame:
    """One frame. Without a modcod it is idle: pilots are heard and nothing is sent.

    `number` counts all frames and picks the fading. `sequence` counts the frames that are sent, and is the number in
    the header. `payload_bytes` is how much of the frame is in use, or None for all of it.
    """

    number: int
    distance_km: float
    modcod: Modcod | None = None
    streams: int = 0
    sequence: int = 0
    payload_bytes: int | None = None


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


class FrameFormat:
    """Where everything lies in a frame: the slices of its OFDM symbols, its sets of subcarriers, and its pilots."""

    def __init__(self, waveform: Waveform, needs: FrameNeeds) -> None:
        self.waveform, self.needs = waveform, needs
        self.subcarriers, self.prefix, self.nt, self.nr = waveform.subcarriers, waveform.prefix, needs.nt, needs.nr
        self.symbol_samples = self.subcarriers + self.prefix
        self.symbol_seconds = self.symbol_samples / needs.sample_rate_hz
        self._place_subcarriers()
        self._plan_training()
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

    def _place_symbols(self) -> None:
        waveform, needs = self.waveform, self.needs
        pilots = -(-_HEADER_CELLS // len(self.carriers))
        header = pilots if waveform.has_header else 0
        pilots = waveform.pilot_symbols or (max(4 * pilots, self.nr) if needs.orthogonal_pilots else pilots)
        self.precoded = PilotBook("precoded", pilots, self.carries_data, self.prefix)
        edges = np.cumsum([0, min(header, 1), header, pilots, waveform.data_symbols]).tolist()
        self.preamble, self.header, self.pilots, self.data = map(slice, edges[:-1], edges[1:])
        self.sent_symbols: int = edges[-1]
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
        if self.needs.sounding:
            return self.training_symbols + 2 * (self.report_symbols + _TURN_AROUND_SYMBOLS)
        return 2 * (self.training_symbols + _TURN_AROUND_SYMBOLS) if self.needs.uplink else _TURN_AROUND_SYMBOLS

    def data_cells(self, streams: int) -> int:
        """Constellation symbols in a frame's data part."""
        return self.waveform.data_symbols * streams * len(self.carriers)

    def codewords(self, streams: int) -> int:
        """Whole codewords in a frame. Cells past the last carry filler."""
        return self.data_cells(streams) // self.waveform.codeword_symbols

    def codec(self, modcod: Modcod | None) -> Codec:
        """The code and constellation of a frame that is sent."""
        if modcod is None:
            raise ValueError("an idle frame has no code")
        return codec(modcod.modulation, modcod.rate, self.waveform.codeword_symbols, self.needs.exact_decoder)

    def capacity_bytes(self, frame: Frame) -> int:
        """Payload that fits in the frame."""
        return self.codewords(frame.streams) * self.codec(frame.modcod).payload_bytes

    def goodput_bps(self, modcod: Modcod, streams: int) -> float:
        """Payload in a second when every codeword arrives."""
        return self.codewords(streams) * 8 * self.codec(modcod).payload_bytes / self.air_seconds
