"""A virtual radio on ZeroMQ's REP and REQ sockets. Samples move only when asked for, so none are lost."""

import struct
from collections.abc import Iterable
from typing import Any

import numpy as np
from gnuradio import gr

from ..errors import InputError, RunError
from ..radio.sockets import zmq_address
from .base import Block, Output
from .ports import PLAIN

_WAIT_MS = 100


def zeromq_sink(address: str, channels: int) -> Any:
    """GNU Radio's REP sink, which binds."""
    from gnuradio import zeromq

    address = zmq_address(address)
    try:
        return zeromq.rep_sink(gr.sizeof_gr_complex, channels, address, _WAIT_MS, False, -1)
    except RuntimeError as error:
        raise InputError(f"ZeroMQ address {address}: {error}") from None


class ZeromqSource(Block):
    """As GNU Radio's REQ source, but it asks again when a sender has gone. That one waits for its answer for ever."""

    def __init__(self, address: str, channels: int) -> None:
        from ..radio.dealer import Dealer

        # Unlike a REQ socket, a DEALER may ask twice.
        self._dealer, self._channels, self._has_asked = Dealer(address), channels, False
        self._socket = self._dealer.socket
        super().__init__([], [PLAIN._replace(shape=(channels,))])
        self.gateway.set_blkd_input_timer_value(0)

    def process(self, _: None) -> Iterable[Output]:
        import zmq

        if not self._has_asked and self._socket.poll(0, zmq.POLLOUT):
            self._socket.send_multipart([b"", struct.pack("=I", PLAIN.items)])
            self._has_asked = True
        has_message, has_gone = self._dealer.poll(_WAIT_MS)
        self._has_asked &= not (has_message or has_gone)
        if has_gone:
            self._dealer.forget_departure()
        if not has_message:
            return ()
        data = self._socket.recv_multipart(copy=False)[-1].buffer
        if len(data) % (gr.sizeof_gr_complex * self._channels):
            raise RunError(f"{self._dealer.address} does not send vectors of nr = {self._channels} complex samples")
        return [Output(None, [np.frombuffer(data, np.complex64).reshape(-1, *self._outputs[0].shape)])] * bool(
            len(data)
        )

    def close(self) -> None:
        self._dealer.close()
