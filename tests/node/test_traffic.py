"""Files and datagrams between two nodes, through losses, restarts and a partner that talks nonsense."""

import random
import socket
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.aerolink import AerolinkWarning, InputError, RunError, Simulation
from gnuradio.aerolink.mac.packets import Fragment, Kind
from gnuradio.aerolink.node import ports
from gnuradio.aerolink.node.control import Control
from gnuradio.aerolink.node.ports import QueuePort, UdpPort
from gnuradio.aerolink.node.running import Run
from gnuradio.aerolink.node.traffic import Traffic

FAST = {"modcod": "64qam-0.6", "snr_db": 25}


@pytest.fixture
def data(tmp_path):
    (path := tmp_path / "data.bin").write_bytes(random.Random(0).randbytes(200_000))
    return path


def names(folder):
    return [path.name for path in folder.iterdir()]


@pytest.mark.parametrize(("duplex", "csi"), [("time", "reciprocity"), ("frequency", "none")])
def test_files_cross_both_ways_whole_with_one_frame_in_five_dropped(sky, tmp_path, data, duplex, csi):
    air = sky(drop=0.2, csi=csi, **FAST)
    reports = air.run(*(air.start(r, Traffic(file=data, folder=tmp_path / r), duplex=duplex) for r in "ab"))
    for role, report in zip("ab", reports, strict=True):
        assert (tmp_path / role / "data.bin").read_bytes() == data.read_bytes()
        assert (report["file_sent"], report["files"][0]["intact"], report["malformed"]) == (True, True, 0)
    assert min(air.air.report()["frames_dropped"]) > 0 < sum(each["bytes_resent"] for each in reports)


def test_datagrams_come_once_and_in_order_when_frames_and_codewords_fail(sky):
    draw, got = random.Random(1), []
    sent = [draw.randbytes(draw.choice([0, 1, 60, 1500, 5000])) for _ in range(40)]
    air, port = sky(drop=0.2, snr_db=8.5, modcod="16qam-0.5", codeword_symbols=1024), QueuePort(print)
    assert all(map(port.put, sent))
    nodes = air.start("a", Traffic(port)), air.start("b", Traffic(QueuePort(got.append)))
    _, b = air.run(*nodes, until=lambda _: len(got) >= len(sent))
    assert got == sent
    assert 0 < b["codeword_errors"] < b["codewords"]


def test_a_full_queue_holds_its_sender_back(sky, monkeypatch):
    monkeypatch.setattr(ports, "QUEUE_BYTES", 30_000)
    air, port, got = sky(), QueuePort(print), []
    taken = sum(port.put(bytes(1000), 0) for _ in range(100))
    assert 25 < taken < 31
    a, b = air.start("a", Traffic(port)), air.start("b", Traffic(QueuePort(got.append)))
    report, _ = air.run(a, b, until=lambda _: len(got) > 8)
    # Its frames hold 4 kB, and the node takes no more than it can soon send.
    assert report["datagrams_sent"] < len(got) + 12 < taken
    assert port.put(bytes(1000), 0)


@pytest.mark.parametrize("role", "ab")
def test_a_file_begins_again_when_either_node_restarts(sky, tmp_path, data, role):
    air, traffic = sky(**FAST), {"a": lambda: Traffic(file=data), "b": lambda: Traffic(folder=tmp_path / "out")}
    nodes = {each: air.start(each, traffic[each]()) for each in "ab"}
    air.run(*nodes.values(), until=lambda node: node.traffic.counts["bytes_received"] > 50_000)
    air.radios[nodes[role]].close()
    nodes[role].traffic.close()
    stayed = nodes["ba"["ab".index(role)]]
    left_s = stayed.air_seconds
    air.run(stayed, until=lambda _: stayed.air_seconds > left_s + 0.05)
    assert air.run(stayed, air.start(role, traffic[role]()))[0]["partner_restarts"] == 1
    assert names(tmp_path / "out") == ["data.bin"]
    assert (tmp_path / "out/data.bin").read_bytes() == data.read_bytes()


def test_a_file_is_not_sent_into_nothing(sky, data):
    air = sky()
    with pytest.raises(RunError, match="give it --out"):
        air.run(air.start("a", Traffic(file=data)), air.start("b"))


def test_a_file_that_changes_on_the_way_is_called_damaged_at_both_ends(sky, tmp_path, data):
    air, sender = sky(**FAST), Traffic(file=data)
    data.write_bytes(bytes(200_000))
    with pytest.raises(RunError, match="fails its checksum"):
        air.run(air.start("a", sender), air.start("b", Traffic(folder=tmp_path / "out")))
    assert (names(tmp_path / "out"), sender.file_sent) == (["data.bin.damaged"], False)


def test_a_mode_that_never_passes_is_given_up_with_its_cause(sky, tmp_path, data):
    air = sky(modcod="256qam-0.9")
    a, b = air.start("a", Traffic(file=data)), air.start("b", Traffic(folder=tmp_path / "out"))
    air.run(a, b, until=lambda _: b.figures.counts["codeword_errors"] > 10)
    with pytest.raises(RunError, match=r"gave up after 0\.01 s: the partner answers, but no codeword passes"):
        Run(a, lambda _: None)(bool, wait_s=0.01)


