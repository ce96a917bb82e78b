import ctypes
import fcntl
import itertools
import os
import socket
import struct
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

os.environ["QT_QPA_PLATFORM"] = "offscreen"
CLONE_NEWNET, SIOCSIFFLAGS, IFF_UP = 0x40000000, 0x8914, 1
SERIALS = itertools.count(1)


@pytest.fixture(scope="session")
def soapy_environment(tmp_path_factory):
    """The environment in which SoapySDR finds the loopback device, which is built here. This process has it too."""
    folder = tmp_path_factory.mktemp("soapy")
    source = Path(__file__).with_name("loopback_device.cpp")
    flags = [f"-I{sys.base_prefix}/include", f"-L{sys.base_prefix}/lib"] * (sys.base_prefix != "/usr")
    subprocess.run(
        ["g++", "-std=c++17", "-shared", "-fPIC", *flags, source, "-lSoapySDR", "-o", folder / "libloopback.so"],
        check=True,
    )
    os.environ["SOAPY_SDR_PLUGIN_PATH"] = str(folder)
    return dict(os.environ)


@pytest.fixture
def own_network():
    """Puts the test, and each thread and process that it starts, in one new network namespace with only loopback."""
    libc = ctypes.CDLL(None, use_errno=True)
    if sys.platform != "linux":
        pytest.skip("network namespaces need Linux")
    with open("/proc/thread-self/ns/net") as home:
        if libc.unshare(CLONE_NEWNET):
            pytest.skip(f"no network namespace can be made: {os.strerror(ctypes.get_errno())}")
        try:
            with socket.socket() as handle:
                fcntl.ioctl(handle, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))
            yield
        finally:
            assert libc.setns(home.fileno(), CLONE_NEWNET) == 0


@pytest.fixture
def loopback(soapy_environment, request):
    """Gives a new loopback device's arguments for 'uhd' or 'soapy', with the options of loopback_device.cpp.

    UHD's discovery broadcasts, so for it the test moves into `own_network`: ask before you start anything.
    """

    def arguments(driver, **options):
        if driver == "uhd":
            request.getfixturevalue("own_network")
            from gnuradio import uhd

            if not uhd.find(uhd.device_addr_t("type=soapy,driver=loopback")):
                pytest.skip("UHD does not see Soapy's devices: install uhd-soapysdr")
        named = {"type": "soapy"} if driver == "uhd" else {}
        named |= {"driver": "loopback", "serial": f"s{next(SERIALS)}", **options}
        return ",".join(f"{name}={value}" for name, value in named.items())

    return arguments


@pytest.fixture(scope="session")
def running():
    """Starts a command with --json, and gives its process once it has said that Ctrl-C stops it."""

    @contextmanager
    def start(*words):
        command = [sys.executable, "-m", "gnuradio.aerolink", *map(str, words), "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
            try:
                assert any("Ctrl-C" in line for line in process.stderr)
                yield process
            finally:
                process.kill()

    return start


@pytest.fixture(scope="session")
def until():
    """Waits for a function to give something true, and gives that."""

    def wait(found):
        deadline = time.monotonic() + 120
        while not (result := found()):
            assert time.monotonic() < deadline
            time.sleep(0.02)
        return result

    return wait
