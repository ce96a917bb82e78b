"""A Linux TUN device as a node's port: each datagram is an IP packet."""

import ipaddress
import os
import re
import socket
import struct
import sys
from pathlib import Path

from ..errors import InputError, RunError

# From linux/if_tun.h, linux/if.h and linux/sockios.h.
_TUNSETIFF, _IFF_TUN, _IFF_NO_PI, _IFF_UP = 0x400454CA, 0x0001, 0x1000, 0x0001
_SIOCGIFFLAGS, _SIOCSIFFLAGS, _SIOCSIFADDR, _SIOCSIFNETMASK = 0x8913, 0x8914, 0x8916, 0x891C
_TX_DROPPED = 11
_FLAGS, _ADDRESS = struct.Struct("16sH22x"), struct.Struct("16sH2x4s16x")


class TunPort:
    """Makes the device, or joins one that is there. With an `address` such as 10.0.0.1/24 it also brings it up.

    A device that it made goes when it is closed.
    """

    def __init__(self, name: str, address: str | None = None) -> None:
        if sys.platform != "linux":
            raise InputError("a TUN device needs Linux; UDP datagrams and files pass anywhere")
        if not re.fullmatch(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,14}", name):
            raise InputError(f"TUN device {name!r}: a name has 1 to 15 letters, digits, dots, dashes or underscores")
        interface = _interface(address) if address else None
        self.name, self._file = name, -1
        self._dropped: int | None = None
        try:
            self._file = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
            _request(self._file, _TUNSETIFF, _FLAGS.pack(name.encode(), _IFF_TUN | _IFF_NO_PI))
            if interface:
                self._bring_up(interface)
        except OSError as error:
            self.close()
            cure = f"it needs root, or a device made for you by `sudo ip tuntap add {name} mode tun user $USER`"
            cause = cure if isinstance(error, PermissionError) else "is the name in use, and is /dev/net/tun there?"
            raise InputError(f"TUN device {name}: {error.strerror}: {cause}") from None

    def _bring_up(self, interface: ipaddress.IPv4Interface) -> None:
        name = self.name.encode()
        with socket.socket(type=socket.SOCK_DGRAM) as own:
            for request, value in ((_SIOCSIFADDR, interface.ip), (_SIOCSIFNETMASK, interface.netmask)):
                _request(own.fileno(), request, _ADDRESS.pack(name, socket.AF_INET, value.packed))
            flags = _FLAGS.unpack(_request(own.fileno(), _SIOCGIFFLAGS, _FLAGS.pack(name, 0)))[1]
            _request(own.fileno(), _SIOCSIFFLAGS, _FLAGS.pack(name, flags | _IFF_UP))

    def read(self) -> bytes | None:
        try:
            return os.read(self._file, 1 << 16)
        except BlockingIOError:
            return None
        except OSError as error:
            raise RunError(f"TUN device {self.name} has gone: {error.strerror}") from None

    def write(self, datagram: bytes) -> None:
        os.write(self._file, datagram)

    def dropped(self) -> int | None:
        """None if the device has been moved into another namespace."""
        if self._file >= 0:
            rows = (line.partition(":") for line in Path("/proc/net/dev").read_text().splitlines())
            self._dropped = next(
                (int(row[2].split()[_TX_DROPPED]) for row in rows if row[0].strip() == self.name), None
            )
        return self._dropped

    def close(self) -> None:
        if self._file >= 0:
            self.dropped()
            os.close(self._file)
        self._file = -1


def _interface(address: str) -> ipaddress.IPv4Interface:
    try:
        return ipaddress.IPv4Interface(address if "/" in address else f"{address}/24")
    except ValueError:
        raise InputError(f"address {address!r}: give an IPv4 address, such as 10.0.0.1/24") from None


def _request(file: int, number: int, argument: bytes) -> bytes:
    import fcntl

    return fcntl.ioctl(file, number, argument)
