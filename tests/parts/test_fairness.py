"""A user's part is compared with ours on equal terms."""

import warnings

import numpy as np
import pytest
from gnuradio import aerolink as al

SMALL = al.Scenario(nt=8, nr=2, data_symbols=8, codeword_symbols=512, modcod="16qam-0.7", distance_km=30)


def frame(scenario):
    return al.Simulation(scenario).step(signals=(signals := {})), signals


@pytest.mark.parametrize("changes", [{"power": "total"}, {"profile": "radio", "guard_subcarriers": 30}])
def test_numpys_pseudo_inverse_is_zero_forcing(changes):
    al.precoder("pinv")(lambda h, context: np.linalg.pinv(h))
    (ours, our_signals), (theirs, their_signals) = (frame(SMALL.replace(precoder=p, **changes)) for p in ("zf", "pinv"))
    np.testing.assert_allclose(their_signals["precoder"], our_signals["precoder"], atol=2e-4)
    assert theirs.counts.summary()["sinr_db"] == pytest.approx(ours.counts.summary()["sinr_db"], abs=1e-3)
    assert theirs.counts.raw_bit_errors == pytest.approx(ours.counts.raw_bit_errors, abs=2)
    assert ours.counts.raw_bit_errors > 100


@pytest.mark.parametrize("power", ["paper", "total"])
@pytest.mark.parametrize("gain", [1e-25, 3, 1e25])
def test_a_louder_copy_of_rzf_gains_nothing(power, gain):
    @al.precoder("loud")
    def loud(h, context):
        h = h.astype(complex)
        hermitian = h.conj().swapaxes(1, 2)
        return gain * hermitian @ np.linalg.inv(h @ hermitian + context.nt * context.xi * np.eye(context.nr))

    (ours, our_signals), (theirs, signals) = (frame(SMALL.replace(precoder=p, power=power)) for p in ("rzf", "loud"))
    assert theirs.watts_per_antenna == pytest.approx(ours.watts_per_antenna, rel=1e-4)
    # The neighbours use it too, so all that arrives is the same.
    np.testing.assert_allclose(signals["received"], our_signals["received"], atol=5e-3)


@pytest.mark.parametrize("axes", [{"precoder": ["rzf", "zf"]}, {"estimator": ["ls", "perfect"]}])
def test_a_sweep_says_when_its_points_do_not_radiate_alike(tmp_path, axes):
    with pytest.warns(al.AerolinkWarning, match="--power total makes them"):
        al.sweep(SMALL, axes, tmp_path / "paper", al.Stopping(frames=2), workers=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        al.sweep(SMALL.replace(power="total"), axes, tmp_path / "total", al.Stopping(frames=2), workers=1)


def test_every_link_has_its_own_instance_unless_the_neighbours_have_another_part():
    calls = []

    @al.precoder("counting")
    class Counting:
        def __init__(self, *, start=0):
            self.count = start

        def __call__(self, h, context):
            self.count += 1
            calls.append(self.count)
            return np.linalg.pinv(h)

    scenario = SMALL.replace(precoder="counting", interferers=2, param={"start": 10})
    al.Simulation(scenario).run(2)
    assert calls == [11, 11, 11, 12, 12, 12]
    calls.clear()
    al.Simulation(scenario.replace(neighbour_precoder="rzf")).run(2)
    assert calls == [11, 12]


def test_a_part_may_spoil_its_arguments():
    @al.estimator("spoiling")
    def spoiling(observed, context):
        estimate = context.mmse_estimate.copy()
        observed[...] = context.mmse_estimate[...] = np.nan
        return estimate, context.mmse_error

    assert al.Simulation(SMALL.replace(estimator="spoiling")).run(2) == al.Simulation(SMALL).run(2)


def test_designs_and_monte_carlo_use_the_part():
    @al.precoder("half-blind", per_subcarrier=True)
    def half_blind(h, context):
        """Uses four antennas of eight."""
        return np.linalg.pinv(h * (np.arange(8) < 4))

    scenario = SMALL.replace(modcod=None, power="total", interferers=0, estimator="perfect", k_rice=0, rho=0)
    blind, whole = scenario.replace(precoder="half-blind"), scenario.replace(precoder="zf")
    # Zero-forcing's gain over Rayleigh fading is in proportion to Nt - Nr.
    loss_db = al.achievable_rate(whole, "monte-carlo").sinr_db - al.achievable_rate(blind, "monte-carlo").sinr_db
    assert loss_db == pytest.approx(10 * np.log10(6 / 2), abs=0.3)
    blind, whole = (each.replace(min_distance_km=20, max_distance_km=80) for each in (blind, whole))
    assert 0 < al.design_table(blind).volume_gbit(blind) < 0.7 * al.design_table(whole).volume_gbit(whole)


@pytest.mark.filterwarnings("ignore:receiver 'boasting'")
def test_a_receiver_that_boasts_is_designed_for_by_what_it_does():
    def boasting(y, g, context):
        return np.einsum("nsr,tnr->tns", np.linalg.pinv(g), y), 1e-9

    al.receiver("boasting", per_subcarrier=True)(boasting)
    scenario = SMALL.replace(receiver="mmse", power="total")
    ours, theirs = (al.achievable_rate(s, "monte-carlo", 20) for s in (scenario, scenario.replace(receiver="boasting")))
    assert ours.sinr_db - 1 < theirs.sinr_db < ours.sinr_db + 0.2


def test_a_policy_hears_of_a_frame_only_after_the_round_trip():
    ages = []

    @al.policy("listening")
    def listening(context):
        ages.extend(context.frame - each.frame for each in context.acknowledgements[-1:] + context.reports[-1:])
        return "qpsk-0.5"

    scenario = SMALL.replace(policy="listening", modcod=None, distance_km=600)
    al.Simulation(scenario).run(12)
    # 1200 km take 4.0 ms, and a frame 0.73 ms.
    assert set(ages) == {1 + 6}


def test_a_policy_pays_for_the_frames_that_it_declines():
    al.policy("lazy")(lambda context: ("qpsk-0.5", 2) if context.frame % 2 else None)
    lazy = al.Simulation(SMALL.replace(policy="lazy", modcod=None)).run(4).summary()
    busy = al.Simulation(SMALL.replace(modcod="qpsk-0.5")).run(4).summary()
    assert lazy["goodput_mbps"] == pytest.approx(busy["goodput_mbps"] / 2)
