"""What a frame is: the facts that travel with it, and where its parts lie in time and frequency."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..coding.codec import Codec, codec
from ..errors import InputError
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario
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


class Layout:
    """A scenario's frame: the slices of its OFDM symbols, its sets of subcarriers, and its pilots."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        size, acquired = scenario.subcarriers, scenario.sync == "acquired"
        self.symbol_samples = size + scenario.prefix
        self.frequencies = np.fft.fftfreq(size, 1 / size).astype(int)
        guard = scenario.guard_subcarriers
        self.used = (self.frequencies >= guard - size // 2) & (self.frequencies < size // 2 - guard)
        self.used[0] &= not scenario.null_dc
        ordered = np.fft.fftshift(np.arange(size))[np.fft.fftshift(self.used)]
        count = scenario.tracking_tones if acquired else 0
        if 4 * count > len(ordered):
            raise InputError(f"tracking_tones = {count}: at most a quarter of the {len(ordered)} subcarriers in use")
        self.tones = ordered[((np.arange(count) + 0.4) * len(ordered) / max(count, 1)).astype(int)]
        self.carries_data = self.used.copy()
        self.carries_data[self.tones] = False
        self.carriers = np.flatnonzero(self.carries_data)
        # The same as runs of neighbours: each one's first subcarrier and its end.
        self.runs = np.flatnonzero(np.diff(self.carries_data, prepend=False, append=False)).reshape(-1, 2)
        # The delays, either side of the strongest, that the MMSE receiver's channel estimate spans.
        self.reach = min(scenario.prefix * 5 // 8, len(self.carriers) // 8)

        # Pilots from which the transmitter learns the channel: the partner's, or its own when the partner reports.
        self.slots = size // scenario.prefix
        # Link j sends in slot j % pilot_slots.
        self.pilot_slots = min(scenario.interferers + 1, self.slots) if scenario.pilot_sequences == "own" else 1
        sounding = scenario.csi == "feedback"
        self.training_tx, self.training_rx = (scenario.nt, scenario.nr) if sounding else (scenario.nr, scenario.nt)
        self.training_symbols = max(scenario.uplink_symbols, -(-scenario.nt // self.slots) if sounding else scenario.nr)
        self.training = PilotBook("training", self.training_symbols, self.used, scenario.prefix)

        pilots = -(-_HEADER_CELLS // len(self.carriers))
        header = pilots if scenario.mode_signalling == "header" else 0
        pilots = max(4 * pilots, scenario.nr) if scenario.receiver == "mmse" else pilots
        self.precoded = PilotBook("precoded", pilots, self.carries_data, scenario.prefix)
        edges = np.cumsum([0, min(header, 1), header, pilots, scenario.data_symbols]).tolist()
        self.preamble, self.header, self.pilots, self.data = map(slice, edges[:-1], edges[1:])
        self.sent_symbols: int = edges[-1]
        self.sounding = slice(self.sent_symbols, self.sent_symbols + self.training_symbols * sounding)
        # An acquiring receiver looks some symbols ahead, and must not need the next frame to finish this one.
        least = max(self.sounding.stop + 1, self.header.stop + 8) if acquired else self.sounding.stop
        self.symbols: int = max(self.sent_symbols + self._silent_symbols(), least)
        charged = self.symbols if scenario.overheads == "all" else scenario.data_symbols
        self.air_seconds = charged * self.symbol_samples / scenario.bandwidth_hz
        if self.codewords(scenario.streams or scenario.nr) == 0:
            raise InputError(
                f"codeword_symbols = {scenario.codeword_symbols}: a frame has room for only "
                f"{self.data_cells(scenario.streams or scenario.nr)}; lower it or raise data_symbols"
            )

    def _silent_symbols(self) -> int:
        """Each aircraft is off the downlink once: one while it sends pilots, the other while they arrive."""
        scenario = self.scenario
        if scenario.overheads == "prefix":
            return 0
        if scenario.csi == "none":
            return _TURN_AROUND_SYMBOLS
        if scenario.csi == "feedback":
            # The report is charged at one bit for each subcarrier and antenna of its sender.
            report = -(-16 * scenario.nt * scenario.taps // len(self.carriers))
            return self.training_symbols + 2 * (report + _TURN_AROUND_SYMBOLS)
        return 2 * (self.training_symbols + _TURN_AROUND_SYMBOLS)

    def data_cells(self, streams: int) -> int:
        """Constellation symbols in a frame's data part."""
        return self.scenario.data_symbols * streams * len(self.carriers)

    def codewords(self, streams: int) -> int:
        """Whole codewords in a frame. Cells past the last carry filler."""
        return self.data_cells(streams) // self.scenario.codeword_symbols

    def codec(self, modcod: Modcod | None) -> Codec:
        """The code and constellation of a frame that is sent."""
        if modcod is None:
            raise ValueError("an idle frame has no code")
        return codec(modcod.modulation, modcod.rate, self.scenario.codeword_symbols, self.scenario.decoder == "exact")

    def capacity_bytes(self, frame: Frame) -> int:
        """Payload that fits in the frame."""
        return self.codewords(frame.streams) * self.codec(frame.modcod).payload_bytes

    def credited_bits(self, modcod: Modcod | None) -> int:
        """What a good codeword adds to goodput. With `overheads` 'prefix' its CRC counts, as in (73)."""
        code = self.codec(modcod)
        return 8 * code.payload_bytes if self.scenario.overheads == "all" else code.info_bits

    def goodput_bps(self, modcod: Modcod, streams: int) -> float:
        """Goodput when every codeword arrives."""
        return self.codewords(streams) * self.credited_bits(modcod) / self.air_seconds


layout_of = lru_cache(maxsize=32)(Layout)
