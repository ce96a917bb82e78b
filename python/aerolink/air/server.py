"""Serves two nodes over ZeroMQ, and keeps them on one clock.

A node is given samples only when its partner can no longer send anything that would be in them. Time therefore
stands still while either is busy, and a run does not depend on the machine's speed.
"""

import math
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import zmq

from ..errors import InputError, warn
from ..kernels.linear import Complex
from ..radio.bursts import Burst
from ..radio.sockets import zmq_address
from ..settings.rules import MAX_FRAME_SAMPLES
from ..settings.scenario import Scenario
from . import messages
from .agreement import adopted, differences
from .channel import Channel
from .course import Course

_SIDES = {"a": 0, "b": 1}
_POLL_MS, _LINGER_MS = 50, 1000
# How long a node may be silent before it is asked whether it is there.
_QUIET_S = 0.3
# The air never runs ahead of the wall clock, but it may make up this much that it has fallen behind.
_CREDIT_S = 0.05
# No node asks or sends further than this ahead of the clock.
_MOST_AHEAD_S = 60.0


@dataclass
class _Node:
    socket: Any
    identity: bytes
    settings: dict[str, Any]
    # It sends nothing that begins before `quiet_until`.
    quiet_until: int
    request: tuple[int, int, int] | None = None
    heard_s: float = 0.0