def test_udp_passes_and_what_cannot_be_passed_on_is_counted(sky):
    with socket.socket(type=socket.SOCK_DGRAM) as own:
        own.bind(("127.0.0.1", 0))
        air, port = sky(**FAST), QueuePort(print)
        assert all(map(port.put, [b"first", bytes(70_000), b"last"]))
        b = air.start("b", Traffic(UdpPort(None, str(own.getsockname()[1]))))
        _, report = air.run(
            air.start("a", Traffic(port)), b, until=lambda _: b.traffic.counts["datagrams_received"] > 1
        )
        assert ([own.recv(99), own.recv(99)], report["datagrams_refused"]) == ([b"first", b"last"], 1)


@pytest.mark.parametrize("size", [0, 400_000], ids=["filler", "zeros"])
def test_what_the_frames_hold_makes_no_difference_behind_an_amplifier(sky, tmp_path, size):
    (tmp_path / "zeros").write_bytes(bytes(size))
    air = sky(modcod="256qam-0.75", streams=1, snr_db=40, amplifier_backoff_db=10)
    nodes = (
        air.start("a", Traffic(file=tmp_path / "zeros", fills=True)),
        air.start("b", Traffic(QueuePort(print), folder=tmp_path / "b")),
    )
    link_db = Simulation(air.scenario).run(3).summary()["sinr_db"]
    # Node b has nothing to send, so its frames are padding.
    for report in air.run(*nodes, until=lambda node: node.figures.counts["frames_heard"] > 9):
        assert (report["codeword_errors"], report["sinr_db"]) == (0, pytest.approx(link_db, abs=1.5))


def test_what_a_udp_socket_drops_is_counted():
    with socket.socket(type=socket.SOCK_DGRAM) as own:
        own.bind(("127.0.0.1", 0))
        number = own.getsockname()[1]
    with closing(UdpPort(str(number), None)) as port, socket.socket(type=socket.SOCK_DGRAM) as own:
        for _ in range(400):
            own.sendto(bytes(60_000), ("127.0.0.1", number))
        assert 0 < port.dropped() == 400 - len(list(iter(port.read, None)))


NONSENSE = [
    random.Random(2).randbytes(500),
    Fragment(9, 0, 1, 0, b"?").pack(),
    Fragment(Kind.PDU, 0, 1 << 40, 5, b"part").pack(),
    Fragment(Kind.FILE_NAME, 1, 1 << 35, 0, bytes(32) + b"../../escape").pack()
    + Fragment(Kind.FILE_DATA, 1, (1 << 35) - 44, 1 << 34, b"far").pack(),
]


def test_malformed_fragments_harm_nothing(sky, tmp_path):
    class Liar(Traffic):
        def top_up(self, outbox, wanted_bytes, now_s):
            if left and not outbox.written:
                outbox.write(left.pop())
            elif a.figures.counts["partner_restarts"] == len(NONSENSE):
                super().top_up(outbox, wanted_bytes, now_s)

    left, got, port, air = list(NONSENSE), [], QueuePort(print), sky()
    port.put(b"sound")
    b = air.start("b", Traffic(QueuePort(got.append), folder=tmp_path / "out"))
    a = air.start("a", Liar(port))
    assert air.run(a, b, until=lambda _: bool(got), most_s=1)[1]["malformed"] == len(NONSENSE)
    assert (got, names(tmp_path), names(tmp_path / "out")) == ([b"sound"], ["out"], [])


@pytest.mark.parametrize("csi", ["calibrated", "feedback"])
def test_frames_of_random_bytes_harm_nothing(sky, csi):
    air, draw, got, port = sky(csi=csi, modcod=None, policy="adaptive"), random.Random(3), [], QueuePort(print)
    a, b = air.start("a", Traffic(port)), air.start("b", Traffic(QueuePort(got.append), fills=True))
    honest = a._modem.samples

    def forged(frame, payload, estimate):
        if frame.sequence % 3:
            real, noise = Control.unpack(frame.control), Control.unpack(draw.randbytes(len(frame.control)))
            kept = {name: getattr(real, name) for name in ("is_b", "epoch", "partner_epoch", "digest", "sounds")}
            frame = replace(frame, control=replace(noise, **kept, share=draw.choice([0, 9])).pack(len(frame.control)))
            head = bytes([draw.choice([1, 2]), 0, 0, 0, draw.choice([0, 1]), 0, 25]) + draw.choice([b"AERF\1", b""])
            payload = (head + draw.randbytes(len(payload)))[: len(payload)]
        return honest(frame, payload, estimate)

    a._modem.samples = forged
    assert air.run(a, b, until=lambda _: a.figures.counts["frames_sent"] > 40)[1]["malformed"] > 0
    a._modem.samples = honest
    air.run(a, b, until=lambda node: port.put(b"sound" * 99, 0) and b"sound" * 99 in got)


def test_a_partner_with_other_settings_is_named_and_not_answered(sky):
    air = sky(csi="none")
    a, b = air.start("a", duplex="frequency"), air.start("b")
    with pytest.warns(AerolinkWarning, match="other settings of the frame, csi or duplex"):
        reports = air.run(a, b, until=lambda _: a.figures.counts["frames_sent"] > 3)
    assert reports[1]["frames_sent"] == 0


def test_a_datagram_past_the_limit_is_refused():
    with pytest.raises(InputError, match="past the limit"):
        QueuePort(print).put(np.zeros((1 << 20) + 1, np.uint8).tobytes())
