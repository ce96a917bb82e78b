"""The textbook's curves, from the whole link. The closed forms are in Proakis, Digital Communications."""

import numpy as np
import pytest
from gnuradio import aerolink as al
from scipy import special

SINGLE = {"nt": 1, "nr": 1, "interferers": 0, "estimator": "perfect", "csi": "none", "receiver": "mmse"}


def white(ratio):
    """The chance that noise passes a boundary at sqrt(ratio) deviations."""
    return special.ndtr(-np.sqrt(ratio))


def rayleigh(ratio, branches=1):
    """Its mean over Rayleigh fading, with that many branches at a mean of `ratio` each, combined."""
    low = (1 - np.sqrt(ratio / (2 + ratio))) / 2
    return low**branches * sum(special.comb(branches - 1 + k, k) * (1 - low) ** k for k in range(branches))


def ber(modcod, tail, snr):
    return tail(snr) if modcod == "qpsk-1" else (3 * tail(snr / 5) + 2 * tail(9 * snr / 5) - tail(5 * snr)) / 4


@pytest.mark.parametrize("domain", ["time", "frequency"])
@pytest.mark.parametrize(("modcod", "snr_db"), [("qpsk-1", 0), ("qpsk-1", 8), ("16qam-1", 4), ("16qam-1", 15)])
def test_uncoded_in_white_noise(modcod, snr_db, domain):
    counts = al.Simulation(al.Scenario(**SINGLE, k_rice=1e12, modcod=modcod, snr_db=snr_db, domain=domain)).run(30)
    assert counts.bit_errors / counts.bits == pytest.approx(ber(modcod, white, 10 ** (snr_db / 10)), rel=0.03)
    assert counts.summary()["sinr_db"] == pytest.approx(snr_db, abs=0.03)


@pytest.mark.parametrize(("modcod", "snr_db"), [("qpsk-1", 5), ("qpsk-1", 20), ("16qam-1", 10), ("16qam-1", 25)])
def test_uncoded_in_rayleigh_fading(modcod, snr_db):
    scenario = al.Scenario(**SINGLE, k_rice=0, taps=32, data_symbols=4, modcod=modcod, snr_db=snr_db)
    counts = al.Simulation(scenario).run(1000)
    assert counts.bit_errors / counts.bits == pytest.approx(ber(modcod, rayleigh, 10 ** (snr_db / 10)), rel=0.04)


def test_a_receiver_with_pilots_has_no_error_floor_in_rayleigh_fading():
    scenario = al.Scenario(**SINGLE | {"nt": 4, "nr": 4}, k_rice=0, data_symbols=4, modcod="qpsk-1", snr_db=40)
    told, measuring = (al.Simulation(scenario.replace(estimator=name)).run(100) for name in ("perfect", "mmse"))
    # Zero-forcing has the errors of one branch, and MMSE fewer.
    assert max(told.bit_errors, measuring.bit_errors) < rayleigh(1e4) * told.bits


def test_maximum_ratio_transmission_has_the_diversity_of_its_antennas():
    @al.precoder("mrt")
    def mrt(h, context):
        return (h.conj() / np.linalg.norm(h, axis=2, keepdims=True)).swapaxes(1, 2)

    values = SINGLE | {"nt": 2, "csi": "reciprocity", "precoder": "mrt", "power": "total", "rho": 0}
    counts = al.Simulation(al.Scenario(**values, k_rice=0, taps=32, data_symbols=4, modcod="qpsk-1", snr_db=5)).run(800)
    # Each of the two antennas sends Pt.
    assert counts.bit_errors / counts.bits == pytest.approx(rayleigh(2 * 10**0.5, 2), rel=0.05)


@pytest.mark.parametrize("precoder", ["eb", "zf", "rzf"])
@pytest.mark.parametrize("nt", [4, 64])
def test_beamforming_has_its_array_gain(precoder, nt):
    values = SINGLE | {"nt": nt, "csi": "reciprocity", "precoder": precoder, "power": "total"}
    counts = al.Simulation(al.Scenario(**values, k_rice=1e12, modcod="qpsk-1", snr_db=-20)).run(4)
    # Nt antennas at Pt each, and Nt again from their adding in phase.
    assert counts.summary()["sinr_db"] == pytest.approx(-20 + 20 * np.log10(nt), abs=0.1)


def test_an_snr_stands_for_the_distance_that_gives_it(aerolink):
    snr_db = aerolink("rate", "--distance", 77, "--layouts", 2, "--json")["link_budget"]["snr_db"]
    scenario = al.Scenario(nt=8, nr=2, data_symbols=8, interferers=0, modcod="16qam-0.5")
    far, given = (al.Simulation(scenario.replace(**each)).run(2) for each in ({"distance_km": 77}, {"snr_db": snr_db}))
    assert (far.raw_bit_errors, far.bit_errors) == (given.raw_bit_errors, given.bit_errors)
    assert far.raw_bit_errors > 0


def test_perfect_knowledge_is_refused_where_no_one_could_give_it():
    with pytest.raises(al.InputError, match="true channel"):
        al.Scenario(profile="radio", estimator="perfect", cfo_hz=100)
