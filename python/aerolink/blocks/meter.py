"""Measures the received test pattern."""

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
import pmt

from ..errors import AerolinkWarning, InputError, RunError
from ..link import meter
from ..link.batches import Batches
from ..link.counts import HARQ_FIELDS, Counts
from ..link.power import PowerAudit
from ..phy.frame import Frame, FrameFormat
from ..planning.verdict import warn_if_missed
from ..settings.scenario import Scenario
from .base import Output, live
from .stage import Stage
from .tags import frame_to_pmt, to_pmt, to_vector

_REPORT, _SYMBOLS = pmt.intern("report"), pmt.intern("symbols")
_SHOWN_SYMBOLS = 2048


def _check_stream(stream: int) -> int:
    if stream not in range(1, 33):
        raise InputError(f"stream = {stream!r}: must be a whole number from 1 to 32")
    return int(stream)


class Meter(Stage):
    """Counts the link's errors against the test pattern, and measures its SINR and goodput.

    It makes the pattern of the `PatternSource` again from the seed and each frame's sequence number, and counts bit
    errors before and after decoding, and codeword errors. A gap in the sequence numbers counts as missed frames, taken
    to be in the mode of the frame after it. It cannot know of those missed before the first or after the last that was
    found: on a simulated channel the receiver warns of them. Frames with another payload, or from another seed, stop
    the flowgraph.

    The SINR is measured on the equalised symbols. It is the steady SINR with the same Shannon rate, 10 log10(2^C - 1)
    dB, where C is the mean of log2(1 + SINR) over streams, subcarriers and time. The goodput is the payload of the
    correct codewords over the air time. Behind a `DataChannel` the block also shows the power that an antenna really
    radiated, and warns if that breaks the scenario's `power` rule.

    Args:
        scenario: The link's settings.
        print_report: Whether to print the totals when the run ends or is stopped.
        stream: Where each stream has a modcod of its own, the stream whose symbols go to the port `symbols`: from 1 to
            32. Changes live.

    Inputs:
        symbols: Complex. The equalised symbols, from the `Receiver` or the `Equaliser`.
        llr: Short (int16), or float where the scenario's `decoder` is "exact". The log-likelihood ratios, from the
            `Receiver` or the `Demapper`.
        bytes: Byte. The decoded payload, from the `Decoder` or the `Receiver`, with its CRC results in each frame's
            tag.

    Outputs:
        report: Message. A dictionary for each frame, which the `Readout` can show. It has the frame's number and mode,
            its counts, and "ber", "raw_ber", "codeword_error_rate", "sinr_db" (dB) and "goodput_mbps" (Mbit/s).
        symbols: Message. A PDU with up to 2048 of each frame's symbols, for a Constellation Sink of type Complex
            Message. A stream that is not in use gives zeros.

    Attributes:
        counts: The sums over all frames so far, as `Counts`. They run on through changes of distance and scenario.

    Raises:
        InputError: If the scenario cannot be used, or `stream` is not a whole number from 1 to 32.

    Example:
        This is the whole link, made of the ready-made blocks.

        >>> from gnuradio import aerolink, gr
        >>> scenario = aerolink.Scenario(nt=8, nr=2, modcod="qpsk-0.5")
        >>> top, controller = gr.top_block(), aerolink.AcmController(scenario)
        >>> transmitter, receiver = aerolink.Transmitter(scenario), aerolink.Receiver(scenario)
        >>> meter = aerolink.Meter(scenario, print_report=False)
        >>> top.connect(aerolink.DistanceSource(scenario, frames=2), controller)
        >>> top.connect(controller, aerolink.PatternSource(scenario), transmitter)
        >>> top.connect(controller, aerolink.Training(scenario), (transmitter, 1))
        >>> top.connect(transmitter, aerolink.DataChannel(scenario), receiver)
        >>> for port in range(3):
        ...     top.connect((receiver, port), (meter, port))
        >>> top.run()
        >>> meter.counts.frames, meter.report()["ber"]
        (2, 0.0)
    """

    def __init__(self, scenario: Scenario, print_report: bool = True, stream: int = 1) -> None:
        self._stream = _check_stream(stream)
        super().__init__(scenario, ["symbols", "llr", "bytes"], [])
        self.counts, self._meter, self._power = Counts(), meter.Meter(scenario), PowerAudit()
        self._print_report, self._next, self._has_warned = print_report, -1, False
        # The power rule may change with the scenario, so it is checked on the frames since then.
        self.batches, self._recent_power, self._changes = Batches(), PowerAudit(), 0
        self._last: Frame | None = None
        self._sent: Callable[[int, FrameFormat], Frame | None] = lambda _sequence, _form: None
        for name in (_REPORT, _SYMBOLS):
            self.message_port_register_out(name)

    @live
    def set_stream(self, stream: int) -> None:
        """Chooses the stream whose symbols go to the port `symbols`, where each stream has a modcod of its own.

        A value that cannot be used gives an `AerolinkWarning`, and the old one stays.

        Args:
            stream: The stream's number, from 1 to 32.
        """
        self._stream = _check_stream(stream)

    def _watch_sender(self, sent: Callable[[int, FrameFormat], Frame | None]) -> None:
        """With the frames as they were sent, it need not guess what missed ones held, nor when and how far any went."""
        self._sent, self._next = sent, 0

    def _missed_before(self, frame: Frame) -> list[Counts]:
        """Those that it knows come one by one, since the intervals rest on the spread of frames."""
        gap = range(self._next if self._next >= 0 else frame.sequence, frame.sequence)
        known = list(takewhile(bool, (self._sent(sequence, self.format) for sequence in reversed(gap))))
        counts = []
        if unknown := len(gap) - len(known):
            counts.append(self._meter.missed_before(replace(frame, sequence=gap[0] + unknown), unknown))
        return counts + [self._meter.missed(each) for each in reversed(known) if each]

    def _count(self, frames: list[Counts], latest: Frame) -> None:
        self._next = latest.sequence + 1
        for each in frames:
            self.counts += each
            self.batches.add(each)

    def _count_rest(self, last: Frame) -> None:
        """The run has ended with this frame, so those that have not come were missed."""
        self._count(self._missed_before(replace(last, number=last.number + 1, sequence=last.sequence + 1)), last)

    def _renew(self) -> None:
        self.counts += self._meter.abandoned()
        self._meter, self._recent_power, self._has_warned = meter.Meter(self.scenario), PowerAudit(), False
        self._changes += bool(self.counts.frames)

    def report(self) -> dict[str, Any]:
        """Gives the figures over all frames so far. It may be called during a run.

        Returns:
            A dictionary of the counts of `Counts.summary`, with "ber" (after decoding), "raw_ber" (before decoding),
            "codeword_error_rate", "sinr_db" (dB) and "goodput_mbps" (Mbit/s). A rate with nothing to count is NaN.
            Behind a `DataChannel` it also has "watts_per_antenna" and "allowed_watts_per_antenna", an antenna's mean
            power as measured and as the power rule allows, W. After live changes of the scenario, "scenario_changes"
            counts them.
        """
        changes = {"scenario_changes": self._changes} if self._changes else {}
        return self.counts.summary() | self._power.summary() | changes

    def process(self, frame: Frame, symbols: np.ndarray, llr: np.ndarray, payload: np.ndarray) -> Iterable[Output]:
        facts = self.facts
        if len(payload) != self.format.capacity_bytes(frame):
            raise RunError("a frame that is not full cannot be the test pattern: the sender has another payload")
        # A header holds neither the time nor the distance, which the latency needs.
        sent = self._sent(frame.sequence, self.format) or frame
        distance_km = sent.distance_km if sent.distance_km > 0 else self.scenario.distance_km
        timed = self._last = replace(frame, number=sent.number, distance_km=distance_km)
        frames = self._missed_before(timed)
        frames.append(self._meter.measure(timed, symbols, llr, payload, good := self.crc_results, facts))
        counts = sum(frames, Counts())
        if counts.undetected_errors >= good.sum() > 0:
            raise RunError(
                "frames pass their CRCs but are not the test pattern: the sender has another seed or payload"
            )
        self._count(frames, frame)
        power = self._power.add(facts)
        self._recent_power.add(facts)
        # Making the message takes a tenth of this block's time.
        if not pmt.is_null(self.message_subscribers(_REPORT)):
            sums = {name: getattr(counts, name) for name in HARQ_FIELDS if self.scenario.harq > 1}
            self.message_port_pub(_REPORT, to_pmt(counts.summary() | sums | power, frame_to_pmt(frame)))
        if not pmt.is_null(self.message_subscribers(_SYMBOLS)):
            self.message_port_pub(_SYMBOLS, pmt.cons(frame_to_pmt(frame), to_vector(self._shown(frame, symbols))))
        if not self._has_warned and (breach := self._recent_power.breach(len(self.format.carriers))):
            self._warn_of_power(*breach)
        return ()

    def _shown(self, frame: Frame, symbols: np.ndarray) -> np.ndarray:
        """A stream that is not in use gives zeros, or the plot would go on showing an old frame."""
        layers = symbols.reshape(self.format.layer_count(frame.streams), -1)
        index = self._stream - 1 if self.scenario.has_stream_modes else 0
        own = layers[index] if index < len(layers) else np.zeros_like(layers[0])
        # An odd step, so that it does not keep to a few subcarriers.
        return own[:: max(len(own) // _SHOWN_SYMBOLS - 1, 0) | 1][:_SHOWN_SYMBOLS]

    def _warn_of_power(self, radiated: float, allowed: float) -> None:
        self._has_warned = True
        text = (
            f"an antenna radiates {radiated:.3g} W where the power rule {self.scenario.power!r} allows "
            f"{allowed:.3g} W: these figures gain up to {10 * math.log10(radiated / allowed):.1f} dB of signal unfairly"
        )
        warnings.warn(text, AerolinkWarning, stacklevel=1)

    def close(self) -> None:
        if self._print_report:
            report, modes = self.report(), {}
            if self._last and self.scenario.has_stream_modes:
                modes["stream_modcods"] = ", ".join(map(str, self._last.modcods)) + " (last frame)"
            self.print_figures(report | modes)
            if not self._changes:
                warn_if_missed(self.scenario, report)
