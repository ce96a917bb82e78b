"""`node` through the real UHD and Soapy blocks, on two loopback devices that hear each other in real time."""

import json
import random

import pytest
from gnuradio import aerolink as al, blocks, gr
from gnuradio.aerolink.blocks.tags import pdu_bytes

# Slow enough for a busy machine to keep up.
BENCH = {
    "bandwidth_hz": 240e3,
    "guard_subcarriers": 56,
    "data_symbols": 24,
    "codeword_symbols": 2048,
    "listen_frames": 2,
}
FLAGS = [word for name, value in BENCH.items() for word in ("--" + name.replace("_", "-"), value)]


def transfer(running, folder, flags_a, flags_b):
    (folder / "data.bin").write_bytes(data := random.Random(0).randbytes(40_000))
    with (
        running("node", "--role", "b", "--out", folder / "out", *flags_b, *FLAGS) as b,
        running("node", "--role", "a", "--file", folder / "data.bin", *flags_a, *FLAGS) as a,
    ):
        said = [each.communicate(timeout=200) for each in (a, b)]
        assert (a.returncode, b.returncode) == (0, 0), said
    assert (folder / "out/data.bin").read_bytes() == data
    return [json.loads(out) for out, _ in said]


def test_usrps_take_turns_through_late_bursts_and_resampling(running, loopback, tmp_path):
    def flags(**options):
        device = loopback("uhd", air=tmp_path, clock=10e6, antennas="TX/RX", **options)
        return (
            "--uhd",
            device,
            "--frequency",
            2.45e9,
            "--nt",
            2,
            "--nr",
            2,
            "--csi",
            "calibrated",
            "--modcod",
            "16qam-0.5",
        )

    a, b = transfer(running, tmp_path, flags(late=7), flags())
    assert a["sample_rate"] != BENCH["bandwidth_hz"]
    assert a["late_bursts"] > 0 < b["frames_missed"]
    # The device delays by 25 of its own samples, and one of the link's is 1.25 km. A precoder may send two early.
    assert [a["range_km"], b["range_km"]] == pytest.approx([25 / a["sample_rate"] * 299792] * 2, abs=3.2)
    assert b["sinr_db"] > 20


def test_soapy_devices_use_two_frequencies_and_reports(running, loopback, tmp_path):
    def flags(up, down):
        device = loopback("soapy", air=tmp_path)
        return (
            "--soapy",
            device,
            "--frequency",
            up,
            "--rx-frequency",
            down,
            "--nt",
            2,
            "--csi",
            "feedback",
            "--modcod",
            "64qam-0.6",
        )

    a, b = transfer(running, tmp_path, flags(2.40e9, 2.48e9), flags(2.48e9, 2.40e9))
    assert (a["range_km"], a["modcod"]) == (None, "64qam-0.600")
    assert b["sinr_db"] > 20


def test_soapy_on_one_frequency_is_refused(aerolink):
    done = aerolink("node", "--role", "a", "--soapy", "driver=none", "--frequency", 5e9, "--modcod", "qpsk-0.5", code=2)
    assert "needs two frequencies" in done.stderr


def test_the_block_on_usrps(loopback, tmp_path, until):
    scenario = al.Scenario(profile="radio", nt=1, nr=1, csi="none", modcod="qpsk-0.5", **BENCH)
    a, b = (al.Node(scenario, role, loopback("uhd", air=tmp_path), driver="uhd", frequency_hz=1e9) for role in "ab")
    graph, sink = gr.top_block(), blocks.message_debug()
    for node in (a, b):
        graph.msg_connect(node, "pdus", sink, "store")
    graph.start()
    try:
        assert b.send(b"from b")
        until(lambda: sink.num_messages() or a.error or b.error)
    finally:
        graph.stop()
        graph.wait()
    assert (a.error, b.error, pdu_bytes(sink.get_message(0))) == (None, None, b"from b")
