import csv

import numpy as np
import pytest
from gnuradio.aerolink import AerolinkWarning, Counts, Scenario, Simulation, table_for
from gnuradio.aerolink.channel import budget
from gnuradio.aerolink.channel.rician import RicianFading
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.phy.frame import Frame


def total(scenario, seeds, frames=1, table=None):
    runs = (Simulation(scenario.replace(seed=seed), table).run(frames) for seed in range(seeds))
    return sum(runs, Counts()).summary()


def test_a_negative_count_of_frames_runs_none_and_says_so():
    with pytest.warns(AerolinkWarning, match="frames = -1"):
        assert Simulation(Scenario(nt=8, nr=2, modcod="qpsk-0.5")).run(-1).bits == 0


def test_link_budget():
    assert [round(10 * np.log10(budget.snr(Scenario(), d)), 1) for d in (10, 740)] == [12.3, -25.1]


def test_fading_has_the_stated_power_and_correlation():
    scenario = Scenario(nt=8, rho=0.6, k_rice=3, distance_km=74)
    fading = RicianFading(scenario, format_of(scenario))
    taps = np.array([fading.taps(0, Frame(number, 74)) for number in range(400)])
    assert np.sum(np.abs(taps) ** 2, axis=-1).mean(axis=(0, 2, 3)) == pytest.approx([1, 0.1, 0.1, 0.1, 0.1], rel=0.02)
    scatter = (taps - taps.mean(axis=0))[:, 0]
    covariance = np.einsum("nrtl,nrul->tu", scatter, scatter.conj()) / 1600
    assert np.allclose(covariance, 0.25 * 0.6 ** np.abs(np.arange(8) - np.arange(8)[:, None]), atol=0.01)


@pytest.mark.parametrize("domain", ["time", "frequency"])
def test_sinr_matches_every_reference_row(shared, domain):
    for row in csv.DictReader((shared / "reference/rates.csv").read_text().splitlines()):
        expected_db = 10 * np.log10(2 ** float(row.pop("rate_bps_hz")) - 1)
        del row["standard_error"]
        scenario = Scenario(**row, domain=domain, modcod="bpsk-0.2", data_symbols=2)
        assert total(scenario, 40 if row["precoder"] == "eb" else 12)["sinr_db"] == pytest.approx(
            expected_db, abs=0.5
        ), row


@pytest.mark.parametrize(
    "changes", [{}, {"profile": "radio", "sync": "ideal", "guard_subcarriers": 40}, {"nt": 3, "nr": 3}]
)
def test_both_domains_give_the_same_sinr(changes):
    scenario = Scenario(distance_km=40, modcod="qpsk-0.5", data_symbols=16, **changes)
    time, frequency = (total(scenario.replace(domain=domain), 3)["sinr_db"] for domain in ("time", "frequency"))
    assert time == pytest.approx(frequency, abs=0.1)


@pytest.mark.parametrize(("distance_km", "rho"), [(10, 0.1), (10, 0.8), (60, 0.5)])
def test_estimation_error_agrees_with_equation_23(distance_km, rho):
    scenario = Scenario(distance_km=distance_km, rho=rho, modcod="qpsk-0.5", data_symbols=1)
    own = rho ** np.abs(np.arange(32) - np.arange(32)[:, None]) / 6
    noise = 10**-1.227 * (distance_km / 10) ** 2
    xi = own - own @ np.linalg.inv(noise * np.eye(32) + (1 + 4 * distance_km / 740) * own) @ own

    def error(estimator):
        return np.mean(
            [Simulation(scenario.replace(estimator=estimator, seed=s)).step().estimation_error for s in range(12)]
        )

    assert error("mmse") == pytest.approx(np.trace(xi) / 32, rel=0.03)
    assert error("ls") == pytest.approx(noise + 4 * distance_km / 740, rel=0.03)


@pytest.mark.parametrize(
    ("changes", "watts"), [({}, 3.0), ({"distance_km": 740}, 1.45), ({"power": "per-antenna"}, 1.0)]
)
def test_reported_power_is_that_of_the_samples(changes, watts):
    result = Simulation(Scenario(modcod="qpsk-0.5", **changes)).step(signals=(signals := {}))
    assert result.watts_per_antenna == pytest.approx(np.mean(np.abs(signals["sent"]) ** 2), rel=0.01)
    assert result.watts_per_antenna == pytest.approx(watts, rel=0.05)


@pytest.mark.parametrize("changes", [{}, {"nt": 2, "nr": 2}, {"los": "geometry"}, {"los": "geometry", "streams": 4}])
def test_auto_decodes_at_the_far_end_of_its_bands(changes):
    scenario = Scenario(domain="frequency", data_symbols=8, **changes)
    table = table_for(scenario)
    ends = [mode.to_km * 0.9999 for mode in table.modes]
    runs = (
        Simulation(scenario.replace(distance_km=d, seed=3 * i + j), table).run(1)
        for i, d in enumerate(ends)
        for j in range(3)
    )
    counts = sum(runs, Counts())
    assert counts.codeword_errors < 0.01 * counts.codewords
    assert changes or ends[-1] > 739


def test_table_one_loses_everything_at_550_km():
    result = total(Scenario(table="paper-32x4", distance_km=549, data_symbols=8), 4)
    assert result["sinr_db"] == pytest.approx(-0.4, abs=0.4)
    assert result["codeword_error_rate"] == 1
    assert result["goodput_mbps"] == 0


def test_goodput_is_the_papers_rate_less_the_crc_when_all_arrives():
    result = total(Scenario(modcod="16qam-0.853"), 1)
    # Of 6988 information bits, 24 are the CRC and 4 fill no byte.
    assert result["goodput_mbps"] == pytest.approx(77.071 * 6960 / 6988, abs=0.01)
    assert result["good_bits"] == result["bits"]
