"""What frames carry: the test pattern, a stream of bytes, a file, or datagrams."""

import threading
import time
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pmt

from ..acm.harq import longest_age
from ..errors import AerolinkWarning, InputError
from ..link import sending
from ..mac import packets
from ..mac.files import FileReceiver, FileSender, ReceivedFile
from ..mac.ordering import InOrder, Words
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .base import Output, live
from .ports import CLOCK, port
from .stage import Stage
from .tags import FRAME_KEY, pdu_bytes, tag_from_pmt, to_pdu

MAX_QUEUED_BYTES = 16 << 20
_FLUSH_SECONDS = 0.5


def _filled(frame: Frame, data: bytes) -> Output:
    return Output(replace(frame, payload_bytes=len(data)), [np.frombuffer(data, np.uint8)])


class PatternSource(Stage):
    """Fills every frame that is sent with the test pattern, against which the `Meter` counts errors.

    The pattern is pseudo-random, and depends only on the scenario's seed and the frame's sequence number. So a receiver
    with the same seed can make it again, even in another program. An idle frame gives no output.

    Args:
        scenario: The link's settings.

    Inputs:
        clock: Float. The frame clock from the `AcmController`: 1024 items a frame, tagged with the frame's mode.

    Outputs:
        bytes: Byte. The payload, a frame at a time, for the `Encoder` or the `Transmitter`. Each frame has as many
            bytes as its mode can carry.

    Raises:
        InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, [CLOCK], ["bytes"])

    def process(self, frame: Frame, _: np.ndarray) -> Iterable[Output]:
        if frame.modcod:
            yield Output(frame, [sending.pattern(self.format, self.scenario.seed, frame)])


class StreamFramer(Stage):
    """Cuts any stream of bytes into frames, each as long as its mode can carry.

    When the stream pauses for half a second, or ends, the bytes in hand go as a short frame. The `Decoder` gives the
    same stream back, with wrong bytes where a codeword failed.

    HARQ does not mend a plain stream, since the `Decoder` gives first transmissions only, and the block warns if HARQ
    is on. To gain from it, use the `FileSource` or the `PduSource`.

    Args:
        scenario: The link's settings.

    Inputs:
        clock: Float. The frame clock from the `AcmController`: 1024 items a frame, tagged with the frame's mode.
        stream: Byte. The bytes to send, from any stock block. They need no tags.

    Outputs:
        bytes: Byte. The payload, a frame at a time, for the `Encoder` or the `Transmitter`.

    Raises:
        InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, [CLOCK, port(scenario, "bytes")._replace(tagged=False)], ["bytes"])
        self._data, self._since = bytearray(), time.monotonic()
        self._renew()

    def _renew(self) -> None:
        if self.scenario.harq > 1:
            text = f"harq = {self.scenario.harq} does not mend a plain stream of bytes, since the Decoder gives first "
            warnings.warn(text + "transmissions only: set harq to 1, or send a file or PDUs", AerolinkWarning, 1)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._waiting else 1] * ninputs

    def _take_frame(self, inputs: list[np.ndarray]) -> None:
        clock, stream = inputs
        tags = self.get_tags_in_window(0, 0, 1, FRAME_KEY)
        frame = None
        if tags:
            frame, _, _, revision = tag_from_pmt(tags[0].value)
            self.follow(revision)
        if frame is None or not frame.modcod:
            self.consume(0, min(len(clock), CLOCK.items - self.nitems_read(0) % CLOCK.items))
            return
        missing = self.format.capacity_bytes(frame) - len(self._data)
        # The last byte stays unread until its frame goes, or the scheduler would end this block with bytes in hand.
        if 1 < len(stream) < missing:
            self._data += stream[:-1].tobytes()
            self.consume(1, len(stream) - 1)
            self._since = time.monotonic()
        elif len(stream) >= missing or time.monotonic() - self._since > _FLUSH_SECONDS:
            self._waiting.append(_filled(frame, bytes(self._data) + stream[:missing].tobytes()))
            self.consume(0, 1)
            self.consume(1, min(missing, len(stream)))
            self._data, self._since = bytearray(), time.monotonic()
        else:
            time.sleep(0.002)


