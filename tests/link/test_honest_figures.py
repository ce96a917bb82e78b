"""A figure means one thing wherever it is shown, and a run that misses its target says so."""

import warnings

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.planning.verdict import warn_if_missed
from scipy.special import exp1


@pytest.mark.parametrize("snr_db", [0, 17])
def test_sinr_db_is_that_of_the_ergodic_rate_in_link_and_rate(snr_db):
    values = {"nt": 1, "nr": 1, "k_rice": 0, "interferers": 0, "csi": "none", "receiver": "mmse", "taps": 24}
    scenario = al.Scenario(**values, snr_db=snr_db, modcod="16qam-0.2", data_symbols=8, estimator="perfect")
    noise = 10 ** (-snr_db / 10)
    expected_db = 10 * np.log10(np.expm1(np.exp(noise) * exp1(noise)))
    assert al.Simulation(scenario).run(150).summary()["sinr_db"] == pytest.approx(expected_db, abs=0.2)
    assert al.achievable_rate(scenario, "monte-carlo", 4).sinr_db == pytest.approx(expected_db, abs=0.2)


@pytest.mark.parametrize(
    "changes",
    [
        {"phase_noise_hz": 200},
        {"amplifier_backoff_db": 3, "interferers": 0},
        {"scatter_doppler_hz": 60, "interferers": 0},
        {"scatter_doppler_hz": 100, "profile": "paper"},
        {"scatter_doppler_hz": 200, "precoder": "neighbour", "interferer_distances_km": [10], "streams": 2},
        {"clock_ppm": 100, "interferers": 0, "data_symbols": 256},
        {"chain_phase_deg": 10, "precoder": "neighbour", "interferers": 2},
    ],
)
def test_auto_sees_impairments(changes):
    scenario = al.Scenario(
        **{"profile": "radio", "nt": 16, "snr_db": 12, "streams": 4, "data_symbols": 64, "listen_frames": 2} | changes
    )
    counts = sum((al.Simulation(scenario.replace(seed=seed)).run(1) for seed in range(5)), al.Counts())
    assert counts.codeword_errors <= 0.02 * counts.codewords
    # It has not just fled to a slow mode.
    assert counts.summary()["goodput_mbps"] > 0.2 * scenario.streams * 6 * np.log2(
        1 + 10 ** (counts.summary()["sinr_db"] / 10)
    )


@pytest.mark.parametrize(
    ("changes", "missed", "text"),
    [
        ({"modcod": "qpsk-0.5"}, 0, "leave out --modcod"),
        ({"table": "paper-32x4"}, 0, "use --table auto"),
        ({"policy": "feedback"}, 0, "policy 'feedback' chose"),
        ({"scatter_doppler_hz": 9}, 0, "the channel moves"),
        ({"distance_km": 2}, 0, "lower --min-distance-km"),
        ({}, 0, "a layout that is worse than most"),
        ({"profile": "radio", "cfo_hz": 90_000}, 1, "90000 Hz off.*--max-offset-hz"),
        ({"profile": "radio"}, 1, "1 frames were never found"),
    ],
)
def test_a_miss_names_its_likely_cause(changes, missed, text):
    figures = {"codewords": 1000, "codeword_errors": 100, "codeword_error_rate": 0.1, "frames": 10}
    with pytest.warns(al.AerolinkWarning, match=f"10.00% of the codewords were lost, over the target of 0.10%.*{text}"):
        warn_if_missed(al.Scenario(**changes), figures | {"frames_missed": missed})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warn_if_missed(al.Scenario(**changes), figures | {"codeword_errors": 2, "codeword_error_rate": 0.002})


def test_link_and_sweep_say_so(aerolink, tmp_path):
    flags = ("--table", "paper-32x4", "--data-symbols", 4, "--frames", 2)
    assert "100.00% of the codewords were lost" in aerolink("link", *flags, "--distance", 549).stderr
    scenario, axes = al.Scenario(table="paper-32x4", data_symbols=4), {"distance_km": [6, 549]}
    with pytest.warns(al.AerolinkWarning, match="lost at distance_km 549.0"):
        al.sweep(scenario, axes, tmp_path, al.Stopping(frames=2), workers=1)
