import numpy as np
import pytest
from gnuradio import aerolink as al


@pytest.mark.parametrize("changes", [{}, {"domain": "frequency"}, {"profile": "radio", "listen_frames": 2}])
def test_signals_are_documented_and_outlive_the_next_step(changes):
    simulation = al.Simulation(al.Scenario(nt=4, nr=2, data_symbols=16, modcod="qpsk-0.5", **changes))
    simulation.step(signals=(signals := {}))
    kept = {name: values.copy() for name, values in signals.items()}
    simulation.step(signals=(later := {}))
    assert not np.array_equal(signals["sent"], later["sent"])
    for name, values in kept.items():
        assert name in al.Simulation.step.__doc__
        assert np.array_equal(values, signals[name])


def test_the_precoding_matrix_is_the_one_that_was_sent():
    scenario = al.Scenario(nt=4, nr=2, interferers=0, snr_db=150, modcod="qpsk-0.5", domain="frequency")
    al.Simulation(scenario).step(signals=(signals := {}))
    sent = np.einsum("nts,ysn->ytn", signals["precoder"], signals["streams"])
    np.testing.assert_allclose(signals["sent"], sent, atol=1e-4)
    np.testing.assert_allclose(signals["received"], np.einsum("rtn,ytn->yrn", signals["channel"], sent), atol=1e-3)