class FileSource(Stage):
    """Sends one file to a `FileSink`, and then ends the flowgraph.

    Every frame also carries the file's name and SHA-256 checksum, so any one of them tells the receiver what is
    missing. Under HARQ, empty frames follow the file for as long as a repeat may be due. A frame too small to hold any
    of the file stops the flowgraph.

    Args:
        scenario: The link's settings.
        path: The file to send, of up to 64 GiB.

    Inputs:
        clock: Float. The frame clock from the `AcmController`: 1024 items a frame, tagged with the frame's mode.

    Outputs:
        bytes: Byte. The payload, a frame at a time, for the `Encoder` or the `Transmitter`.

    Raises:
        InputError: If the scenario cannot be used, or the file is missing, is not a regular file or is too large.
    """

    def __init__(self, scenario: Scenario, path: str) -> None:
        self._sender = FileSender(path)
        super().__init__(scenario, [CLOCK], ["bytes"])
        self._quiet = 0

    def process(self, frame: Frame, _: np.ndarray) -> Iterable[Output]:
        if not frame.modcod:
            return
        # Under HARQ empty frames follow the file's last, for as long as a repeat of it may be due.
        self._quiet += self._sender.done
        capacity = self.format.capacity_bytes(frame)
        is_crowded = capacity < self._sender.least_capacity and any(layer.repeat for layer in frame.layers)
        yield _filled(frame, b"\0" if self._sender.done or is_crowded else self._sender.fill(capacity))
        self.finished = self._sender.done and self._quiet >= longest_age(self.scenario, self.format)


