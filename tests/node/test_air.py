"""The air by itself: its channel, its clock, and what it refuses."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import zmq
from gnuradio.aerolink import AerolinkWarning, InputError, Scenario
from gnuradio.aerolink.air import messages
from gnuradio.aerolink.air.channel import Channel
from gnuradio.aerolink.air.course import Course
from gnuradio.aerolink.air.links import Link
from gnuradio.aerolink.air.server import AirServer
from gnuradio.aerolink.node.running import Run
from gnuradio.aerolink.node.settings import NodeSettings
from gnuradio.aerolink.phy import ofdm
from gnuradio.aerolink.phy.pilots import qpsk
from gnuradio.aerolink.radio.bursts import Burst

QUIET = {"profile": "radio", "nt": 4, "nr": 2, "interferers": 0}


def symbols(antennas, count=4):
    return ofdm.modulate(qpsk(antennas, (count, antennas, 512)), 32)


def matrix(sent, heard):
    """[N, outputs, inputs], by least squares."""
    x, y = (ofdm.demodulate(each, 32).transpose(2, 0, 1) for each in (sent, heard))
    return (np.linalg.pinv(x) @ y).swapaxes(1, 2)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"scatter_doppler_hz": 0.01},
        {"profile": "sky", "scatter_doppler_hz": 0.01, "range_rate_kmh": 0, "chain_phase_deg": 0, "distance_km": 200},
    ],
)
def test_a_link_is_reciprocal(changes):
    link = Link(Scenario(**QUIET | changes))
    down, up = symbols(4, 16), ofdm.modulate(np.fft.fft(np.eye(4))[:, :2, None] * qpsk(1, (1, 1, 512)), 32)
    there, back = matrix(down, link.down(down, 3, 1.0)), matrix(up, link.up(up, 3, 1.0))
    assert np.abs(there - back.swapaxes(1, 2)).max() < 0.02 * np.abs(there).max()


def burst(start=1000):
    return Burst(start, symbols(4), symbols(4)[:0], symbols(2)[:0])


def test_a_burst_comes_after_the_time_of_flight_at_the_budgets_snr():
    # 49.965 km are 1000 samples.
    channel = Channel(Scenario(**QUIET, distance_km=49.965, k_rice=1e9, snr_db=30), Course())
    channel.send(0, burst())
    powers = np.mean(np.abs(channel.hear(1, 0, 6000, 2)) ** 2, axis=1)
    assert np.flatnonzero(powers > 0.02)[[0, -1]].tolist() == [2000, 2000 + 4 * 544 - 1]
    assert (powers[:2000].mean(), powers[2000:4176].mean()) == pytest.approx((1e-3, 4), rel=0.1)
    assert np.mean(np.abs(channel.hear(0, 0, 6000, 4)) ** 2) == pytest.approx(1e-3, rel=0.1)


@pytest.mark.parametrize("changes", [{}, {"scatter_doppler_hz": 30}])
def test_neighbours_that_are_made_ahead_are_those_that_are_made_when_asked_for(changes):
    scenario = Scenario(**QUIET | {"interferers": 2, "data_symbols": 32}, **changes)
    late, early, half, worked = Link(scenario), Link(scenario), Link(scenario), []
    for draw, count in enumerate((4, 30, 9)):
        early.expect(draw)
        half.expect(draw)
        worked.append(half.work_ahead())
        while early.work_ahead():
            pass
        expected, *others = (link.down(0 * symbols(4, count), draw, 0.37 * draw) for link in (late, early, half))
        assert np.abs(expected).mean() > 0.01
        assert all(np.array_equal(each, expected) for each in others)
    # Scatter that moves needs the burst's time.
    assert worked == [not changes] * 3


def test_that_share_of_the_frames_is_dropped_each_way():
    channel, heard = Channel(Scenario(**QUIET, snr_db=30), Course(), 0.2), [0, 0]
    for number in range(400):
        channel.send(side := number % 2, burst(start := 4000 * number))
        heard[side] += np.abs(channel.hear(1 - side, start + 1000, 100, 1)).mean() > 0.2
    assert [200 - each for each in heard] == channel.frames_dropped
    # Three deviations of the binomial.
    assert channel.frames_dropped == pytest.approx([40, 40], abs=17)


def test_the_air_takes_the_nodes_frame_unless_it_was_given_its_own(sky):
    air = sky()
    other = air.scenario.replace(prefix=64)
    nodes = [air.start(role, scenario=other) for role in "ab"]
    air.run(*nodes, until=lambda node: node.in_contact)
    for role, scenario, text in [
        ("b", air.scenario, "its partner has 64"),
        ("b", other.replace(nt=4), "the air has 2"),
    ]:
        air.radios[nodes[1]].close()
        with pytest.warns(AerolinkWarning, match="refused"), pytest.raises(InputError, match=text):
            air.run(air.start(role, scenario=scenario))
    with pytest.warns(AerolinkWarning, match="refused"), pytest.raises(InputError, match="role a is taken"):
        air.run(air.start("a", scenario=other))


def test_malformed_messages_are_refused_and_the_air_goes_on(sky):
    air = sky()
    hello = {"version": 1, "role": "a", "scenario": air.scenario.model_dump(mode="json"), "given": []}
    first = [[b"\xff"], [b"[]"], [b"[" * 9999], [b'{"kind": "hello", "shapes": [[3]]}', b"x"]]
    first += [
        messages.pack("hello", **hello | change)
        for change in ({"role": []}, {"version": 2}, {"scenario": {}}, {"scenario": "x"}, {"given": 3})
    ]
    later = [messages.pack("hear", start=0, count=count, antennas=2) for count in (10**12, -1, 1.5, None)]
    later += [messages.pack("send", burst()[1:], start=0), messages.pack("send", start=0), messages.pack("what")]
    with warnings.catch_warnings(), zmq.Context.instance().socket(zmq.DEALER) as socket:
        warnings.simplefilter("ignore")
        socket.rcvtimeo, socket.linger = 20_000, 0
        socket.connect(air.ports["a"])
        for parts in first + later:
            for each in [messages.pack("hello", **hello)] * any(parts is each for each in later) + [parts]:
                socket.send_multipart(each)
            while (kind := json.loads(socket.recv_multipart()[0])["kind"]) != "error":
                assert kind in ("welcome", "there?")
    air.run(air.start("a"), air.start("b"), until=lambda node: node.in_contact)


def test_a_node_ends_in_good_order_when_the_flight_does(sky):
    course = Course()
    course.seconds = 0.02
    air = sky(course=course)
    a, b = air.start("a"), air.start("b")
    air.run(a, b)
    air.air.close()
    Run(a, lambda _: None)(bool, wait_s=60)
    assert (a.air_seconds, Path(air.ports["a"][6:]).exists()) == (pytest.approx(0.02, abs=0.005), False)


def test_a_socket_never_replaces_a_file(tmp_path):
    (tmp_path / "a").write_text("precious")
    with pytest.raises(InputError, match="a file has this name"):
        AirServer(Scenario(**QUIET), [f"ipc://{tmp_path}/{role}" for role in "ab"])
    assert (tmp_path / "a").read_text() == "precious"


def test_a_setting_that_acts_in_the_air_is_named_if_only_a_node_has_it(sky):
    air = sky()
    with pytest.warns(AerolinkWarning) as told:
        node = air.start("a", scenario=air.scenario.replace(precoder="zf", seed=3, decoder="exact"))
        air.run(node, until=lambda _: air.radios[node].has_air)
    assert [str(each.message).split()[0] for each in told] == ["seed", "precoder"]


@pytest.mark.parametrize(
    ("changes", "settings", "text"),
    [
        ({"profile": "paper"}, {}, "nothing but samples"),
        ({"estimator": "perfect"}, {}, "nothing but samples"),
        ({"harq": 2}, {}, "give harq 1"),
        ({}, {"duplex": "frequency"}, "needs one frequency"),
        ({"csi": "none"}, {"duplex": "frequency", "turnaround_ms": 1}, "no meaning"),
        ({}, {"turnaround_ms": float("nan")}, "from 0 to 1000"),
    ],
)
def test_what_a_node_cannot_do_is_refused(changes, settings, text):
    with pytest.raises(InputError, match=text):
        NodeSettings(Scenario(**QUIET | changes), "a", **settings)
