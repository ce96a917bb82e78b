"""The two-way node and the air as blocks. Each works on a thread of its own, and has only message ports."""

import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from typing import Any

import pmt

from ..air.course import Course
from ..air.radio import AirRadio
from ..air.server import AirServer
from ..errors import InputError, RunError, warn
from ..node.ports import QueuePort
from ..node.running import Run, prepare
from ..node.settings import NodeSettings, duplex_of, for_nodes
from ..node.station import Station
from ..node.traffic import Traffic
from ..radio.bursts import Radio
from ..radio.device import Device
from ..settings.scenario import Scenario
from .base import Block, live, message_value
from .node_opening import open_sdr
from .ports import check_scenario
from .tags import pdu_bytes, to_pdu, to_pmt


class _Threaded(Block):
    """`_work` runs from the flowgraph's start until `_stopping` is set. It runs once."""

    def __init__(self, scenario: Scenario) -> None:
        check_scenario(scenario)
        super().__init__([], [])
        self.scenario, self._stopping = scenario, threading.Event()
        self._thread = threading.Thread(target=self._attempt_work, daemon=True)

    def _work(self) -> None:
        raise NotImplementedError

    def _attempt_work(self) -> None:
        self.attempt(self._work)
        self._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))

    def start(self) -> bool:
        self.attempt(self._start_thread)
        return super().start()

    def _start_thread(self) -> None:
        if self._thread.ident:
            raise RunError("it cannot start again after a stop or a lock: make the flowgraph anew")
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _check_change(self, scenario: Scenario) -> None:
        if scenario.replace(distance_km=self.scenario.distance_km).model_dump() != self.scenario.model_dump():
            raise InputError("between two running nodes only the distance can change")


class Node(_Threaded):
    """One end of a two-way link, as the command `aerolink node`: what goes in here comes out of the partner node.

    Each datagram arrives once and in order, since codewords that fail are sent again. The two nodes talk through the
    `Air` block, which is simulated, or through SDRs. The scenario must be in the radio or sky profile in the time
    domain, and both nodes need the same antennas, bandwidth, channel knowledge and waveform. The node runs once, and
    prints its figures when it ends.

    The link has no encryption and no authentication. On an SDR, transmit only into a cable with attenuators, or under a
    licence.

    Args:
        scenario: The link's settings. They cannot change during a run; the node measures the distance for itself.
        role: "a" for the node that calls, or "b" for the one that answers. A link needs one of each.
        address: With the driver "zmq", one of the two addresses of the `Air` block. On an SDR, the driver's arguments,
            such as "type=b200".
        fills: Whether to keep every frame full with filler, to measure the goodput.
        duplex: "time" to take turns on one frequency, or "frequency" to send at once on two, for which the scenario's
            `csi` must be "feedback" or "none". Empty means "time", unless an SDR is given two frequencies.
        driver: "zmq" for the simulated air, or "uhd" or "soapy" for an SDR. The settings that follow are only for an
            SDR, and are set once. Soapy has no timed bursts, so it needs two frequencies.
        frequency_hz: The centre frequency to send on, Hz, which an SDR must be given.
        rx_frequency_hz: The centre frequency to receive on, Hz; 0 takes the same as for sending. Swap the two at the
            partner.
        gain_db: The transmit gain, dB: one number for all antennas, or a list with one for each.
        rx_gain_db: The receive gain, dB, in the same form; None takes the same as for sending.
        antenna: The name of the device's port, such as "TX/RX", or one for each antenna with commas between. Empty
            leaves the device's own.
        backoff_db: How far the signal's RMS lies under the converter's full scale, dB, from 0 to 100.

    Inputs:
        pdus: Message. The datagrams to send: PDUs of up to 1 MiB, or text. Once 4 MiB are queued, new ones are dropped
            with a warning. For IP connect a TUNTAP PDU block, and for UDP a Socket PDU block.

    Outputs:
        pdus: Message. The partner's datagrams, as PDUs of bytes.
        status: Message. A dictionary of the node's figures, for the `NodeReadout`: twice a second, and whenever contact
            is made or lost. It has those of the final report, and "in_mbps" and "out_mbps", the recent rates each way,
            Mbit/s.

    Attributes:
        dropped: The number of messages that found the queue full.

    Raises:
        InputError: If the scenario does not suit a node, a value is not one of its choices, the way of duplexing does
            not suit the frequencies or the channel knowledge, or an SDR's setting is given with the driver "zmq". Also
            if an SDR is given no frequency.
    """

    def __init__(
        self,
        scenario: Scenario,
        role: str = "a",
        address: str = "5601",
        fills: bool = False,
        duplex: str = "",
        driver: str = "zmq",
        frequency_hz: float = 0,
        rx_frequency_hz: float = 0,
        gain_db: float | Sequence[float] = 0,
        rx_gain_db: float | Sequence[float] | None = None,
        antenna: str = "",
        backoff_db: float = 12,
    ) -> None:
        super().__init__(scenario)
        device = None
        if driver != "zmq":
            receiving: dict[str, Any] = {"rx_frequency_hz": rx_frequency_hz or None, "rx_gain_db": rx_gain_db}
            device = Device(driver, address, frequency_hz, gain_db, antenna, **receiving)
        elif frequency_hz or rx_frequency_hz or gain_db or rx_gain_db or antenna or backoff_db != 12:
            raise InputError("frequency, gain, antenna and back-off are only for driver 'uhd' or 'soapy'")
        self._settings = settings = NodeSettings(
            for_nodes(scenario, device), role, duplex or duplex_of(device), device=device
        )
        self._open: Callable[[], Radio] = (
            partial(open_sdr, settings, backoff_db) if device else partial(AirRadio, address, role, settings.scenario)
        )
        self._port = QueuePort(lambda datagram: self.message_port_pub(pmt.intern("pdus"), to_pdu(datagram)))
        self._traffic, self.dropped = Traffic(self._port, fills=fills), 0
        self._run: Run | None = None
        prepare(self._settings.scenario)
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.handle_pdu)
        for name in ("pdus", "status"):
            self.message_port_register_out(pmt.intern(name))

    def send(self, datagram: bytes, wait_s: float | None = None) -> bool:
        """Queues a datagram for the partner, from any thread. Unlike the port `pdus`, it waits while the queue is full.

        Args:
            datagram: The bytes to send, up to 1 MiB.
            wait_s: The longest time to wait, seconds. None waits for as long as it takes.

        Returns:
            Whether the datagram was queued. It is not if the time ran out, or the node has ended.

        Raises:
            InputError: If the datagram is longer than 1 MiB.
        """
        return self._port.put(datagram, wait_s)

    @live
    def handle_pdu(self, message: Any) -> None:
        """A PDU, or text. Messages cannot be held back, so one that finds the queue full is dropped and counted.

        :meta private:
        """
        is_pdu = pmt.is_pair(message) and pmt.is_uniform_vector(pmt.cdr(message))
        if not self.send(pdu_bytes(message) if is_pdu else str(message_value(message)).encode(), 0):
            self.dropped += 1
            warn("PDUs arrive faster than the link carries them; some are dropped")

    @live
    def set_scenario(self, scenario: Scenario) -> None:
        """Changes nothing, since a node measures the distance for itself and takes no other change.

        Args:
            scenario: The new settings. If more than the distance differs, there is an `AerolinkWarning`.
        """
        self._check_change(scenario)

    def report(self) -> dict[str, Any]:
        """Gives the node's figures so far, as the command `aerolink node` prints them.

        Returns:
            A dictionary. Among its keys are "in_contact", the measured "range_km", the latest "modcod" and "streams",
            "sinr_db" (dB), "goodput_mbps" (the payload that came in, Mbit/s of air time), "frames_missed",
            "codeword_errors" and "datagrams_dropped". Before the node has started it has only the last.
        """
        return (self._run.report() if self._run else {}) | {"datagrams_dropped": self.dropped}

    def _work(self) -> None:
        with closing(self._traffic), closing(self._open()) as radio:
            self._run = Run(Station(self._settings, radio, self._traffic), self._tell)
            self._run(self._stopping.is_set)

    def _tell(self, figures: dict[str, Any]) -> None:
        plain = {name: str(value) if isinstance(value, list) else value for name, value in figures.items()}
        self.message_port_pub(pmt.intern("status"), to_pmt(plain))

    def close(self) -> None:
        super().close()
        self.print_figures(self.report())


