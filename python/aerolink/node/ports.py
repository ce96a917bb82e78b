"""Where a node's datagrams come from and go. None is read before there is room for it, which holds its sender back."""

import socket
import struct
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from ..errors import InputError
from ..mac.packets import MAX_PDU_BYTES
from ..radio.sockets import udp_listener, udp_sender

QUEUE_BYTES = 1 << 22
# What a queued datagram costs beside its bytes, so that empty ones are bounded too.
_EACH_BYTES = 64
# From asm-generic/socket.h and linux/sock_diag.h: the ninth of the socket's figures is its drops.
_SO_MEMINFO, _DROPS = 55, struct.Struct("32xI")


class Port(Protocol):
    """Neither call waits."""

    def read(self) -> bytes | None:
        """The next datagram to send, if there is one."""

    def write(self, datagram: bytes) -> None:
        """One that has arrived. `OSError` means that it was not taken."""

    def dropped(self) -> int | None:
        """The datagrams that found its queue full, if it can tell."""

    def close(self) -> None:
        """Free what it holds."""


class UdpPort:
    """Sends what arrives on the address `listen`, and passes on to `target`. Either may be left out."""

    def __init__(self, listen: str | None, target: str | None) -> None:
        self._send = udp_sender(target) if target else None
        self._socket = udp_listener(listen) if listen else None
        self._dropped: int | None = None

    def read(self) -> bytes | None:
        try:
            return self._socket.recv(1 << 16, socket.MSG_DONTWAIT) if self._socket else None
        except BlockingIOError:
            return None

    def write(self, datagram: bytes) -> None:
        if not self._send:
            raise OSError("nowhere to pass it on to")
        self._send(datagram)

    def dropped(self) -> int | None:
        with suppress(OSError, struct.error):
            if self._socket and sys.platform == "linux":
                self._dropped = _DROPS.unpack(self._socket.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _DROPS.size))[0]
        return self._dropped

    def close(self) -> None:
        self.dropped()
        if self._socket:
            self._socket.close()


class QueuePort:
    """For a program's own datagrams. `deliver` is called, on the node's thread, with each that arrives."""

    def __init__(self, deliver: Callable[[bytes], object]) -> None:
        self._deliver, self._queue, self._bytes = deliver, deque[bytes](), 0
        self._changed, self._closed = threading.Condition(), False

    def put(self, datagram: bytes, wait_s: float | None = None) -> bool:
        """From any thread. While the queue is full it waits, for so long or for ever. False if it was not taken."""
        if len(datagram) > MAX_PDU_BYTES:
            raise InputError(f"a datagram of {len(datagram)} bytes is past the limit of {MAX_PDU_BYTES}")
        with self._changed:
            if not self._changed.wait_for(lambda: self._bytes < QUEUE_BYTES or self._closed, wait_s) or self._closed:
                return False
            self._queue.append(datagram)
            self._bytes += len(datagram) + _EACH_BYTES
        return True

    def read(self) -> bytes | None:
        with self._changed:
            if not self._queue:
                return None
            self._bytes -= len(self._queue[0]) + _EACH_BYTES
            self._changed.notify_all()
            return self._queue.popleft()

    def write(self, datagram: bytes) -> None:
        self._deliver(datagram)

    def dropped(self) -> int | None:
        return None

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
