"""`air`, `node` and `demo` as programs."""

import json
import os
import random
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from gnuradio.aerolink.study.namespaces import can_make_namespaces, missing_programs

QUICK = "--modcod 16qam-0.5 --streams 1 --interferers 0 --data-symbols 40 --listen-frames 2".split()
needs_namespaces = pytest.mark.skipif(
    bool(missing_programs("ping", "iperf3")) or not can_make_namespaces(), reason="needs ping, iperf3 and namespaces"
)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def started(*words, **options):
    command = [sys.executable, "-m", "gnuradio.aerolink", *map(str, words), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def result(process, code=0):
    out, errors = process.communicate(timeout=250)
    assert (process.returncode, "Traceback" in errors) == (code, False), errors
    return json.loads(out)


def test_a_file_crosses_a_flight_although_frames_are_dropped_and_the_receiver_is_killed(root, tmp_path):
    (tmp_path / "data.bin").write_bytes(data := random.Random(0).randbytes(150_000))
    ports, log = (free_port(), free_port()), tmp_path / "log"
    flight = (root / "examples/tracks/pair.csv", "--snr-db", 15, "--max-distance-km", 60, "--interferers", 0)
    receiver = (
        "node",
        "--role",
        "b",
        "--zmq",
        ports[1],
        "--out",
        tmp_path / "out",
        "--snr-db",
        15,
        "--max-distance-km",
        60,
        *QUICK,
    )
    with ExitStack() as stack:
        air = stack.enter_context(started("air", "--zmq", *ports, "--drop", 0.2, *flight))
        sender = stack.enter_context(
            started("node", "--role", "A", "--zmq", ports[0], "--file", tmp_path / "data.bin", "--log", log, *QUICK)
        )
        with started(*receiver) as first:
            # The line that tells of contact may come before the first range.
            said = []
            assert any(said.append(line) or "codewords lost" in line for line in first.stderr), said
        received, sent = result(stack.enter_context(started(*receiver))), result(sender)
        air.send_signal(signal.SIGINT)
        seen = result(air, 130)
    assert Path(received["files"][0]["path"]).read_bytes() == data
    assert (sent["file_sent"], sent["partner_restarts"]) == (True, 1)
    # The aircraft close at 0.5 km/s from 60 km, and the air runs on while b waits for a last frame.
    assert seen["distance_km"] - 0.05 < sent["range_km"] < 60
    assert received["sinr_db_low"] < received["sinr_db"] < received["sinr_db_high"]
    assert min(seen["frames_dropped"]) > 0
    assert json.loads(log.read_text().splitlines()[-1])["frames_sent"] <= sent["frames_sent"] == seen["frames"][0]


def test_a_node_without_an_air_gives_up(aerolink):
    done = aerolink("node", "--role", "a", "--zmq", free_port(), "--wait", 0.3, *QUICK, code=1)
    assert "is `aerolink air` running" in done.stderr


@pytest.mark.parametrize(
    ("words", "text"),
    [
        ("node --role a", "name one of --zmq"),
        ("node --role a --zmq 1 --address 10.0.0.1", "give --tun"),
        ("node --role a --zmq 1 --tun a/b", "a name has"),
        ("node --role a --zmq 1 --tun t --address 10.0.0", "IPv4 address"),
        ("node --role a --zmq 1 --file nothing", "no such file"),
        ("node --role a --zmq 1 --seconds nan", "must be a number"),
        ("air --zmq 1 1", "two addresses"),
        ("air --zmq 1 2 --drop 20", "from 0 to 1"),
        ("air --zmq 1 2 --speed-up 9", "need track files"),
        ("air --zmq 1 2 --speed 900 --range-rate-kmh 5", "leave out --range-rate-kmh"),
        ("air --zmq 1 2 --domain frequency", "carries samples"),
        ("demo --to 5", "must lie between"),
    ],
)
def test_bad_input_is_named(words, text):
    from gnuradio.aerolink import InputError
    from gnuradio.aerolink.cli.main import _aerolink

    with pytest.raises(InputError, match=text):
        _aerolink.main(words.split(), standalone_mode=False)


def processes_that_name(folder):
    found = []
    for path in Path("/proc").glob("[0-9]*/environ"):
        try:
            found += [path] * (f"TMPDIR={folder}".encode() in path.read_bytes())
        except OSError:
            continue
    return found


@needs_namespaces
def test_the_demo_pings_and_runs_tcp_and_leaves_nothing(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    words = "demo --distance 100 --to 100.1 --tcp-seconds 2 --modcod qpsk-0.24 --streams 1".split()
    with started(*words, env=os.environ | {"TMPDIR": str(folder)}) as demo:
        (figures,) = result(demo)["rounds"]
    assert figures["range_km"] == pytest.approx(100, abs=3)
    assert 0.67 < figures["ping_air_ms"] <= figures["longest_ping_air_ms"] < 30
    # TCP's own timers run on the wall's clock, so its share is a benchmark's matter.
    assert figures["tcp_air_mbps"] > 0
    assert (list(folder.iterdir()), processes_that_name(folder)) == ([], [])


@needs_namespaces
def test_the_nodes_of_a_demo_that_is_killed_end_too(tmp_path_factory):
    folder = tmp_path_factory.mktemp("killed")
    with started("demo", *QUICK, env=os.environ | {"TMPDIR": str(folder)}) as demo:
        while sum(bool(log.stat().st_size) for log in folder.glob("*/*.log")) < 2:
            assert demo.poll() is None
            time.sleep(0.1)
        assert len(processes_that_name(folder)) >= 3
    while any("role" in (path.parent / "cmdline").read_text() for path in processes_that_name(folder)):
        time.sleep(0.1)


def test_without_its_tools_the_demo_says_what_can_still_be_done(aerolink, tmp_path):
    done = aerolink("demo", code=1, env=os.environ | {"PATH": str(tmp_path)})
    assert ("iperf3" in done.stderr, "--file FILE" in done.stderr) == (True, True)
