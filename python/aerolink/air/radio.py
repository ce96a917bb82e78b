"""A node's virtual radio: it reaches the air over ZeroMQ, and has the air's clock."""

from contextlib import suppress
from typing import Any

import numpy as np
import zmq

from ..errors import InputError, RunError, warn
from ..kernels.linear import Complex
from ..radio.bursts import Burst, RadioEnded
from ..radio.dealer import Dealer
from ..settings.scenario import Scenario
from . import messages

_WAIT_MS, _LINGER_MS = 200, 2000


class AirRadio:
    """A `radio.bursts.Radio`. It waits for an air that is not yet there; one that goes without a word is an error."""

    timed = True

    def __init__(self, address: str, role: str, scenario: Scenario) -> None:
        self.epoch, self.has_air, self._dealer = 0, False, Dealer(address, messages.MOST_BYTES)
        self._socket = self._dealer.socket
        # The time up to which it has asked to hear, and whether the answer is still to come.
        self._asked_to, self._is_asking = 0, False
        settings: dict[str, Any] = {
            "scenario": scenario.model_dump(mode="json"),
            "given": sorted(scenario.model_fields_set),
        }
        self._socket.send_multipart(messages.pack("hello", version=messages.VERSION, role=role, **settings))

    def hear(self, start: int, count: int, antennas: int) -> tuple[int, Complex]:
        if self.has_air and not self._is_asking:
            start = max(start, self._asked_to)
            self._socket.send_multipart(messages.pack("hear", start=start, count=count, antennas=antennas))
            self._asked_to, self._is_asking = start + count, True
        head, arrays = self._next_message()
        if head["kind"] == "welcome":
            self.has_air, self.epoch, self._asked_to = True, head["epoch"], head["time"]
            for note in head["notes"]:
                warn(note)
        if head["kind"] != "samples":
            return start, np.zeros((0, antennas), np.complex64)
        self._is_asking, first = False, self._asked_to - len(arrays[0])
        return max(first, start), arrays[0][max(start - first, 0) :]

    def _next_message(self) -> tuple[dict[str, Any], list[Complex]]:
        has_message, has_gone = self._dealer.poll(_WAIT_MS)
        if not has_message:
            if has_gone:
                what = "has gone" if self.has_air else "hung up: is that `aerolink air`?"
                raise RunError(f"the air at {self._dealer.address} {what}")
            return {"kind": "nothing"}, []
        head, arrays = messages.unpack(self._socket.recv_multipart(copy=False))
        if head["kind"] == "over":
            raise RadioEnded
        if head["kind"] == "error":
            raise InputError(f"the air refuses this node: {head['text']}")
        return head, arrays

    def earliest(self) -> int:
        return self._asked_to

    def send(self, burst: Burst) -> None:
        self._socket.send_multipart(messages.pack("send", burst[1:], start=burst.start))

    def report(self) -> dict[str, Any]:
        return {}

    def close(self) -> None:
        if self._socket.closed:
            return
        with suppress(zmq.ZMQError):
            self._socket.send_multipart(messages.pack("bye"), zmq.NOBLOCK)
        self._dealer.close(_LINGER_MS * self.has_air)
