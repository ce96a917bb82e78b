"""Where a sweep gives a BER in closed form. The formulas are in Proakis, Digital Communications."""

import math

import pytest
from gnuradio.aerolink import Scenario, Stopping, sweep
from gnuradio.aerolink.coding.constellation import constellation
from gnuradio.aerolink.study.textbook import link_ber
from scipy import integrate

SINGLE = Scenario(
    nt=1, nr=1, interferers=0, estimator="perfect", csi="none", receiver="mmse", modcod="qpsk-1", data_symbols=4
).replace(domain="frequency", taps=32)
BEAM = {"nt": 4, "csi": "reciprocity", "power": "total", "k_rice": 1e12}


def rician_qpsk(snr, k):
    """By Craig's form of Q, and the moment-generating function of the fading."""

    def term(angle):
        s = snr / 2 / math.sin(angle) ** 2
        return (1 + k) / (1 + k + s) * math.exp(-k * s / (1 + k + s)) / math.pi

    return integrate.quad(term, 0, math.pi / 2, epsabs=0)[0]


@pytest.mark.parametrize("k_rice", [0, 5, 300, 1e12])
@pytest.mark.parametrize("snr_db", [-10, 12, 60])
def test_qpsk_from_rayleigh_fading_to_white_noise(k_rice, snr_db):
    theory = link_ber(SINGLE.replace(k_rice=k_rice, snr_db=snr_db), constellation("qpsk"))
    assert theory == pytest.approx(rician_qpsk(10 ** (snr_db / 10), k_rice), rel=1e-3, abs=1e-30)


@pytest.mark.parametrize("changes", [{"k_rice": 3, "snr_db": 6}, BEAM | {"snr_db": -8}])
def test_the_link_meets_its_theory(tmp_path, changes):
    stopping = Stopping(errors=0, frames=100)
    uncoded, coded = sweep(SINGLE.replace(**changes), {"modcod": ["qpsk-1", "qpsk-0.5"]}, tmp_path, stopping, workers=1)
    assert uncoded["ber"] == pytest.approx(uncoded["ber_theory"], rel=0.08)
    assert coded["raw_ber"] == pytest.approx(coded["raw_ber_theory"], rel=0.08)
    assert math.isnan(coded["ber_theory"])


def test_the_code_alone_has_theory_only_where_there_is_no_code(tmp_path):
    axes = {"modcod": ["qpsk-1", "qpsk-0.5", "8qam-1"], "ebn0_db": [4]}
    uncoded, coded, other = sweep(Scenario(), axes, tmp_path, Stopping(bits=1), workers=1)
    assert uncoded["ber_theory"] == pytest.approx(math.erfc(10**0.2) / 2, rel=1e-5)
    assert math.isnan(coded["ber_theory"])
    assert math.isnan(other["ber_theory"])


@pytest.mark.parametrize(
    "changes",
    [
        {"interferers": 1},
        {"estimator": "mmse"},
        {"nt": 2},
        {"nt": 2, "nr": 2},
        {"csi": "reciprocity"},
        {"channel_model": "tdl-d"},
        {"scatter_doppler_hz": 2000},
        {"amplifier_backoff_db": 3},
        BEAM | {"power": "paper"},
        BEAM | {"power": "each"},
        BEAM | {"k_rice": 100},
    ],
    ids=str,
)
def test_no_theory_for_any_other_link(changes):
    assert math.isnan(link_ber(SINGLE.replace(snr_db=5, **changes), constellation("qpsk")))
