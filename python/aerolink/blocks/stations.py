"""A transmitter and a receiver as separate programs, with a radio, ZeroMQ or a recording between them."""

import time
import warnings
from dataclasses import dataclass
from typing import Any

from gnuradio import blocks, gr

from ..errors import AerolinkWarning, InputError
from ..planning.simulation import load_kernels
from ..radio.sockets import listen_udp, udp_sender
from ..settings.choices import digests, is_told_truth
from ..settings.groups import PLACE_FIELDS
from ..settings.rules import channel_settings
from ..settings.scenario import Scenario
from .chains import Receiver
from .channel import DataChannel
from .channel_state import ChannelStateSink
from .coding import Encoder, Mapper
from .control import AcmController
from .devices import Device, virtual_radio
from .distance import DistanceSource
from .feedback import ChannelReporter, ReportedChannel
from .flowgraph import Flowgraph
from .payload import FileSink, FileSource, PatternSource, PduSink, PduSource
from .precoding import Precoder
from .radio import LENGTH_KEY, RadioInput, RadioOutput, SigmfSink, SigmfSource, SigmfTap

_BUFFER_SAMPLES = 1 << 17
# A receiver's kernels are the same in any world, and this one needs no file and fits any number of antennas.
_PLAIN_WORLD: dict[str, Any] = {
    **dict.fromkeys((*PLACE_FIELDS, "airframe", "surface", "surface_echo", "availability")),
    **{"interferers": 0, "los": "random", "path_loss": "free-space"},
}


@dataclass(frozen=True)
class Medium:
    """Where the samples go or come from: one of a device, a ZeroMQ address and a recording."""

    device: Device | None = None
    zmq: str | None = None
    sigmf: str | None = None
    oversample: int = 1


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


class TxFlowgraph(Flowgraph):
    """Sends the frames of `distances`, through the simulated channel if `channel`.

    `feedback` is the UDP address on which the receiver's channel reports arrive.
    """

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

        device, antennas = medium.device, scenario.nr if channel else scenario.nt
        # gr-soapy 3.10.5 drops the first of its tagged bursts, so Soapy gets one unbroken stream.
        bursts = "timed" if device and device.driver == "uhd" and not channel else "none"
        signal = "stream" if channel else "sent"
        self.output = RadioOutput(scenario, signal, backoff_db, medium.oversample, bursts, print_report=False)
        self.join(last, *([DataChannel(scenario)] if channel else []), self.output)
        load_kernels(scenario)
        if device:
            sink = device.open(
                True, antennas, scenario.bandwidth_hz * medium.oversample, LENGTH_KEY * (bursts != "none")
            )
        else:
            sink = blocks.streams_to_vector(gr.sizeof_gr_complex, antennas)
            sink.set_min_output_buffer(0, _BUFFER_SAMPLES)
            if medium.zmq:
                self.join(sink, virtual_radio(True, medium.zmq, antennas))
            else:
                self.join(sink, SigmfSink(scenario, str(medium.sigmf), antennas, datatype, medium.oversample))
        for antenna in range(antennas):
            self.join((self.output, antenna), (sink, antenna))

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

    def report(self) -> dict[str, Any]:
        """What was sent, and the converter's figures."""
        sent = self.precoder
        result = {"frames": sent.frames_sent, "modcods": list(sent.modcods), "wall_seconds": self.wall_seconds}
        result["parts"] = self._parts
        result |= {"air_seconds": sent.frames_sent * sent.format.air_seconds} | self.output.report()
        if isinstance(self.source, FileSource):
            result["file_sent"] = self.source.finished and self.ended_by_itself
        if isinstance(self.source, PduSource):
            result["datagrams_dropped"] = self.source.dropped
        return result | ({"channel_reports": self.reported.reports} if self.reported else {})


class RxFlowgraph(Flowgraph):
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
        receiver, front = Receiver(scenario, bool(state_file)), RadioInput(scenario, medium.oversample)
        assert receiver.synchroniser
        self.synchroniser = receiver.synchroniser
        self.synchroniser.warn_of_cut_frame = medium.sigmf is not None
        self.join(front, *([SigmfTap(scenario, record)] if record else []), receiver)
        self._state_sink = ChannelStateSink(scenario, state_file) if state_file else None
        for index in range(3) if self._state_sink else ():
            self.join((receiver, 3 + index), (self._state_sink, index))
        if feedback:
            reporter = ChannelReporter(scenario)
            reporter.deliver = udp_sender(feedback)  # type: ignore[assignment]
            receiver.join(self.synchroniser, reporter)
        self.meter = None if payload.path or payload.udp else self.add_meter(scenario, receiver)
        self.sink = FileSink(scenario, payload.path) if payload.path else PduSink(scenario) if payload.udp else None
        if self.sink:
            self.join((receiver, 2), self.sink)
            for index in range(2):
                self.join((receiver, index), blocks.null_sink(receiver.output_signature().sizeof_stream_item(index)))
        if isinstance(self.sink, PduSink) and payload.udp:
            self.sink.deliver = udp_sender(payload.udp)  # type: ignore[assignment]
        load_kernels(scenario.replace(nt=scenario.nr, **_PLAIN_WORLD))

        if medium.device:
            source = medium.device.open(False, scenario.nr, scenario.bandwidth_hz * medium.oversample)
        else:
            vectors = (
                virtual_radio(False, medium.zmq, scenario.nr)
                if medium.zmq
                else SigmfSource(str(medium.sigmf), scenario.nr)
            )
            source = blocks.vector_to_streams(gr.sizeof_gr_complex, scenario.nr)
            self.join(vectors, source)
        for antenna in range(scenario.nr):
            source.set_min_output_buffer(antenna, _BUFFER_SAMPLES)
            self.join((source, antenna), (front, antenna))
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

    def report(self) -> dict[str, Any]:
        """The meter's figures for the test pattern; else what the CRCs and the payload show."""
        found = self.synchroniser
        result = {"first_frame": found.first_sequence, "modcods": list(found.modcods), "offset_hz": found.offset_hz}
        figures = self.meter.report() if self.meter else self.sink.report() if self.sink else {}
        return figures | result | {"wall_seconds": self.wall_seconds, "parts": self._parts}
