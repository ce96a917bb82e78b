"""What a transmitter has to find out for itself, and that its neighbours are given no more."""

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.channel.models import fading_for
from gnuradio.aerolink.link import csi_reports
from gnuradio.aerolink.link.alignment import PilotAligner
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.link.knowledge import training_pilots
from gnuradio.aerolink.link.overheard import AcquiringTransmitter, SimulatedTransmitter
from gnuradio.aerolink.link.pilot_path import PilotPath
from gnuradio.aerolink.phy import feedback, ofdm
from gnuradio.aerolink.phy.frame import Frame
from gnuradio.aerolink.phy.retiming import rolled
from gnuradio.aerolink.planning.simulation import settled_frames

RADIO = al.Scenario(profile="radio", modcod="qpsk-0.2", data_symbols=16, codeword_symbols=2048, listen_frames=4)


def sinr_db(scenario, **changes):
    return al.Simulation(scenario.replace(**changes)).run(2).summary()["sinr_db"]


@pytest.mark.parametrize(
    "changes",
    [
        {"nt": 64, "precoder": "neighbour", "distance_km": 20},
        {"distance_km": 600},
        {"interferers": 0, "k_rice": 0},
        {"interferers": 0, "k_rice": 1000, "guard_subcarriers": 56},
        {"interferers": 0, "channel_model": "tdl-d", "nt": 8},
        {"interferers": 0, "csi": "feedback"},
        {"nr": 2, "distance_km": 100, "interferers": 15, "channel_model": "tdl-c", "param": {"delay_spread_ns": 300}},
        {"interferer_distances_km": [5, 50], "distance_km": 50, "precoder": "neighbour"},
    ],
)
def test_a_wrong_range_costs_under_0_3_db_against_given_timing(changes):
    given = sinr_db(RADIO, **changes, sync="ideal")
    for faults in (
        {"range_error_m": 25},
        {"range_error_m": -187, "cfo_hz": -31000},
        {"range_error_m": 200, "clock_ppm": 80},
    ):
        assert sinr_db(RADIO, **changes, **faults) == pytest.approx(given, abs=0.3)


@pytest.mark.parametrize("error_m", [-740, 740])
def test_our_pilots_are_told_from_the_next_links_when_every_slot_is_in_use(error_m):
    scenario = RADIO.replace(nt=8, nr=2, interferers=15)
    assert sinr_db(scenario, range_error_m=error_m) == pytest.approx(sinr_db(scenario, sync="ideal"), abs=0.3)


def test_the_offsets_come_from_the_samples():
    scenario = RADIO.replace(range_error_m=-162.4, cfo_hz=20_000, clock_ppm=60)
    fading = fading_for(scenario, form := format_of(scenario))
    pilots = training_pilots(fading)
    received = PilotPath(fading)(Frame(0, 10), ofdm.modulate(pilots.grid(), 32))
    found = PilotAligner(form, pilots, 60e3).find(received)
    # A sample is 49.97 m. On the way up, the oscillators' offsets have the other sign.
    assert found.delay == pytest.approx(3.25, abs=0.005)
    assert found.carrier * 6e6 == pytest.approx(-20_000, abs=5)
    assert found.stretch == pytest.approx(-60e-6, abs=6e-6)
    # They are found anew when they leap from one frame to the next.
    aligner = PilotAligner(form, pilots, 60e3)
    delays = [aligner.find(rolled(received, shift)).delay for shift in (0, 1, 1, -6)]
    assert delays == pytest.approx([3.25, 4.25, 4.25, -2.75], abs=0.005)


def test_a_table_is_read_at_the_distance_that_is_told():
    modes = [
        al.Simulation(al.Scenario(table="paper-32x4", distance_km=549.9, range_error_m=error, data_symbols=4))
        .step()
        .frame.modcod
        for error in (0, 200)
    ]
    assert modes[0].bits_per_symbol > modes[1].bits_per_symbol
    with pytest.raises(al.InputError, match="within 749 m of their"):
        RADIO.replace(range_error_m=800)