class PduSource(Stage):
    """Sends datagrams, which arrive as PDUs, to a `PduSink`.

    A datagram may have up to 1 MiB, and is split over frames if need be. While none is queued, the frames carry
    padding. Once 16 MiB are queued, new datagrams are dropped with a warning. For UDP, connect a stock Socket PDU
    block.

    Args:
        scenario: The link's settings.

    Inputs:
        clock: Float. The frame clock from the `AcmController`: 1024 items a frame, tagged with the frame's mode.
        pdus: Message. A PDU of bytes for each datagram. Its metadata is not sent.

    Outputs:
        bytes: Byte. The payload, a frame at a time, for the `Encoder` or the `Transmitter`. Every frame is full.

    Attributes:
        dropped: The number of datagrams that found the queue full.

    Raises:
        InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, [CLOCK], ["bytes"])
        self.dropped = 0
        self._packer, self._lock = packets.PduPacker(), threading.Lock()
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.handle_pdu)

    @live
    def handle_pdu(self, message: Any) -> None:
        """A PDU of bytes; its metadata is not sent.

        :meta private:
        """
        self.send(pdu_bytes(message))

    def send(self, datagram: bytes) -> None:
        """Queues a datagram, from any thread, without waiting. If the queue is full it is dropped, with a warning.

        Args:
            datagram: The bytes to send, up to 1 MiB.

        Raises:
            InputError: If the datagram is longer than that.
        """
        if len(datagram) > packets.MAX_PDU_BYTES:
            raise InputError(f"a PDU of {len(datagram)} bytes is past the limit of {packets.MAX_PDU_BYTES}")
        with self._lock:
            if self._packer.queued_bytes < MAX_QUEUED_BYTES:
                self._packer.add(datagram)
            else:
                self.dropped += 1
                warnings.warn("PDUs arrive faster than the link carries them; some are dropped", AerolinkWarning, 1)

    def process(self, frame: Frame, _: np.ndarray) -> Iterable[Output]:
        if frame.modcod:
            capacity = self.format.capacity_bytes(frame)
            with self._lock:
                data = self._packer.fill(capacity)
            # Full frames, or thousands of empty ones would queue ahead of the next PDU.
            return [_filled(frame, data + packets.padding(capacity - len(data), frame.sequence))]
        return ()


class _FragmentSink(Stage):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, ["bytes"], [])
        self.frames = self._missed = self._words = self._failed = 0
        self._next: int | None = None
        self._order = InOrder(self.format, longest_age(scenario, self.format))

    def take(self, fragment: packets.Fragment) -> None:
        """The next one that arrived whole.

        :meta private:
        """
        raise NotImplementedError

    def process(self, frame: Frame, payload: np.ndarray) -> Iterable[Output]:
        self._missed += 0 if self._next is None else max(frame.sequence - self._next, 0)
        self.frames, self._next, facts = self.frames + 1, frame.sequence + 1, self.facts
        self._read(self._order.add(frame, payload, self.crc_results, facts.get("repeated"), facts.get("repeated_good")))
        return ()

    def _read(self, frames: Iterable[Words]) -> None:
        for words in frames:
            self._words, self._failed = self._words + len(words.good), self._failed + int(np.sum(~words.good))
            for fragment in packets.fragments(*words):
                self.take(fragment)

    def _renew(self) -> None:
        self._read(self._order.flush())
        self._order = InOrder(self.format, longest_age(self.scenario, self.format))

    def close(self) -> None:
        self._read(self._order.flush())

    def report(self) -> dict[str, Any]:
        """Frames, with those missed between them, and the received codewords whose CRC failed."""
        frames = {"frames": self.frames + self._missed, "frames_missed": self._missed}
        return frames | {"codewords": self._words, "codeword_errors": self._failed}


class FileSink(_FragmentSink):
    """Writes the files that a `FileSource` sends into a folder.

    A file gets its own name only if its SHA-256 checksum holds. If a byte is missing or the checksum differs, the name
    ends in ".damaged", zeros stand in for the missing bytes, and there is a warning. Under HARQ the block uses the
    repeated codewords.

    Args:
        scenario: The link's settings.
        folder: The folder to write into, which is made if need be. No file in it is ever written over: a new file of
            the same name becomes "1-NAME", with a warning.

    Inputs:
        bytes: Byte. The decoded payload, from the `Decoder` or the `Receiver`, with its CRC results in each frame's
            tag.

    Attributes:
        frames: The number of frames received so far.

    Raises:
        InputError: If the scenario cannot be used, or the folder cannot be made or written to.
    """

    def __init__(self, scenario: Scenario, folder: str) -> None:
        super().__init__(scenario)
        self._receiver = FileReceiver(folder)

    @property
    def files(self) -> list[ReceivedFile]:
        """The files that have ended so far, each with its `path`, `size` in bytes, `missing_bytes` and `intact`."""
        return self._receiver.files

    def report(self) -> dict[str, Any]:
        """Gives the counts so far.

        Returns:
            A dictionary. "frames" includes "frames_missed", those lost between the first and the last that arrived.
            "codewords" counts those received, and "codeword_errors" those among them whose CRC failed. "files" lists
            the files that have ended, each as a dictionary of "path", "size", "missing_bytes" and "intact".
        """
        return super().report() | {"files": self._receiver.report()}

    def take(self, fragment: packets.Fragment) -> None:
        """Writes the next fragment to its file.

        :meta private:
        """
        self._receiver.add(fragment)

    def close(self) -> None:
        super().close()
        self._receiver.close()
        for file in self.files:
            if not file.intact:
                text = f"{file.path} is damaged: {file.missing_bytes} of its {file.size} bytes are missing"
                warnings.warn(text, AerolinkWarning, stacklevel=1)


class PduSink(_FragmentSink):
    """Gives the datagrams that a `PduSource` sent, as PDUs.

    It passes on only whole datagrams whose CRCs all held, in the order in which they were sent; the others are lost.
    Under HARQ it uses the repeated codewords, and later datagrams wait for them.

    Args:
        scenario: The link's settings.

    Inputs:
        bytes: Byte. The decoded payload, from the `Decoder` or the `Receiver`, with its CRC results in each frame's
            tag.

    Outputs:
        pdus: Message. A PDU of bytes, without metadata, for each datagram.

    Attributes:
        frames: The number of frames received so far.

    Raises:
        InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self.unpacker = packets.PduUnpacker()
        self.message_port_register_out(pmt.intern("pdus"))

    def report(self) -> dict[str, Any]:
        """Gives the counts so far.

        Returns:
            A dictionary with "frames", "frames_missed", "codewords" and "codeword_errors", as in `FileSink.report`.
            "datagrams" counts those passed on, and "datagrams_lost" those missing before the latest of them.
        """
        return super().report() | {"datagrams": self.unpacker.received, "datagrams_lost": self.unpacker.lost}

    def deliver(self, datagram: bytes) -> None:
        """Pass one on.

        :meta private:
        """
        self.message_port_pub(pmt.intern("pdus"), to_pdu(datagram))

    def take(self, fragment: packets.Fragment) -> None:
        """Adds the next fragment to its datagram.

        :meta private:
        """
        if (datagram := self.unpacker.add(fragment)) is not None:
            self.deliver(datagram)