class Air(_Threaded):
    """The simulated, reciprocal channel between two two-way nodes, as the command `aerolink air`.

    Each `Node` reaches it over ZeroMQ, from this flowgraph or from another program. Its sockets have no authentication,
    so keep them on loopback.

    GNU Radio runs only blocks that are connected. Companion sees to that. In Python, if nothing else is connected, join
    the block's message output `idle`, which never sends anything, to its own port `distance`.

    Args:
        scenario: The link's settings, in the time domain. Only the distance can change during a run.
        address_a: The address on which it listens for node a: a port's number on loopback, "HOST:PORT" or "ipc://PATH".
        address_b: The address on which it listens for node b.
        drop: The share of the frames that it blanks in each direction, from 0 to 1.

    Inputs:
        distance: Message. A new distance, km, from 0.001 to 20000: a number, or a (key, number) pair as Qt's message
            widgets send.

    Raises:
        InputError: If the scenario cannot be used, `drop` is outside its range, or the addresses are the same or cannot
            be listened on.
    """

    def __init__(self, scenario: Scenario, address_a: str = "5601", address_b: str = "5602", drop: float = 0) -> None:
        super().__init__(scenario)
        self._server = AirServer(scenario, (address_a, address_b), Course(), drop)
        self.message_port_register_in(pmt.intern("distance"))
        self.set_msg_handler(pmt.intern("distance"), self.handle_distance)
        self.message_port_register_out(pmt.intern("idle"))

    @live
    def set_scenario(self, scenario: Scenario) -> None:
        """Moves the aircraft to another scenario's distance.

        Args:
            scenario: The new settings. If more than the distance differs, there is an `AerolinkWarning` and nothing
                changes.
        """
        self._check_change(scenario)
        self._server.course.move_to(scenario.distance_km)

    @live
    def handle_distance(self, message: Any) -> None:
        """A message with a distance in km.

        :meta private:
        """
        self._server.course.move_to(float(message_value(message)))

    def _work(self) -> None:
        with closing(self._server):
            self._server.serve(self._stopping.is_set)
