"""The flight's and the paper's figures, and the page that holds them."""

import base64
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.parts import registry
from gnuradio.aerolink.study.figures import new_figure
from gnuradio.aerolink.study.flight_plots import delivered_figure, series_figure
from gnuradio.aerolink.study.html_report import Report
from gnuradio.aerolink.study.paper.plots import paper_figure
from PIL import Image

SMALL = al.Scenario(nt=4, nr=1, interferers=0, subcarriers=64, prefix=16, data_symbols=16, codeword_symbols=256)
# Head on from 100 km, and apart again: each of the table's bands is met twice.
MEETING = al.Route(*al.straight_flight(headings_deg=(90, 270), start_km=100, end_km=100, altitudes_km=(5, 11)), 100)


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    """Two policies, and the first alone. The link is so strong that no frame fails."""
    table = tmp_path_factory.mktemp("table") / "table.csv"
    table.write_text("modcod,from_km,to_km\n16qam-0.5,1,50\nqpsk-0.5,50,101\n")
    al.policy("steady_with_a_very_long_name")(lambda context: "bpsk-0.5")
    scenario = SMALL.replace(table=table, tx_power_w=1000, domain="frequency")
    names = ["distance", "steady_with_a_very_long_name"]
    yield [al.fly(scenario, MEETING, names[:count], 4, workers=1) for count in (2, 1)]
    registry.forget([registry.find("policy", names[1])])


def test_policies_meet_the_same_moments_and_leave_the_first_alone(flights):
    both, alone = flights
    first, second = both.series.values()
    assert [row["time_s"] for row in first] == [row["time_s"] for row in second]
    assert [row["watts_per_antenna"] for row in first] == [row["watts_per_antenna"] for row in second]
    assert both.summaries["distance"] == alone.summaries["distance"]


def test_volumes_grow_from_nothing_as_the_data_arrive(flights):
    flight = flights[0]
    first, second = flight.series.values()
    curves = {line.get_label(): line.get_xydata() for line in series_figure(flight).axes[-1].lines}
    minutes = 200 / 1840 * 60
    slow, fast = (pick(row["offered_mbps"] for row in first) * 60 / 1e3 for pick in (min, max))
    quarters = np.linspace(0, minutes, 5)
    expected = np.cumsum([0, slow, fast, fast, slow]) * minutes / 4
    assert np.interp(quarters, *curves["distance"].T) == pytest.approx(expected, rel=0.01)
    steady = second[0]["offered_mbps"] * 60 / 1e3
    assert np.interp(quarters, *curves["steady_with_a_very_long_name"].T) == pytest.approx(steady * quarters, rel=0.01)
    for row in second:
        assert row["delivered_so_far_gbit"] == pytest.approx(steady * row["time_s"] / 60, abs=0.002)
    assert curves["distance"][-1, 1] == pytest.approx(flight.summaries["distance"]["delivered_gbit"])


@pytest.mark.parametrize("phone", [False, True])
def test_a_flights_labels_fit_and_name_no_doppler_that_was_not_applied(flights, words, phone):
    assert MEETING.scenario_at(flights[0].scenario, 0).range_rate_kmh == 0
    text = words(series_figure(flights[0], phone))
    assert "Doppler" not in text
    assert "Policy distance, 4 frames" in text
    assert "distance 4 frames" in words(delivered_figure(flights[0], phone))


def test_a_doppler_that_was_applied_is_plotted(flights):
    flight = replace(flights[1], scenario=SMALL.replace(profile="radio"))
    assert MEETING.scenario_at(flight.scenario, 0).range_rate_kmh < -1800
    (panel,) = (each for each in series_figure(flight).axes if "Doppler" in each.get_ylabel())
    # Closing at 1840 km/h, on 5 GHz.
    assert panel.lines[0].get_ydata()[0] == pytest.approx(1840 / 3.6 / 3e8 * 5e9 / 1e3, rel=0.01)


@pytest.mark.parametrize("phone", [False, True])
def test_the_papers_markers_show_where_they_coincide(words, phone):
    rows = [
        {"nt": nt, "precoder": precoder, "method": method, "rate_bps_hz": 2.0, "watts_per_antenna": 3.0}
        | {"too_few_antennas": False}
        for nt in (16, 32)
        for precoder in ("rzf", "eb", "rzf at 1 W")
        for method in ("closed-form", "monte-carlo")
    ]
    figure = paper_figure("figure_6", rows, phone)
    marked = [line for line in figure.axes[0].lines if line.get_marker() != "None"]
    assert len({line.get_marker() for line in marked}) == len({line.get_markersize() for line in marked}) == 3
    assert {line.get_fillstyle() for line in marked} == {"none"}
    assert "Unequal power" in words(figure)


def test_a_page_links_its_files_and_has_a_figure_for_a_phone(tmp_path):
    page = Report("Title", tmp_path)
    page.figure("plot", lambda phone: new_figure(2, 2, phone=phone)[0], "A plot", ["plot.csv"])
    page.table([{'"><b>': "<b>"}], folded="<b>")
    text = page.save("page.html").read_text()
    assert re.findall('href="(.*?)"', text) == ["plot.png", "plot.pdf", "plot.csv"]
    assert (tmp_path / "plot.pdf").read_bytes().startswith(b"%PDF")
    assert "<b>" not in text
    assert "width=device-width" in text
    narrow = Image.open(io.BytesIO(base64.b64decode(re.search('srcset="data:image/png;base64,(.*?)"', text)[1])))
    # Its 9-point text, scaled to what a screen of 375 pixels leaves beside the margins.
    assert 9 / 72 * narrow.info["dpi"][0] * 350 / narrow.width > 11
