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
    """One end of a two-way link. What comes in on port `pdus` comes out of the partner's, once and in order.

    With `driver` 'zmq', `address` is one of the air's two. With 'uhd' or 'soapy' it is the SDR's arguments, and the
    settings from `frequency_hz` on are those of `SdrSink`; the receiver's are the same unless they are given. With
    `fills` it keeps every frame full. Port `status` tells its figures.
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
        """From any thread. While the queue is full it waits, for so long or for ever. False if it was not taken."""
        return self._port.put(datagram, wait_s)

    @live
    def handle_pdu(self, message: Any) -> None:
        """A PDU, or text. Messages cannot be held back, so one that finds the queue full is dropped and counted."""
        is_pdu = pmt.is_pair(message) and pmt.is_uniform_vector(pmt.cdr(message))
        if not self.send(pdu_bytes(message) if is_pdu else str(message_value(message)).encode(), 0):
            self.dropped += 1
            warn("PDUs arrive faster than the link carries them; some are dropped")

    @live
    def set_scenario(self, scenario: Scenario) -> None:
        """It measures the distance for itself, and takes no other change."""
        self._check_change(scenario)

    def report(self) -> dict[str, Any]:
        """Its figures so far, as `aerolink node` prints them."""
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
    """The channel between the nodes at two ZeroMQ addresses, in this flowgraph or in other programs.

    `drop` is the share of the frames that it blanks. Port `distance` takes a distance in km. GNU Radio runs only
    blocks that are connected: if nothing else is, connect port `idle`, which never speaks, to it.
    """

    def __init__(self, scenario: Scenario, address_a: str = "5601", address_b: str = "5602", drop: float = 0) -> None:
        super().__init__(scenario)
        self._server = AirServer(scenario, (address_a, address_b), Course(), drop)
        self.message_port_register_in(pmt.intern("distance"))
        self.set_msg_handler(pmt.intern("distance"), self.handle_distance)
        self.message_port_register_out(pmt.intern("idle"))

    @live
    def set_scenario(self, scenario: Scenario) -> None:
        """Only the distance can change."""
        self._check_change(scenario)
        self._server.course.move_to(scenario.distance_km)

    @live
    def handle_distance(self, message: Any) -> None:
        """A message with a distance in km."""
        self._server.course.move_to(float(message_value(message)))

    def _work(self) -> None:
        with closing(self._server):
            self._server.serve(self._stopping.is_set)
