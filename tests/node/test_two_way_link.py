"""What passes between two nodes as samples: the precoder, the range, the mode, and finding each other."""

import time
from itertools import pairwise

import numpy as np
import pytest
from gnuradio.aerolink import AcmTable, AerolinkWarning, Modcod, Mode, Route, Simulation, save_table
from gnuradio.aerolink.air.course import Flown
from gnuradio.aerolink.air.links import reversed_link
from gnuradio.aerolink.flight.straight import paper_pass
from gnuradio.aerolink.kernels.randomness import gaussian
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.node.ports import QueuePort
from gnuradio.aerolink.node.traffic import Traffic

UNEQUAL = {"chain_phase_deg": 90, "chain_gain_db": 1}


def measured(count):
    return lambda node: sum(each.frames for each in node.figures.measured.counts) >= count


def full(air, **settings):
    return [air.start(role, Traffic(fills=True), **settings) for role in "ab"]


def link_db(scenario):
    """Over the time that two nodes take for eight frames each, in case the scatter moves."""
    return Simulation(scenario).run(16).summary()["sinr_db"]


@pytest.mark.parametrize(
    "changes",
    [
        {"interferers": 4, "listen_frames": 16},
        {"distance_km": 100, "streams": 1, "cfo_hz": 9000, "clock_ppm": 20, "range_rate_kmh": 1840},
        {"csi": "calibrated", **UNEQUAL},
        {"csi": "feedback", **UNEQUAL},
        {"scatter_doppler_hz": 20, "k_rice": 1},
    ],
    ids=["reciprocity", "far", "calibrated", "feedback", "moving"],
)
def test_both_directions_have_the_sinr_of_the_one_way_link(sky, changes):
    air = sky(nt=8, **changes)
    a, b = air.run(*full(air), until=measured(8))
    assert b["sinr_db"] == pytest.approx(link_db(air.scenario), abs=1)
    assert a["sinr_db"] == pytest.approx(link_db(reversed_link(air.scenario)), abs=1)
    # In a channel that moves, the estimate is that of a frame's worse moments.
    assert -2 < b["estimated_sinr_db"] - b["sinr_db"] < 0.5
    # A sample of the round trip is 25 m.
    assert [a["range_km"], b["range_km"]] == pytest.approx([air.scenario.distance_km] * 2, abs=0.06)


def test_unequal_chains_spoil_a_precoder_that_is_not_calibrated(sky):
    air = sky(nt=8, modcod="qpsk-0.2", **UNEQUAL)
    _, b = air.run(*full(air), until=measured(4))
    assert b["sinr_db"] < link_db(air.scenario.replace(csi="calibrated")) - 6


def test_a_channel_from_a_file(sky, tmp_path):
    np.savez(tmp_path / "taps.npz", taps=gaussian(1, (3, 4, 2, 4), 0.25))
    air = sky(nt=4, channel_model=str(tmp_path / "taps.npz"), listen_frames=4)
    _, b = air.run(*full(air), until=measured(9))
    assert b["sinr_db"] == pytest.approx(link_db(air.scenario), abs=1)


def test_neighbours_that_share_our_pilots_as_in_the_paper_spoil_the_precoder(sky):
    levels_db = []
    for pilots in ("own", "shared"):
        with pytest.warns(AerolinkWarning, match="here and .* in the air"):
            air = sky(
                nt=8,
                modcod="qpsk-0.2",
                interferers=4,
                air={"profile": "paper", "pilot_sequences": pilots, "power": "each", "snr_db": 20, "distance_km": 300},
            )
            levels_db.append(air.run(*full(air), until=measured(4))[1]["estimated_sinr_db"])
    assert levels_db[0] > levels_db[1] + 2


def test_the_sky_with_a_closed_loop(sky):
    air = sky(profile="sky", nt=4, modcod=None, interferers=1, distance_km=50, data_symbols=48)
    _, b = air.run(air.start("a", Traffic(fills=True)), air.start("b"), until=measured(8))
    assert b["range_km"] == pytest.approx(50, abs=0.06)
    assert b["goodput_mbps"] > 3


@pytest.mark.parametrize("role", "ab")
def test_a_ping_at_100_km_takes_under_30_ms(sky, role):
    air, times_s = sky(distance_km=100, modcod="qpsk-0.2", streams=1, interferers=4, data_symbols=256), []
    echo = QueuePort(lambda datagram: echo.put(datagram))

    def replied(_):
        times_s.append(own.air_seconds)
        pinger.put(bytes(84))

    pinger = QueuePort(replied)
    pinger.put(bytes(84))
    own, other = air.start(role, Traffic(pinger)), air.start("ba"["ab".index(role)], Traffic(echo))
    report, _ = air.run(own, other, until=lambda _: len(times_s) > 8)
    trips_ms = [1e3 * (later - sooner) for sooner, later in pairwise(times_s[3:])]
    # Light takes 0.67 ms, and each frame has at least 19 symbols.
    assert 0.67 + 2 * 19 * 0.0906 < min(trips_ms) <= max(trips_ms) < 30
    assert report["longest_ack_ms"] < 30


