"""A transmitter and a receiver as separate programs, with a radio, ZeroMQ or a recording between them."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from gnuradio import blocks, gr

from ..errors import AerolinkWarning, InputError
from ..planning.memory import check_fit
from ..planning.simulation import load_kernels
from ..radio.device import Device
from ..radio.recording import Recording
from ..radio.recording.playing import ratio_to_link
from ..radio.resampling import SAME_RATE
from ..radio.shaping import check_oversample
from ..radio.sockets import listen_udp, udp_sender
from ..settings.choices import digests, is_told_truth
from ..settings.rules import channel_settings
from ..settings.scenario import Scenario
from .buffers import only_our_blocks
from .chains import Chain, Receiver
from .channel import DataChannel
from .channel_state import ChannelStateSink
from .coding import Encoder, Mapper
from .control import AcmController
from .detection import Equaliser
from .distance import DistanceSource
from .feedback import ChannelReporter, ReportedChannel
from .flowgraph import Flowgraph
from .memory import transmitter_needs
from .payload import FileSink, FileSource, PatternSource, PduSink, PduSource
from .ports import PLAIN, port
from .precoding import Precoder
from .radio import SIGNALS, RadioOutput
from .recordings import Player, SigmfSink, SigmfTap
from .sdr.chains import DeviceSink, DeviceSource, load_receiver_kernels
from .sdr.inlet import Inlet
from .sdr.opening import OpenDevice
from .sinr_probe import SinrProbe
from .zeromq import ZeromqSource, zeromq_sink

_BUFFER_SAMPLES = 1 << 17
# After Ctrl-C, how long ZeroMQ's receiver has to take the frames that were made.
_ZEROMQ_END_S = 1.0


@dataclass(frozen=True)
class Medium:
    """Where the samples go or come from: one of a device, a ZeroMQ address and a recording.

    Without `oversample` a device chooses its rate, and a recording that is read says its own.
    That may be given by its name, or already opened.
    """

    device: Device | None = None
    zmq: str | None = None
    sigmf: str | Recording | None = None
    oversample: int | None = None


@dataclass(frozen=True)
class Payload:
    """What the frames carry: a file (for a receiver, a folder), UDP datagrams, or else the test pattern."""

    path: str | None = None
    udp: str | None = None


def _check(scenario: Scenario) -> None:
    if is_told_truth(scenario):
        raise InputError(f"estimator = {scenario.estimator!r}: separate programs cannot be given the true channel")
    if not scenario.acquires:
        raise InputError("separate programs need a receiver that acquires: use profile 'radio' in domain 'time'")


def _device(scenario: Scenario, medium: Medium) -> Device:
    assert medium.device
    if medium.oversample is None:
        return medium.device
    return replace(medium.device, sample_rate=check_oversample(scenario, medium.oversample) * scenario.bandwidth_hz)


class _VirtualSink(Chain):
    """ZeroMQ or a recording, with what `TxFlowgraph` needs of a `DeviceSink`."""

    def __init__(self, scenario: Scenario, medium: Medium, signal: str, backoff_db: float, datatype: str) -> None:
        source = port(scenario, SIGNALS[signal])
        super().__init__([source], [])
        antennas, self._oversample = source.shape[0], 1 if medium.oversample is None else medium.oversample
        self._output = RadioOutput(scenario, signal, backoff_db, self._oversample, print_report=False)
        gather = blocks.streams_to_vector(gr.sizeof_gr_complex, antennas)
        gather.set_min_output_buffer(0, _BUFFER_SAMPLES)
        self._sink = (
            zeromq_sink(medium.zmq, antennas)
            if medium.zmq
            else SigmfSink(scenario, str(medium.sigmf), antennas, datatype, self._oversample)
        )
        self.join(self, self._output)
        self.join(gather, self._sink)
        for antenna in range(antennas):
            self.join((self._output, antenna), (gather, antenna))

    def samples_taken(self) -> int:
        return self._sink.nitems_read(0) // self._oversample

    def frames_lost(self) -> int:
        return 0

    def report(self) -> dict[str, Any]:
        return self._output.report()


class _Station(Flowgraph):
    radio: OpenDevice | None = None

    def _use(self, radio: OpenDevice) -> None:
        self.radio, self.start_patience_s = radio, radio.start_patience_s


class TxFlowgraph(_Station):
    """Sends the frames of `distances`, through the simulated channel if `channel`.

    `feedback` is the UDP address on which the receiver's channel reports arrive.
    """

    @only_our_blocks()
    def __init__(
        self,
        scenario: Scenario,
        distances: DistanceSource,
        payload: Payload,
        medium: Medium,
        *,
        channel: bool,
        feedback: str | None,
        backoff_db: float,
        datatype: str,
    ) -> None:
        super().__init__()
        _check(scenario)
        if not channel and scenario.trains and not feedback:
            raise InputError(f"csi = {scenario.csi!r} needs --channel; on real radios use --csi none, or --feedback")
        if not channel and (idle := channel_settings(scenario)):
            warnings.warn(f"without --channel, these do not act on the samples: {', '.join(idle)}", AerolinkWarning, 2)
        check_fit("the transmitter", transmitter_needs(scenario))
        controller = AcmController(scenario)
        if not controller.has_link_at(scenario.distance_km):
            raise InputError(f"no link: the table has no mode at {scenario.distance_km:g} km; give --modcod")
        self._parts = digests(scenario)
        self.source = self._payload(scenario, payload)
        self._controller, self._distances = controller, distances
        self.reported = ReportedChannel(scenario) if feedback else None
        if self.reported and feedback:
            listen_udp(feedback, self.reported.take)
            last = self.precoder = Precoder(scenario, modulate=True)
            self.join(distances, controller, self.source, Encoder(scenario), Mapper(scenario), last)
            self.join(controller, self.reported, (last, 1))
        else:
            last = self.add_sender(scenario, distances, controller, self.source)
            self.precoder = last.precoder

        signal = "stream" if channel else "sent"
        self._delay = scenario.delay_samples if channel else 0
        self.sink: DeviceSink | _VirtualSink
        if medium.device:
            self.sink = DeviceSink(scenario, _device(scenario, medium), signal, backoff_db, print_report=False)
            self._use(self.sink.radio)
        else:
            self.sink = _VirtualSink(scenario, medium, signal, backoff_db, datatype)
            load_kernels(scenario)
        # On Ctrl-C a radio ends behind the frames that are on their way to it. The others get all that were made.
        self._gate = self.sink.feed if medium.device else distances
        self._end_s = _ZEROMQ_END_S if medium.zmq else math.inf
        self.join(last, *([DataChannel(scenario)] if channel else []), self.sink)

    @staticmethod
    def _payload(scenario: Scenario, payload: Payload) -> FileSource | PduSource | PatternSource:
        if payload.udp:
            source = PduSource(scenario)
            listen_udp(payload.udp, source.send)
            return source
        return FileSource(scenario, payload.path) if payload.path else PatternSource(scenario)

    def end_when_out_of_range(self) -> None:
        """For `execute`: aircraft that have flown past the table's end do not come back."""
        self._distances.finished |= self._controller.out_of_range

    def wind_down(self, is_over: Callable[[], bool]) -> None:
        self._gate.finished, deadline = True, time.monotonic() + self._end_s
        while not is_over() and time.monotonic() < deadline:
            pass

    def _frames_sent(self) -> int:
        """Those that left whole, or were recorded whole."""
        frames, form = self.precoder.frames_sent, self.precoder.format
        if not self.ended_by_itself or (self.interrupted and self._gate is not self._distances):
            silence = form.samples - form.sounding.stop * form.symbol_samples
            frames = min(frames, int(self.sink.samples_taken() - self._delay + silence) // form.samples)
        return max(frames - self.sink.frames_lost(), 0)

    def report(self) -> dict[str, Any]:
        """What was sent, the converter's figures, and a radio's settings and faults."""
        made, frames = self.precoder, self._frames_sent()
        result = {"frames": frames, "modcods": list(made.modcods) if frames else [], "wall_seconds": self.wall_seconds}
        result |= {"interrupted": self.interrupted, "parts": self._parts}
        result |= {"air_seconds": frames * made.format.air_seconds} | self.sink.report()
        if isinstance(self.source, FileSource):
            result["file_sent"] = self.source.finished and frames == made.frames_sent
        if isinstance(self.source, PduSource):
            result["datagrams_dropped"] = self.source.dropped
        return result | ({"channel_reports": self.reported.reports} if self.reported else {})


def samples_ratio(scenario: Scenario, recording: Recording | None, oversample: int | None) -> Fraction:
    """The rate of a recording's samples, or else of ZeroMQ's, over the link's."""
    told = None if oversample is None else check_oversample(scenario, oversample)
    if not (recording and recording.sample_rate):
        return Fraction(told or 1)
    ratio = ratio_to_link(recording, scenario)
    if told and abs(told / ratio - 1) > SAME_RATE:
        raise InputError(f"oversample = {told}: {recording} has {float(ratio):.6g} samples for each of the link's")
    return ratio


class RxFlowgraph(_Station):
    """Receives from a medium. `record` also saves the samples, and `state_file` the channel's state.

    `feedback` is where channel reports go, by UDP.
    """

    def __init__(
        self,
        scenario: Scenario,
        payload: Payload,
        medium: Medium,
        *,
        feedback: str | None,
        record: str | None,
        state_file: str | None = None,
    ) -> None:
        super().__init__()
        _check(scenario)
        self._parts = digests(scenario)
        receiver = Receiver(scenario, bool(state_file))
        assert receiver.synchroniser
        self.synchroniser = receiver.synchroniser
        self.synchroniser.warn_of_cut_frame = medium.sigmf is not None
        tap = [SigmfTap(scenario, record)] if record else []
        self._state_sink = ChannelStateSink(scenario, state_file) if state_file else None
        for index in range(3) if self._state_sink else ():
            self.join((receiver, 3 + index), (self._state_sink, index))
        if feedback:
            reporter = ChannelReporter(scenario)
            reporter.deliver = udp_sender(feedback)  # type: ignore[assignment]
            receiver.join(self.synchroniser, reporter)
        self.meter = None if payload.path or payload.udp else self.add_meter(scenario, receiver)
        self.sink = FileSink(scenario, payload.path) if payload.path else PduSink(scenario) if payload.udp else None
        self._probe = SinrProbe(scenario) if self.sink else None
        if self.sink:
            receiver.join((receiver._find(Equaliser), 1), self._probe)
            self.join((receiver, 2), self.sink)
            for index in range(2):
                self.join((receiver, index), blocks.null_sink(receiver.output_signature().sizeof_stream_item(index)))
        if isinstance(self.sink, PduSink) and payload.udp:
            self.sink.deliver = udp_sender(payload.udp)  # type: ignore[assignment]

        if medium.device:
            source = DeviceSource(scenario, _device(scenario, medium), print_report=False)
            self.inlet: Inlet = source.inlet
            self._use(source.radio)
            self.join(source, *tap, receiver)
        else:
            recording = Recording(medium.sigmf) if isinstance(medium.sigmf, str) else medium.sigmf
            recording = recording and recording.with_channels(scenario.nr)
            self.inlet = Inlet(scenario, samples_ratio(scenario, recording, medium.oversample), scenario.nr)
            vectors = (
                Player(recording, recording.pieces(PLAIN.items))
                if recording
                else ZeromqSource(str(medium.zmq), scenario.nr)
            )
            self.join(vectors, self.inlet, *tap, receiver)
            load_receiver_kernels(scenario)
        self._progress, self._since = (0, 0), time.monotonic()

    @property
    def frames(self) -> int:
        """Frames that have been decoded, and whose channel state has been kept if that is wanted."""
        counts = [sink.frames for sink in (self.sink, self._state_sink) if sink]
        return min(counts + ([self.meter.counts.frames - self.meter.counts.frames_missed] if self.meter else []))

    @property
    def file_ended(self) -> bool:
        """Whether a file has come to its end."""
        return isinstance(self.sink, FileSink) and bool(self.sink.files)

    def idle_seconds(self) -> float:
        """The time since a frame was last found or decoded."""
        if (progress := (self.synchroniser.frames_found, self.frames)) != self._progress:
            self._progress, self._since = progress, time.monotonic()
        return time.monotonic() - self._since

    def sums(self) -> dict[str, Any]:
        """So far, for a display: frames decoded, the sum of their rates log2(1 + SINR), codewords, and the level."""
        figures = self.meter.counts.summary() if self.meter else self.sink.report() if self.sink else {}
        sums = {name: figures[name] for name in ("frames_missed", "codewords", "codeword_errors")}
        sums |= {"levels": self.inlet.level_sums, "overflows": self.inlet.overflows}
        if self._probe:
            return sums | dict(zip(("frames", "rate_sum"), self._probe.sums, strict=True))
        assert self.meter
        counts = self.meter.counts
        return sums | {"frames": counts.frames - counts.frames_missed, "rate_sum": counts.rate_sum}

    def report(self) -> dict[str, Any]:
        """The meter's figures for the test pattern; else what the CRCs and the payload show. Then a radio's own."""
        found = self.synchroniser
        result = {"first_frame": found.first_sequence, "modcods": list(found.modcods), "offset_hz": found.offset_hz}
        figures = self.meter.report() if self.meter else self.sink.report() if self.sink else {}
        run = {"wall_seconds": self.wall_seconds, "interrupted": self.interrupted, "parts": self._parts}
        return figures | result | self.inlet.report() | run