@pytest.mark.parametrize("distance_km", [10, 500])
def test_neighbours_estimate_no_better_than_we_do(distance_km):
    scenario = RADIO.replace(precoder="neighbour", distance_km=distance_km, cfo_hz=9000, range_error_m=70)
    ours = al.Simulation(scenario).step().estimation_error
    fading, frame = fading_for(scenario, format_of(scenario)), Frame(4, distance_km, al.Modcod("qpsk", 0.2), 4)
    for kind in (AcquiringTransmitter, SimulatedTransmitter):
        estimate = kind(fading, 1, training_pilots(fading)).estimate(frame)
        own, truth = estimate.channels[0], np.fft.fft(fading.taps(1, frame)[0], 512)
        error = np.mean(np.abs(own * np.exp(1j * np.angle(np.vdot(own, truth))) - truth) ** 2)
        assert error == pytest.approx(ours, rel=0.12)
        assert 1e-5 < abs(estimate.noise * 10**1.227 * (10 / distance_km) ** 2 - 1) < 0.05


def test_neighbours_have_unequal_chains_too():
    # With one receive antenna our own chains cost 0.1 dB. Theirs fill their nulls with (10 degrees)^2 of their power.
    scenario = RADIO.replace(nr=1, precoder="neighbour", interferer_distances_km=[10], chain_phase_deg=10 / 2**0.5)
    expected_db = 10 * np.log10(32 / np.radians(10) ** 2)
    found_db = np.mean([sinr_db(scenario, seed=seed) for seed in range(8)])
    assert expected_db - 2 < found_db < expected_db + 4 < sinr_db(scenario, csi="calibrated")


@pytest.mark.parametrize(("distance_km", "nt", "nr"), [(10, 32, 4), (300, 32, 4), (740, 32, 4), (200, 4, 1)])
def test_a_report_is_no_larger_than_the_uplink_can_carry(monkeypatch, distance_km, nt, nr):
    scenario, sizes = (
        RADIO.replace(csi="feedback", distance_km=distance_km, nt=nt, nr=nr, interferers=0, listen_frames=16),
        {},
    )
    read = csi_reports.ReportReader.__call__
    monkeypatch.setattr(
        csi_reports.ReportReader,
        "__call__",
        lambda self, report: sizes.update({report: 8 * len(report)}) or read(self, report),
    )
    found_db = sinr_db(scenario, sync="ideal", mode_signalling="known")
    # Shannon's bound for orthogonal streams with the whole array's gain, over all 18 frames' time for reports.
    capacity = nr * np.log2(1 + nt * 10**1.227 * (10 / distance_km) ** 2) * 512 * -(-16 * nt * 8 // 512)
    assert 0 < sum(sizes.values()) < 18 * capacity
    assert (max(sizes.values()) == 8 * 23 + 16 * nt * nr * 8) == (distance_km == 10)
    assert found_db > sinr_db(scenario, sync="ideal", mode_signalling="known", csi="reciprocity") - 1.5


@pytest.mark.parametrize("bits", range(1, 9))
def test_a_short_report_states_its_own_error(bits):
    taps = (np.random.default_rng(bits).normal(size=(3, 7, 2, 2)) @ [1, 1j]).astype(np.complex64)
    report = feedback.pack_report(taps, 0.0, 0.5, bits)
    found, error, noise = feedback.unpack_report(report)
    assert (8 * len(report), noise) == (feedback.report_bits(42, bits), 0.5)
    assert np.sum(np.abs(found - taps) ** 2) / 21 == pytest.approx(error, rel=0.3)
    assert error < 4 * 8 * 4.0**-bits


def test_pilots_that_fill_every_delay_are_warned_of(recwarn):
    crowded = RADIO.replace(nt=8, nr=2, interferers=15, distance_km=6, snr_db=50)
    assert sinr_db(crowded, taps=31) == pytest.approx(sinr_db(crowded, taps=31, sync="ideal"), abs=0.3)
    assert not recwarn
    with pytest.warns(al.AerolinkWarning, match="16 slots with 32 taps each fill every delay"):
        al.Simulation(crowded.replace(taps=32))


def test_a_link_learns_as_much_from_its_policys_short_probes_as_from_listening():
    scenario = RADIO.replace(nt=8, nr=2, modcod=None, table="paper-32x4", policy="feedback", distance_km=60, cfo_hz=500)
    (probed,) = settled_frames(al.Simulation(scenario), 1)
    fixed = {"modcod": probed.frame.modcod.name, "streams": probed.frame.streams, "policy": "distance", "table": None}
    listened = al.Simulation(scenario.replace(**fixed, listen_frames=probed.frame.number)).step()
    assert probed.frame.number > scenario.listen_frames + 4
    assert (probed.counts, probed.estimation_error) == (listened.counts, listened.estimation_error)