def test_full_frames_one_way_carry_most_of_the_one_way_links_goodput(sky):
    air = sky(data_symbols=256, snr_db=20)
    a, b = air.start("a", Traffic(fills=True)), air.start("b")
    before = air.run(a, b, until=lambda node: node is b and measured(2)(b))[1]
    after = air.run(a, b, until=lambda node: node is b and measured(8)(b))[1]
    rate_bps = 8 * (after["bytes_received"] - before["bytes_received"]) / (after["air_seconds"] - before["air_seconds"])
    assert 0.88 < rate_bps / format_of(air.scenario).goodput_bps(Modcod("qpsk", 0.5), 2) < 1


def test_the_mode_follows_the_measured_range_of_a_flight(sky, tmp_path):
    modes = [Mode(Modcod.parse(name), *band, 1) for name, *band in [("16qam-0.5", 0, 20), ("qpsk-0.4", 20, 740)]]
    save_table(AcmTable(tuple(modes)), tmp_path / "table.csv")
    course = Flown(Route(*paper_pass(10, 740, 920, (11, 11))), 400)
    air, seen = sky(course=course, modcod=None, table=str(tmp_path / "table.csv")), {}

    def note(node):
        if node is a and a.figures.counts["frames_sent"] > a.figures.counts["frames_at_slowest"]:
            seen.setdefault((report := a.report())["modcod"], report["range_km"])
        return air.air.report()["distance_km"] > 30

    a, b = air.start("a"), air.start("b")
    air.run(a, b, until=note)
    assert list(seen) == ["16qam-0.500", "qpsk-0.400"]
    assert 20 <= seen["qpsk-0.400"] < 22


def test_the_closed_loop_finds_a_channel_that_it_was_not_told_of(sky):
    rates = []
    for snr_db in (0, 25):
        with pytest.warns(AerolinkWarning, match=f"snr_db is None here and {snr_db}.0 in the air"):
            air = sky(modcod=None, policy="adaptive", air={"snr_db": snr_db})
            a, b = air.run(air.start("a", Traffic(fills=True)), air.start("b"), until=measured(10))
        assert b["codeword_errors"] < b["codewords"] / 3
        rates.append(a["mode_mbps"])
    # By Shannon, two streams carry about 3 and 16 bits.
    assert rates[0] < 14 < 25 < rates[1]


def test_a_table_that_does_not_fit_the_channel_is_held_down(sky, tmp_path):
    save_table(AcmTable.fixed(Modcod.parse("256qam-0.9"), 1), tmp_path / "table.csv")
    air = sky(modcod=None, table=str(tmp_path / "table.csv"))
    with pytest.warns(AerolinkWarning, match="the table's mode fails"):
        a, b = air.run(air.start("a", Traffic(fills=True)), air.start("b"), until=measured(4))
    assert a["frames_held_down"] > 0
    assert b["bytes_received"] > 5000


def test_they_meet_again_after_an_outage(sky):
    air = sky()
    nodes = a, b = full(air)
    air.run(*nodes, until=measured(2))
    air.air.course.move_to(20000)
    air.run(*nodes, until=lambda _: not (a.in_contact or b.in_contact))
    before = b.report()["bytes_received"]
    air.air.course.move_to(30)
    reports = air.run(*nodes, until=lambda _: b.traffic.counts["bytes_received"] > before + 20000)
    assert [(each["contacts"], each["partner_restarts"], each["malformed"]) for each in reports] == [(2, 0, 0)] * 2
    assert reports[0]["range_km"] == pytest.approx(30, abs=0.06)


def test_on_two_frequencies_both_send_at_once(sky):
    air = sky(csi="feedback", data_symbols=128, snr_db=20, modcod="16qam-0.5")
    nodes = full(air, duplex="frequency")
    before, after = (air.run(*nodes, until=measured(count)) for count in (3, 12))
    for old, new in zip(before, after, strict=True):
        rate_mbps = 8e-6 * (new["bytes_received"] - old["bytes_received"]) / (new["air_seconds"] - old["air_seconds"])
        assert rate_mbps > 0.7 * new["mode_mbps"]
        assert new["range_km"] == pytest.approx(10, abs=0.06)


def test_a_slow_machine_changes_nothing(sky, tmp_path):
    def run(slow_role, folder):
        air = sky(drop=0.3, interferers=1, snr_db=3)
        nodes = air.start("a", Traffic(file=tmp_path / "data")), air.start("b", Traffic(folder=tmp_path / folder))
        a, b = air.run(*nodes, until=lambda node: time.sleep(0.003 * (node is nodes[slow_role])))
        return [a["air_seconds"], a["bytes_resent"], a["sinr_db"], b["sinr_db"], b["codeword_errors"]]

    (tmp_path / "data").write_bytes(bytes(30_000))
    first = run(0, "first")
    assert first == run(1, "second")
    assert first[1] > 0


def test_a_node_is_told_nothing_of_the_airs_layout(sky):
    air = sky(nt=8, csi="calibrated", air={"seed": 5, **UNEQUAL})
    _, b = air.run(*full(air), until=measured(4))
    assert b["sinr_db"] == pytest.approx(link_db(air.scenario.replace(seed=5, **UNEQUAL)), abs=1)
