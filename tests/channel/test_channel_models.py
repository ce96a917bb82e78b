import csv
from importlib.resources import files

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.channel.models import fading_for
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.phy.frame import Frame
from scipy import special


def draws(layouts, frames=(0,), **values):
    """Taps [layouts, frames, Nr x Nt, L] at each frame's start."""
    scenario = al.Scenario(nt=8, nr=8, rho=0, interferers=0, **values)
    fadings = (fading_for(scenario.replace(seed=seed), format_of(scenario)) for seed in range(layouts))
    taps = np.array([[fading.data_taps(0, Frame(number, 10.0))[0] for number in frames] for fading in fadings])
    return taps.reshape(layouts, len(frames), 64, -1)


@pytest.mark.parametrize(("name", "paths"), [("a", 23), ("b", 23), ("c", 24), ("d", 14), ("e", 15)])
def test_the_profiles_have_the_delay_spread_that_is_asked_for(name, paths):
    """TR 38.901 scales each table to an RMS spread of 1."""
    rows = csv.DictReader(files("gnuradio.aerolink.builtin").joinpath("tdl.csv").read_text().splitlines()[1:])
    delays, powers_db = np.array([(r["delay"], r["power_db"]) for r in rows if r["profile"] == f"tdl-{name}"], float).T
    assert len(delays) == paths
    assert np.cov(delays, aweights=10 ** (powers_db / 10), ddof=0) ** 0.5 == pytest.approx(1, abs=0.01)

    taps = draws(40, channel_model=f"tdl-{name}", param={"delay_spread_ns": 3000})
    profile = np.mean(abs(taps) ** 2, axis=(0, 1, 2))
    assert np.cov(np.arange(len(profile)), aweights=profile, ddof=0) ** 0.5 / 6e6 == pytest.approx(3e-6, rel=0.03)


@pytest.mark.parametrize(("name", "k_db"), [("tdl-d", 13.3), ("tdl-e", 22.0)])
def test_the_first_tap_has_the_reports_rician_factor(name, k_db):
    # So wide a spread parts the first tap from the others.
    taps = draws(1, range(60), channel_model=name, param={"delay_spread_ns": 30_000})[0, :, :, 6]
    ratio = np.mean(abs(taps.mean(axis=0)) ** 2) / np.mean(taps.var(axis=0, ddof=1))
    assert 10 * np.log10(ratio) == pytest.approx(k_db, abs=0.4)


def test_the_scatter_moves_as_clarke_says():
    frames = np.array([0, 1, 2, 4, 6, 9])
    taps = draws(30, frames.tolist(), channel_model="tdl-a", scatter_doppler_hz=15)
    found = np.mean(np.sum(taps * taps[:, :1].conj(), axis=-1), axis=(0, 2))
    np.testing.assert_allclose(found, special.j0(2 * np.pi * 15 * frames * 65 * 544 / 6e6), atol=0.05)


@pytest.mark.parametrize("domain", ["time", "frequency"])
def test_a_channel_that_moves_within_a_frame_is_not_frozen(domain):
    turn = 0.5

    @al.channel_model("turning")
    def turning(context):
        return np.exp(1j * np.linspace(0, turn, 20)).reshape(-1, 1, 1, 1)

    values = {"nt": 1, "nr": 1, "interferers": 0, "power": "total", "snr_db": 40, "modcod": "qpsk-1", "domain": domain}
    simulation = al.Simulation(al.Scenario(**values, channel_model="turning", data_symbols=100, codeword_symbols=512))
    simulation.step(signals=(signals := {}))
    sent = al.arrays.Codec("qpsk-1", 512).encode(signals["payload"].reshape(100, -1))
    phases = np.angle(np.sum(signals["symbols"] * sent.conj(), axis=1))
    # The receiver measured the first of the 101 symbols.
    np.testing.assert_allclose(phases, turn * np.arange(1, 101) / 101, atol=0.005)
    told = al.Simulation(simulation.scenario.replace(estimator="perfect")).run(1)
    assert told.summary()["sinr_db"] == pytest.approx(40, abs=0.3)
