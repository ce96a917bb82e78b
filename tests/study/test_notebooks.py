"""Results show themselves in a notebook, and turn into pandas frames."""

import pickle
import sys
from pathlib import Path

import pandas as pd
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.study.rows import Rows

SWEEP = Path(__file__).parents[1] / "data/formats/sweep-4"


def test_a_stored_sweep_is_the_frame_that_pandas_reads_from_its_file():
    rows, expected = al.read_points(SWEEP), pd.read_csv(SWEEP / "points.csv")
    pd.testing.assert_frame_equal(rows.to_pandas(), expected, check_dtype=False)
    assert isinstance(rows, list)
    assert pickle.loads(pickle.dumps(rows))._repr_html_() == rows._repr_html_()


def test_an_estimate_is_shown_with_its_interval_and_text_stays_text():
    row = {"table": "<script>&", "ber": 0.00123456, "ber_low": 0.001, "ber_high": 0.002, "sinr_db": float("nan")}
    page = Rows([row] * 70, ["table"])._repr_html_()
    assert page.count("<td>&lt;script&gt;&amp;</td><td>0.001235 (0.001 to 0.002)</td><td></td>") == 60
    assert "10 more rows" in page


def test_a_scenario_shows_what_differs_from_the_defaults():
    page = al.Scenario(profile="radio", k_rice=2, table="<b>.csv")._repr_html_()
    assert "<td>k_rice</td><td>2</td><td>you</td>" in page
    assert "<td>sync</td><td>acquired</td><td>profile</td>" in page
    assert "<td>nr</td><td>4</td><td>default</td>" in page
    assert ("rho" in page, "<b>" in page) == (False, False)


def test_tables_counts_and_rates():
    table = al.table_for(al.Scenario(table="paper-64x4"))
    assert table.to_pandas().from_km.tolist() == [5.56, 35, 90, 190, 300, 400, 500]
    assert "<td>64qam-0.879</td>" in table._repr_html_()
    assert "no link" in al.AcmTable(())._repr_html_()
    counts = al.Counts(bits=400, bit_errors=1)
    assert (counts.to_pandas().ber.item(), "<td>ber</td><td>0.0025</td>" in counts._repr_html_()) == (0.0025, True)
    rate = al.Rate(1.0, 0.01, 2.0, {"noise": 1e-13})
    assert rate.to_pandas()[["sinr_db", "noise_w"]].values.tolist() == [[0, 1e-13]]
    assert "<td>noise_w</td><td>1e-13</td>" in rate._repr_html_()


def test_a_flights_frame_is_its_file(tmp_path):
    route = al.Route(*al.straight_flight(10, 20))
    flight = al.fly(al.Scenario(nt=8, nr=2, modcod="qpsk-0.5"), route, points=4, workers=1, fast=True)
    al.save_flight(flight, tmp_path)
    expected = pd.read_csv(tmp_path / "flight.csv").drop(columns="utc")
    pd.testing.assert_frame_equal(flight.to_pandas(), expected, check_dtype=False)
    assert "nothing was decoded" in flight._repr_html_()


def test_without_pandas_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="'notebook' extra"):
        al.Counts().to_pandas()


@pytest.mark.parametrize(
    "make",
    [
        lambda: al.Stopping(bits="1M"),
        lambda: al.Modcod("qpsk", "0.5"),
        lambda: al.straight_flight(start_km="5 NM"),
        lambda: al.Simulation(al.Scenario(nt=4, modcod="qpsk-0.5")).step("40 NM"),
        lambda: al.AcmTable((al.Mode("qpsk-0.5", 1, 10),)).volume_gbit(al.Scenario(), speed_kmh=-920),
    ],
)
def test_slips_of_a_first_cell_are_named(make):
    with pytest.raises(al.InputError, match="must be a number"):
        make()
