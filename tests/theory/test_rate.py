import csv
import re

import numpy as np
import pytest
from gnuradio.aerolink import AerolinkWarning, InputError, RunError, Scenario, achievable_rate
from gnuradio.aerolink.theory.resolvent import Form, Resolvent


@pytest.mark.parametrize("method", ["closed-form", "monte-carlo"])
def test_every_reference_row(shared, method):
    for row in csv.DictReader((shared / "reference/rates.csv").read_text().splitlines()):
        expected = float(row.pop("rate_bps_hz"))
        del row["standard_error"]
        assert achievable_rate(Scenario(**row), method, 32).rate_bps_hz == pytest.approx(expected, abs=0.1), row


@pytest.mark.parametrize(
    "changes",
    [
        {"k_rice": 0},
        {"k_rice": 0, "precoder": "eb"},
        {"k_rice": 1e12},
        {"rho": 0},
        {"rho": 0.9},
        {"nt": 16, "nr": 8},
        {"nt": 128, "nr": 1},
        {"streams": 2, "placement": "random"},
        {"los": "geometry", "distance_km": 100},
        {"power": "per-antenna", "regularisation": "best", "pilot_sequences": "own"},
    ],
)
def test_closed_form_follows_monte_carlo_term_by_term(changes):
    closed, simulated = (achievable_rate(Scenario(**changes), method, 10) for method in ("closed-form", "monte-carlo"))
    assert closed.rate_bps_hz == pytest.approx(simulated.rate_bps_hz, abs=0.1)
    assert closed.watts_per_antenna == pytest.approx(simulated.watts_per_antenna, rel=0.03)
    disturbance = sum(closed.powers_w.values()) - closed.powers_w["signal"]
    for name, watts in closed.powers_w.items():
        assert watts == pytest.approx(simulated.powers_w[name], rel=0.1, abs=0.03 * disturbance), name


def test_one_clean_stream_has_the_array_gain():
    scenario = Scenario(nr=1, interferers=0, k_rice=1e12, power="per-antenna")
    assert achievable_rate(scenario, layouts=2).sinr_db == pytest.approx(12.27 + 20 * np.log10(32), abs=0.02)


def test_resolvent_is_the_mean_of_random_ones():
    random = np.random.default_rng(0)
    mean, phi = random.normal(size=(12, 32, 2)) @ [0.5, 0.5j], np.linspace(0.2, 1, 32)
    draws = mean + np.sqrt(phi / 2) * (random.normal(size=(400, 12, 32, 2)) @ [1, 1j])
    q = np.linalg.inv(draws.conj().swapaxes(1, 2) @ draws / 32 + 0.1 * np.eye(32))
    resolvent, form, matrix = (
        Resolvent(mean, phi, 0.1),
        Form(phi, mean[:1]),
        np.diag(phi) + np.outer(mean[0].conj(), mean[0]),
    )
    assert resolvent.trace(form) == pytest.approx(np.einsum("ij,nji->", matrix, q).real / 400, rel=0.01)
    assert resolvent.trace_twice(form, form) == pytest.approx(
        np.einsum("nij,nji->", matrix @ q, matrix @ q).real / 400, rel=0.04
    )
    with pytest.raises(RunError, match="did not converge"):
        Resolvent(mean, phi, 0.1, max_iterations=2)


def test_approximation_differs_only_through_the_interferers():
    def both(interferers):
        return [
            achievable_rate(Scenario(interferers=interferers), m, 4).rate_bps_hz for m in ("closed-form", "approximate")
        ]

    assert both(0)[0] == both(0)[1]
    # Four interferers, each with four beams on the listener at 10 / 740 of the power, allow an SINR of about 740 / 160.
    assert both(4)[1] == pytest.approx(np.log2(1 + 740 / 160), abs=0.3)


def test_the_rate_falls_with_rho_only_if_the_line_of_sight_is_correlated_too():
    def change(los):
        low, high = (achievable_rate(Scenario(los=los, rho=rho), "monte-carlo", 10).rate_bps_hz for rho in (0.1, 0.9))
        return high - low

    # An independent trial gave 5.81 to 6.03, and 5.80 to 3.67.
    assert (change("random"), change("correlated")) == pytest.approx((0.22, -2.13), abs=0.25)


def test_the_closed_form_says_where_it_does_not_hold():
    with pytest.raises(InputError, match="monte-carlo"):
        achievable_rate(Scenario(precoder="zf"))
    with pytest.warns(AerolinkWarning, match="rough"):
        achievable_rate(Scenario(nt=2, nr=2))


def test_best_regularisation_is_the_best_under_a_power_limit():
    scenario = Scenario(power="per-antenna", distance_km=35)
    rates = [
        achievable_rate(scenario.replace(regularisation=xi), layouts=6).rate_bps_hz for xi in np.geomspace(1e-3, 3, 12)
    ]
    best, paper = (
        achievable_rate(scenario.replace(regularisation=name), layouts=6).rate_bps_hz for name in ("best", "paper")
    )
    assert best > max(rates) - 0.005 > paper + 0.1


def test_reproduce(aerolink, tmp_path):
    aerolink("reproduce", "--quick", "--out", tmp_path)
    for name in ("table_1", "table_2", "figure_2a", "figure_2b", *(f"figure_{n}" for n in range(3, 10)), "goodput"):
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert len((tmp_path / f"{name}.csv").read_text().splitlines()) > 5
    claims = list(csv.DictReader((tmp_path / "claims.csv").open()))
    assert [(row["Paper"], row["Ours"]) for row in claims if "misprint" in row["Note"]] == [
        ("7.934", "7.974"),
        ("19.258", "19.268"),
        ("1.323", "1.329"),
    ]
    page = (tmp_path / "report.html").read_text()
    assert "79.638" in page
    assert set(re.findall(r'(?:src|srcset)="(.{5})', page)) == {"data:"}
    assert all((tmp_path / name).is_file() for name in re.findall(r'href="(.*?)"', page))
