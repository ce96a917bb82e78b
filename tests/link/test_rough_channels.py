"""Precoded channels that jump from one subcarrier to the next, as a singular value decomposition's do."""

import warnings

import numpy as np
import pytest
from gnuradio import aerolink as al

SMALL = al.Scenario(nt=8, nr=2, data_symbols=16, interferers=0, snr_db=10, receiver="mmse", power="total")


def sinr_db(scenario):
    return al.Simulation(scenario.replace(modcod="qpsk-0.5")).run(4).summary()["sinr_db"]


@pytest.fixture
def turned():
    """Zero-forcing with any phase on each subcarrier, which a receiver that knew them would not mind."""

    @al.precoder("turned", per_subcarrier=True)
    def turned(h, context):
        v = np.linalg.pinv(h[:, : context.streams])
        return v * np.exp(2j * np.pi * context.rng.random((len(h), 1, context.streams)))

    return SMALL.replace(precoder="turned", profile="radio", sync="ideal", mode_signalling="known", listen_frames=2)


@pytest.mark.parametrize("pilots", [4, 16])
def test_spare_pilots_cost_what_least_squares_does(turned, pilots):
    ideal_db = sinr_db(turned.replace(precoder="zf"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found_db = sinr_db(scenario := turned.replace(pilot_symbols=pilots))
    assert ideal_db - found_db == pytest.approx(10 * np.log10(1 + 2 / pilots), abs=0.25)
    assert len(caught) == (pilots == 4)
    rates = [al.achievable_rate(each, "monte-carlo", 4) for each in (turned.replace(precoder="zf"), scenario)]
    assert rates[0].sinr_db - rates[1].sinr_db == pytest.approx(ideal_db - found_db, abs=0.3)


def test_without_them_the_run_warns_and_monte_carlo_agrees(turned):
    with pytest.warns(al.AerolinkWarning, match="try --pilot-symbols 8"):
        assert not sinr_db(turned) > -3
    assert al.achievable_rate(turned, "monte-carlo", 4).sinr_db < -3
    with pytest.warns(al.AerolinkWarning, match="header may be lost"):
        sinr_db(turned.replace(mode_signalling="header", pilot_symbols=16))


def test_spare_pilots_cost_a_smooth_channel_nothing():
    scenario = SMALL.replace(profile="radio", listen_frames=2, codeword_symbols=2048)
    assert sinr_db(scenario.replace(pilot_symbols=8)) == pytest.approx(sinr_db(scenario), abs=0.2)


@pytest.mark.filterwarnings("ignore:the precoded channel")
def test_auto_allows_for_an_estimate_that_is_noisy_on_each_subcarrier():
    counts = al.Simulation(SMALL.replace(k_rice=0, snr_db=0)).run(10)
    assert counts.codeword_errors < 0.05 * counts.codewords


@pytest.mark.parametrize("changes", [{}, {"csi": "feedback", "taps": 21}])
def test_pilots_are_found_on_a_channel_whose_first_tap_is_empty(changes):
    scenario = SMALL.replace(profile="radio", listen_frames=2, channel_model="tdl-d", **changes)
    assert sinr_db(scenario.replace(cfo_hz=7000)) == pytest.approx(sinr_db(scenario.replace(sync="ideal")), abs=0.4)
