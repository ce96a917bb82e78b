"""The sky's modem against theory: beams, the receiver's pilots, neighbours out of step, and the profile's switches."""

import math

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.channel import budget
from gnuradio.aerolink.channel.domains import TimeDomain
from gnuradio.aerolink.channel.models import fading_for
from gnuradio.aerolink.kernels.randomness import gaussian
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.link.knowledge import training_pilots
from gnuradio.aerolink.link.neighbours import Asynchronous
from gnuradio.aerolink.phy.eigenbeams import water_filled
from gnuradio.aerolink.phy.frame import Frame
from gnuradio.aerolink.phy.subspace import SubspaceLearner

SKY = al.Scenario(profile="sky", nt=16, data_symbols=64, codeword_symbols=2016, listen_frames=6)
QUIET = SKY.replace(modcod="qpsk-0.5", harq=1, interferers=0, surface="none")


def sinr_db(scenario, frames=1):
    return al.Simulation(scenario).run(frames).summary()["sinr_db"]


@pytest.mark.parametrize(("airframe", "streams", "gain"), [("compact", 1, 16 * 16 * 4), ("wingtips", 2, 8 * 8 * 2)])
def test_far_away_each_stream_has_its_arrays_whole_gain_at_one_watt_an_antenna(airframe, streams, gain):
    scenario = QUIET.replace(airframe=airframe, streams=streams, distance_km=700, snr_db=-12)
    result = al.Simulation(scenario).step()
    # The line of sight holds 97% of the power.
    assert -0.45 < result.counts.summary()["sinr_db"] - (10 * math.log10(0.97 * gain) - 12) < 0.1
    assert result.hottest_antenna_watts == pytest.approx(1, abs=1e-3) == result.watts_per_antenna


def test_two_sites_carry_four_streams_where_they_are_orthogonal_and_two_where_they_are_not():
    scenario = QUIET.replace(airframe="wingtips", streams=4, snr_db=-3)
    at_120, at_60 = (al.Simulation(scenario.replace(distance_km=km)).step().reported_sinr_db for km in (120, 60))
    # Each stream has 4 antennas' power, a gain of 4 from them, and 2 from the partner's.
    assert at_120.reshape(4, -1).mean(axis=1) == pytest.approx(10 * math.log10(32) - 3, abs=1.2)
    assert np.all(at_60.reshape(4, -1).mean(axis=1)[2:] < 0)


def test_spread_pilots_follow_scatter_that_the_first_pilots_alone_cannot():
    scenario = QUIET.replace(nt=4, streams=1, k_rice=1, snr_db=5, data_symbols=256, modcod="64qam-0.5", nr=1)
    perfect = sinr_db(scenario.replace(estimator="perfect", csi="none"))
    assert perfect - 1 < sinr_db(scenario.replace(csi="none")) < perfect + 0.2
    assert sinr_db(scenario.replace(csi="none", pilot_spacing=256)) < perfect - 2


def test_the_receiver_rejects_a_neighbour_from_another_direction():
    alone = QUIET.replace(streams=1, distance_km=100, k_rice=1e6, snr_db=-10)
    # Its beam is on our partner: that is astern of it, as its own is.
    place = {"interferer_distances_km": [100], "interferer_bearings_deg": [100], "interferer_headings_deg": [100]}
    shared = alone.replace(interferers=1, **place)
    signals = {}
    result = al.Simulation(shared).step(signals=signals)
    # At each antenna it is as strong as our own signal.
    assert np.mean(np.abs(signals["received"]) ** 2) > 1.5 * 16 * 16 * 68 / 81
    assert result.counts.summary()["sinr_db"] > sinr_db(alone) - 3


def test_a_neighbour_has_its_own_timing_and_carrier_and_the_papers_mean_power():
    small = SKY.replace(nt=1, nr=1, interferers=1, distance_km=370, k_rice=1e9, oscillator_ppm=1, data_symbols=32)
    lags, offsets = set(), set()
    for seed in range(4):
        scenario = small.replace(seed=seed)
        form = format_of(scenario)
        fading = fading_for(scenario, form)
        others = Asynchronous(fading, training_pilots(fading))
        line = others.at_partner(Frame(20, 370), form.symbols, TimeDomain(512, 32)).ravel()
        assert np.mean(np.abs(line) ** 2) == pytest.approx(0.5 * form.sent_symbols / form.symbols, rel=0.06)
        # A prefix is like its symbol's end, turned by the carrier's offset.
        alike = (np.roll(line, -512) * line.conj()).reshape(-1, 544).sum(axis=0)
        windows = np.convolve(np.r_[alike, alike[:31]], np.ones(32), "valid")
        lags.add(int(np.argmax(np.abs(windows))))
        offsets.add(round(float(np.angle(windows[np.argmax(np.abs(windows))])), 1))
        assert np.abs(windows).max() > 4 * np.median(np.abs(windows))
    assert len(lags - {0}) == 4
    assert len(offsets) > 2


