"""The power of each antenna, its peaks, and amplifiers that cannot follow them."""

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.channel.amplifier import Amplifier, gains_and_distortion
from gnuradio.aerolink.kernels.randomness import gaussian

RADIO = al.Scenario(profile="radio", modcod="qpsk-0.2", data_symbols=32, interferers=0, listen_frames=2, sync="ideal")


def one_frame(scenario=RADIO, **changes):
    result = al.Simulation(scenario.replace(**changes)).step(signals=(signals := {}))
    return result, result.counts.summary()["sinr_db"], signals["sent"][6:38]


@pytest.mark.parametrize("changes", [{}, {"streams": 1}, {"precoder": "neighbour", "interferers": 4}, {"nt": 8}])
def test_no_antenna_passes_pt_and_that_costs_far_less_than_backing_off(changes):
    (total, total_db, hot), (each, each_db, even) = (one_frame(**changes, power=rule) for rule in ("total", "each"))
    for result, sent in ((total, hot), (each, even)):
        assert result.hottest_antenna_watts == pytest.approx(np.mean(np.abs(sent) ** 2, axis=(0, 2)).max(), rel=0.03)
    assert each.hottest_antenna_watts == pytest.approx(1, rel=1e-5)
    assert total.hottest_antenna_watts > 1.3
    assert each_db > total_db - 0.6


def test_a_users_precoder_is_evened_as_ours_is_and_keeps_its_silent_antennas():
    @al.precoder("solved", per_subcarrier=True)
    def solved(h, context, *, silent=0):
        h[..., :silent] = 0
        return al.arrays.rzf_precoder(h, context.nt * context.xi)

    assert one_frame(precoder="solved")[1] == pytest.approx(one_frame()[1], abs=0.01)
    result, _, sent = one_frame(precoder="solved", param={"silent": 8})
    assert not sent[:, :8].any()
    assert result.watts_per_antenna == pytest.approx(0.75, abs=0.02)


def test_evening_keeps_a_sparse_precoder_sparse():
    @al.precoder("sparse", per_subcarrier=True)
    def sparse(h, context):
        chosen = context.rng.random((len(h), 1, context.nt)) < 0.5
        return np.linalg.pinv(h * chosen) * np.where(np.arange(context.nt) < 4, 1e-3, 1)[:, None]

    beams = []
    for power in ("total", "each"):
        al.Simulation(RADIO.replace(precoder="sparse", power=power, pilot_symbols=16)).step(signals=(signals := {}))
        beams.append(np.abs(signals["precoder"]).max(axis=2))
    assert beams[1][beams[0] < 1e-5].max() < 1e-4
    assert beams[1][:, :4].max() <= beams[0][:, :4].max()


@pytest.mark.parametrize("domain", ["time", "frequency"])
def test_the_papr_is_that_of_gaussian_samples(aerolink, domain):
    report = aerolink("link", "--modcod", "qpsk-0.5", "--data-symbols", 4, "--frames", 40, "--domain", domain, "--json")
    # The highest of n exponential values is about ln(n) + 0.58, with a deviation of 1.3.
    assert 10 ** (report["papr_db"] / 10) == pytest.approx(np.log(report["frames"] * 32 * 512) + 0.58, abs=3)
    assert report["hottest_antenna_watts"] > 1.5 * report["watts_per_antenna"]


def bussgang(backoff_db, p):
    """Rapp's gain and distortion for a Gaussian signal of unit power, by integration over its power."""
    u = np.linspace(0, 40, 400_001)
    curve, chance = (1 + (u / 10 ** (backoff_db / 10)) ** p) ** (-0.5 / p), np.exp(-u) * u[1]
    gain = np.sum(curve * u * chance)
    return gain, np.sum(curve**2 * u * chance) - gain**2


@pytest.mark.parametrize(("backoff_db", "p"), [(0, 2), (6, 2), (8, 1), (5, 10)])
def test_the_amplifier_follows_bussgangs_theorem(backoff_db, p):
    grid, faults = gaussian(1, (400, 2, 512)), RADIO.replace(amplifier_backoff_db=backoff_db, amplifier_smoothness=p)
    gains, distortion = gains_and_distortion(grid, Amplifier(faults.front_end).change(grid))
    gain, total = bussgang(backoff_db, p)
    assert gains == pytest.approx(np.full((2, 1), gain), abs=0.002)
    # Two thirds of the third order lie in the band, and less of the higher ones.
    assert 0.55 < np.mean(np.abs(distortion) ** 2) / total < 0.7


@pytest.mark.parametrize("changes", [{}, {"domain": "frequency"}, {"estimator": "perfect"}])
def test_one_antenna_hears_the_amplifiers_distortion(changes):
    gain, total = bussgang(3, 2)
    alone = {"nt": 1, "nr": 1, "csi": "none", "k_rice": 1e12, "snr_db": 60, "amplifier_backoff_db": 3}
    assert one_frame(**alone, **changes)[1] == pytest.approx(10 * np.log10(gain**2 / (0.65 * total)), abs=0.6)


def test_the_neighbours_amplifiers_fill_their_nulls():
    scenario = RADIO.replace(precoder="neighbour", amplifier_backoff_db=6, interferer_distances_km=[1], interferers=1)
    far = one_frame(scenario, interferer_distances_km=[500])[1]
    assert one_frame(scenario)[1] < min(far, one_frame(scenario, amplifier_backoff_db=None)[1]) - 6
