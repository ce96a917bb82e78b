"""A ZeroMQ DEALER socket that notices when its peer goes."""

from typing import Any

import zmq

from ..errors import InputError
from .sockets import zmq_address


class Dealer:
    """Its `socket` connects to `address` now, or whenever a peer is there. No part is longer than `most_bytes`."""

    def __init__(self, address: str, most_bytes: int = -1) -> None:
        self.address = zmq_address(address)
        context: Any = zmq.Context.instance()
        self.socket = context.socket(zmq.DEALER)
        self.socket.setsockopt(zmq.MAXMSGSIZE, most_bytes)
        self._departures, self._poller = self.socket.get_monitor_socket(zmq.EVENT_DISCONNECTED), zmq.Poller()
        for each in (self.socket, self._departures):
            self._poller.register(each, zmq.POLLIN)
        try:
            self.socket.connect(self.address)
        except zmq.ZMQError as error:
            self.close()
            raise InputError(f"ZeroMQ address {self.address}: {error.strerror}") from None

    def poll(self, wait_ms: int) -> tuple[bool, bool]:
        """Whether a message waits, and whether a peer has gone. That stays so until `forget_departure`."""
        ready = dict(self._poller.poll(wait_ms))
        return self.socket in ready, self._departures in ready

    def forget_departure(self) -> None:
        """One that `poll` has told of."""
        self._departures.recv_multipart()

    def close(self, linger_ms: int = 0) -> None:
        """What is still to be sent has that long to leave."""
        self.socket.disable_monitor()
        self._departures.close(0)
        self.socket.close(linger_ms)