def test_a_neighbour_does_not_follow_our_rank():
    scenario, heard = SKY.replace(nt=8, airframe="wingtips", interferers=1, distance_km=50), []
    form = format_of(scenario)
    for streams in (1, 4):
        fading = fading_for(scenario, form)
        frame = Frame(20, 50, al.Modcod("qpsk", 0.5), streams)
        heard.append(Asynchronous(fading, training_pilots(fading)).at_partner(frame, form.symbols, TimeDomain(512, 32)))
    np.testing.assert_array_equal(*heard)


def test_the_neighbours_do_not_fade_with_us():
    median, faded = (SKY.replace(availability=share) for share in (50, 95))
    own_db = 10 * math.log10(budget.snr(median, 400) / budget.snr(faded, 400))
    assert own_db == pytest.approx(11.5, abs=0.3)
    assert budget.mean_interference(faded, 400) == pytest.approx(4 * 400 / 740 * 10 ** (own_db / 10))


def test_directions_are_learned_while_the_sites_phases_turn_and_an_interferer_is_left_out():
    random, learner = np.random.default_rng(0), SubspaceLearner()
    steering, jammer = np.exp(2j * np.pi * random.random((2, 32))).astype(np.complex64)

    def noise(key, count):
        return gaussian(key, (count, 32)) + gaussian(key + 500, (count, 1)) * jammer

    for frame in range(24):
        truth = steering * np.exp(2j * np.pi * random.random((4, 2))).repeat(16, axis=1).astype(np.complex64)
        taps = noise(frame, 32).reshape(4, 8, 32).transpose(0, 2, 1) * np.float32([1] + [0.01] * 7)
        taps[..., 0] += truth
        learner.update(taps, noise(100 + frame, 128), 2.0)
    # Two directions of 32 keep a sixteenth of the white noise. The pilots alone have an error of 2.
    assert np.mean(np.abs(learner.estimate()[..., 0] - truth) ** 2) < 0.25


def test_water_filling_levels_power_and_noise():
    powers = water_filled(np.array([4.0, 1.0]), 3.0)
    assert powers + 1 / np.array([4, 1]) == pytest.approx([2.125, 2.125])
    assert water_filled(np.array([4.0, 1e-3]), 3.0) == pytest.approx([2.7, 0.3])


def test_each_of_the_skys_switches_follows_what_else_is_given(tmp_path):
    sky = al.Scenario(profile="sky")
    assert (sky.airframe, sky.harq, sky.policy, sky.power, sky.path_loss) == ("compact", 4, "adaptive", "each", "p528")
    assert 10 * math.log10(sky.k_rice) == pytest.approx(15)
    assert (sky.replace(modcod="qpsk-0.5").policy, sky.replace(modcod="qpsk-1").harq) == ("distance", 1)
    assert sky.replace(channel_model="tdl-d").airframe is None
    assert al.Scenario(airframe="Wingtips").los == "geometry"
    sky.save(tmp_path / "sky.toml")
    al.Scenario(rho=0.3).save(tmp_path / "paper.toml")
    assert (
        al.Scenario.load(tmp_path / "sky.toml", profile="radio").model_dump()
        == al.Scenario(profile="radio").model_dump()
    )
    assert al.Scenario.load(tmp_path / "sky.toml", policy="distance").stream_modes == "shared"
    assert al.Scenario.load(tmp_path / "paper.toml", profile="sky").model_dump() == sky.replace(rho=0.3).model_dump()


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"availability": 95}, "needs path_loss 'p528'"),
        ({"surface": "sea"}, "give an airframe"),
        ({"neighbour_timing": "own"}, "hides the other links' pilots"),
        ({"profile": "sky", "precoder": "neighbour"}, "neighbour_timing 'shared'"),
        ({"profile": "sky", "los": "random", "airframe": "compact"}, "needs los 'geometry'"),
        ({"profile": "sky", "interferer_bearings_deg": [10]}, "one value for each of the 4"),
        ({"profile": "sky", "nr": 16, "pilot_spacing": 43}, "has room for 8"),
        ({"profile": "sky", "tx_altitude_km": 25}, "20 km"),
        ({"profile": "sky", "carrier_hz": 60e9}, "30 GHz"),
    ],
)
def test_what_the_sky_cannot_do_is_refused(values, words):
    with pytest.raises(al.InputError, match=words):
        al.Simulation(al.Scenario(**values))
