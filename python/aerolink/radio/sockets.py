"""Addresses and UDP sockets. A bare port means this machine's loopback."""

import socket
import threading
from collections.abc import Callable

from ..errors import InputError


def host_and_port(address: str) -> tuple[str, int]:
    """From PORT or HOST:PORT, with or without a scheme before it."""
    host, _, port = address.split("://")[-1].rpartition(":")
    if not (port.isascii() and port.isdigit() and 0 < int(port[:6]) < 65536):
        raise InputError(f"address {address!r}: give a port from 1 to 65535, or HOST:PORT")
    return host or "127.0.0.1", int(port)


def zmq_address(address: str) -> str:
    """As ZeroMQ spells it."""
    return address if address.startswith("ipc://") else "tcp://{}:{}".format(*host_and_port(address))


def udp_sender(address: str) -> Callable[[bytes], object]:
    """A function that sends a datagram there."""
    host, port = host_and_port(address)
    try:
        target = socket.gethostbyname(host), port
    except OSError as error:
        raise InputError(f"address {address!r}: {error}") from None
    own = socket.socket(type=socket.SOCK_DGRAM)
    return lambda datagram: own.sendto(datagram, target)


def udp_listener(address: str) -> socket.socket:
    """A socket that is bound there."""
    own = socket.socket(type=socket.SOCK_DGRAM)
    own.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
    try:
        own.bind(host_and_port(address))
    except OSError as error:
        own.close()
        raise InputError(f"cannot listen on UDP {address}: {error}") from None
    return own


def listen_udp(address: str, deliver: Callable[[bytes], None]) -> None:
    """Deliver the datagrams that arrive there, from a thread of its own, for as long as the program runs."""
    own = udp_listener(address)

    def serve() -> None:
        while True:
            deliver(own.recv(1 << 16))

    threading.Thread(target=serve, daemon=True).start()
