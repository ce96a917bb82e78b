"""Rician scatter with a Doppler spread, against Clarke's model."""

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.channel.models import fading_for
from gnuradio.aerolink.channel.paths import at_times
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.phy.frame import Frame
from scipy.special import j0

SCATTER = al.Scenario(k_rice=0, interferers=0, modcod="qpsk-0.2", scatter_doppler_hz=100)


def series(scenario, frames, each):
    """Taps [frames x each, all] at even times, and the seconds between them."""
    fading, fractions = fading_for(scenario, form := format_of(scenario)), np.arange(each) / each
    taps = [at_times(fading.data_taps(0, Frame(number, 10)), fractions) for number in range(frames)]
    return np.concatenate(taps).reshape(frames * each, -1), form.seconds / each


@pytest.mark.parametrize("doppler_hz", [30, 100, 2000])
def test_the_autocorrelation_is_clarkes_through_and_between_frames(doppler_hz):
    taps, step_s = series(SCATTER.replace(scatter_doppler_hz=doppler_hz, data_symbols=12_000 // doppler_hz), 8, 10)
    lags = np.arange(60)
    found = [8 * np.mean(taps[lag:] * taps[: len(taps) - lag].conj()) for lag in lags]
    np.testing.assert_allclose(found, j0(2 * np.pi * doppler_hz * step_s * lags), atol=0.025)


def test_one_tap_alone_shows_it_over_time_and_fades_as_rayleigh():
    taps, step_s = series(SCATTER.replace(nt=1, nr=1, taps=1, data_symbols=256), 1500, 8)
    lags, powers = np.arange(20), np.abs(taps) ** 2
    found = [np.mean(taps[lag:] * taps[: len(taps) - lag].conj()) for lag in lags]
    np.testing.assert_allclose(found, j0(2 * np.pi * 100 * step_s * lags), atol=0.03)
    assert np.mean(powers < 0.1) == pytest.approx(1 - np.exp(-0.1), rel=0.1)


@pytest.mark.parametrize("distance_km", [10, 600])
def test_the_pilots_are_older_by_their_way_through_the_air(distance_km):
    fading, frame = fading_for(SCATTER, format_of(SCATTER)), Frame(3, distance_km)
    age_s = distance_km / 299_792.458 + 3 * 544 / 6e6
    data, pilots = fading.data_taps(0, frame)[0], fading.taps(0, frame)[0]
    found = np.vdot(pilots, data) / np.vdot(data, data)
    assert found == pytest.approx(j0(2 * np.pi * 100 * age_s), abs=0.05)


@pytest.mark.parametrize("domain", ["time", "frequency"])
def test_a_receiver_with_one_gain_loses_what_clarke_says(domain):
    scenario = SCATTER.replace(k_rice=5, snr_db=60, precoder="zf", estimator="ls", domain=domain)
    for doppler_hz in (3, 10, 30):
        found = al.Simulation(scenario.replace(scatter_doppler_hz=doppler_hz)).run(2).summary()["sinr_db"]
        # The scatter's change since the pilots leaks all four streams, against zero-forcing's gain of 32 - 4.
        ages_s = (np.arange(64) + 4.5) * 544 / 6e6 + 10 / 299_792.458
        leak = np.mean(2 * (1 - j0(2 * np.pi * doppler_hz * ages_s))) / 6 * 4 / 28
        assert found == pytest.approx(-10 * np.log10(leak), abs=1)


def test_subcarriers_leak_in_both_domains_when_it_is_fast():
    scenario = SCATTER.replace(nt=1, nr=1, csi="none", receiver="mmse", estimator="perfect", snr_db=80, k_rice=20)
    for domain in ("time", "frequency"):
        found = al.Simulation(scenario.replace(scatter_doppler_hz=1500, domain=domain)).run(4).summary()["sinr_db"]
        assert found == pytest.approx(-10 * np.log10((np.pi * 1500 * 512 / 6e6) ** 2 / 6 / 21), abs=1)
    with pytest.raises(al.InputError, match="about the spacing of the subcarriers"):
        al.Simulation(scenario.replace(scatter_doppler_hz=20_000))


@pytest.mark.parametrize("sync", ["acquired", "ideal"])
def test_the_receiver_follows_four_streams_and_does_not_beat_the_true_channel(sync):
    scenario = SCATTER.replace(profile="radio", k_rice=5, modcod="256qam-0.8", data_symbols=64, listen_frames=2)
    tracked, told = (
        al.Simulation(scenario.replace(**each)).run(1).summary() for each in ({"sync": sync}, {"estimator": "perfect"})
    )
    assert tracked["codeword_errors"] == 0
    assert told["sinr_db"] - 1.5 < tracked["sinr_db"] < told["sinr_db"]


def test_scatter_that_is_too_fast_to_follow_is_left_alone_in_both_domains():
    values = {"profile": "radio", "nt": 8, "nr": 2, "k_rice": 5, "data_symbols": 32, "codeword_symbols": 1024}
    scenario = SCATTER.replace(**values, modcod="qpsk-0.5", scatter_doppler_hz=4000, listen_frames=2)
    time, frequency = (al.Simulation(scenario.replace(domain=each)).run(4).summary() for each in ("time", "frequency"))
    assert time["codeword_error_rate"] < 0.05 > frequency["codeword_error_rate"]
    assert time["sinr_db"] == pytest.approx(frequency["sinr_db"], abs=1)


def test_a_slight_motion_is_not_followed_on_decisions_that_are_mostly_guesses():
    values = {"profile": "radio", "k_rice": 5, "interferers": 4, "distance_km": 150, "modcod": "8qam-0.51"}
    scenario = SCATTER.replace(**values, listen_frames=4, sync="acquired")
    found, told = (
        al.Simulation(each).run(1) for each in (scenario, scenario.replace(estimator="perfect", sync="ideal"))
    )
    assert found.codeword_errors == 0
    assert found.summary()["sinr_db"] > told.summary()["sinr_db"] - 1.3