class AirServer:
    """The clock starts when both nodes are there. It runs on for one whose partner has left, and stops with none."""

    def __init__(
        self,
        scenario: Scenario,
        addresses: Sequence[str],
        course: Course | None = None,
        drop: float = 0.0,
        defaults: Collection[str] = (),
    ) -> None:
        """The nodes' settings replace those of the scenario that were not given, or only as `defaults`."""
        self._scenario, self.course, self._drop = scenario, course or Course(), drop
        self._given = scenario.model_fields_set - set(defaults)
        self.channel = Channel(scenario, self.course, drop)
        self._nodes: dict[int, _Node] = {}
        self.now = 0
        self._is_running, self._due_s = False, 0.0
        self._sockets, self._files, self._poller = list[Any](), list[Path](), zmq.Poller()
        if len(set(map(zmq_address, addresses))) != 2:
            raise InputError("the air needs two addresses, one for each node")
        for address in map(zmq_address, addresses):
            socket: Any = zmq.Context.instance().socket(zmq.ROUTER)
            self._sockets.append(socket)
            socket.setsockopt(zmq.ROUTER_MANDATORY, 1)
            socket.setsockopt(zmq.MAXMSGSIZE, messages.MOST_BYTES)
            self._poller.register(socket, zmq.POLLIN)
            try:
                _check_free(address)
                socket.bind(address)
            except (zmq.ZMQError, OSError) as error:
                self.close()
                raise InputError(f"cannot listen on {address}: {error}") from None
            self._files += [Path(address.removeprefix("ipc://"))] * address.startswith("ipc://")

    @property
    def air_seconds(self) -> float:
        """The clock."""
        return self.now / self.channel.scenario.bandwidth_hz

    def serve(self, should_stop: Callable[[], bool]) -> None:
        """Until told to stop, or the flight is over."""
        while not should_stop() and self.air_seconds < self.course.seconds:
            while not self._poller.poll(0) and self.channel.work_ahead():
                pass
            for socket, _ in self._poller.poll(_POLL_MS):
                identity, *parts = socket.recv_multipart(copy=False)
                self._handle(socket, bytes(identity), parts)
            self._look_for_nodes(time.monotonic() - _QUIET_S)
            self._answer()

    def report(self) -> dict[str, Any]:
        """The clock, the true range, and for a and then b the frames that were sent and dropped."""
        channel = self.channel
        figures = {"air_seconds": self.air_seconds, "distance_km": channel.distance_km(self.now)}
        return figures | {"frames": list(channel.frames), "frames_dropped": list(channel.frames_dropped)}

    def close(self) -> None:
        """The nodes see the air end."""
        while self._nodes:
            node = self._nodes.popitem()[1]
            _reached(node.socket, node.identity, messages.pack("over"))
        for socket in self._sockets:
            socket.close(_LINGER_MS)
        while self._files:
            self._files.pop().unlink(missing_ok=True)

    def _handle(self, socket: Any, identity: bytes, parts: list[Any]) -> None:
        side = next((i for i, n in self._nodes.items() if n.socket is socket and n.identity == identity), None)
        try:
            head, arrays = messages.unpack(parts)
            if side is not None:
                self._obey(side, head, arrays)
            elif head["kind"] == "hello":
                self._welcome(socket, identity, head)
        except (ValueError, KeyError, TypeError) as error:
            text = str(error) if isinstance(error, InputError) else "its message is malformed"
            warn(f"a node was refused: {text}")
            _reached(socket, identity, messages.pack("error", text=text))
            self._remove(side)

    def _welcome(self, socket: Any, identity: bytes, hello: dict[str, Any]) -> None:
        if hello["version"] != messages.VERSION:
            raise InputError(f"it speaks version {hello['version']!r:.20}, and the air {messages.VERSION}")
        self._look_for_nodes(math.inf)
        side, settings = _SIDES[hello["role"]], dict(hello["scenario"])
        if side in self._nodes or any(node.socket is socket for node in self._nodes.values()):
            raise InputError(f"{'role ' + hello['role'] if side in self._nodes else 'this port'} is taken by another")
        partner = self._nodes.get(1 - side)
        scenario = adopted(self._scenario, self._given, settings, partner.settings if partner else None)
        if scenario != self.channel.scenario:
            self.now = round(self.air_seconds * scenario.bandwidth_hz)
            self.channel = Channel(scenario, self.course, self._drop)
        notes = differences(scenario, self._given, settings, hello["given"])
        # Which of the first two came first must make no difference.
        epoch = 2 * self.now + side
        self._nodes[side] = _Node(socket, identity, settings, self.now, None, time.monotonic())
        self._is_running |= len(self._nodes) == 2
        _reached(socket, identity, messages.pack("welcome", epoch=epoch, time=self.now, notes=notes))

    def _obey(self, side: int, head: dict[str, Any], arrays: list[Complex]) -> None:
        node, scenario = self._nodes[side], self.channel.scenario
        node.heard_s = time.monotonic()
        if head["kind"] == "bye":
            return self._remove(side)
        start = _whole(head["start"], 0, self.now + round(_MOST_AHEAD_S * scenario.bandwidth_hz))
        if head["kind"] == "hear":
            antennas = _whole(head["antennas"], 1, scenario.nt)
            node.request = start, _whole(head["count"], 1, 2 * MAX_FRAME_SAMPLES // antennas), antennas
            node.quiet_until = max(node.quiet_until, start + node.request[1])
        else:
            burst = Burst(_whole(start, node.quiet_until, start), *arrays)
            self.channel.send(side, burst)
            node.quiet_until = burst.end
            if 1 - side not in self._nodes:
                self.channel.forget(1 - side, self.now)
        return None

    def _remove(self, side: int | None) -> None:
        if side is not None:
            del self._nodes[side]
        self._is_running &= bool(self._nodes)

    def _look_for_nodes(self, silent_since_s: float) -> None:
        """A node that was killed has not said so."""
        for side, node in list(self._nodes.items()):
            if node.heard_s < silent_since_s:
                node.heard_s = time.monotonic()
                if not _reached(node.socket, node.identity, messages.pack("there?")):
                    self._remove(side)

    def _answer(self) -> None:
        for side, node in list(self._nodes.items()) if self._is_running else ():
            partner = self._nodes.get(1 - side)
            if node.request and (not partner or sum(node.request[:2]) <= partner.quiet_until):
                request, node.request = node.request, None
                samples = self.channel.hear(side, *request)
                self._run_to(sum(request[:2]))
                if not _reached(node.socket, node.identity, messages.pack("samples", [samples])):
                    self._remove(side)

    def _run_to(self, end: int) -> None:
        seconds, self.now = max(end - self.now, 0) / self.channel.scenario.bandwidth_hz, max(end, self.now)
        self._due_s = max(self._due_s, time.monotonic() - _CREDIT_S) + seconds
        if (early_s := self._due_s - time.monotonic()) > 0:
            time.sleep(early_s)


def _check_free(address: str) -> None:
    """ZeroMQ would delete whatever has the name of an ipc socket."""
    path = Path(address.removeprefix("ipc://"))
    if address.startswith("ipc://") and path.exists() and not path.is_socket():
        raise FileExistsError("a file has this name")


def _reached(socket: Any, identity: bytes, parts: list[Any]) -> bool:
    """Sends a message. A node that is too busy to take it is still there."""
    try:
        socket.send_multipart([identity, *parts], zmq.NOBLOCK, copy=False)
    except zmq.ZMQError as error:
        return error.errno != zmq.EHOSTUNREACH
    return True


def _whole(value: Any, low: int, high: int) -> int:
    if type(value) is not int or not low <= value <= high:
        raise InputError(f"it gave {value!r:.30} for a time or a count from {low} to {high}")
    return value
