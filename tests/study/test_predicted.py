"""Flights in the sky, `flight --fast` and `export`."""

import csv
import json
import math

import numpy as np
import pytest
from gnuradio import aerolink as al
from gnuradio.aerolink.flight.track import Track
from gnuradio.aerolink.link.awgn import AwgnLink
from gnuradio.aerolink.link.frames import format_of
from gnuradio.aerolink.study.export import export

SKY = al.Scenario(profile="sky", nt=8, airframe="wingtips", data_symbols=64, codeword_symbols=2016, listen_frames=4)


def circling(name, longitude_deg, turn_deg_s, heading_deg=0.0):
    """At 250 m/s and 10 km over the equator."""
    times_s = np.arange(0, 200.0)
    headings = np.radians(heading_deg + turn_deg_s * (times_s - 100))
    north, east = (np.cumsum(250 * part(headings)) / 111_500 for part in (np.cos, np.sin))
    return Track(
        name, times_s, north - north[100], longitude_deg + east - east[100], 10 + 0 * times_s, times_s[None, [0, -1]]
    )


@pytest.mark.parametrize("turn_deg_s", [-0.5, 0.0, 1.0])
def test_an_aircraft_banks_as_a_coordinated_turn_needs(turn_deg_s):
    route = al.Route(circling("A", 0, turn_deg_s), circling("B", 1, 0))
    moment = route.scenario_at(SKY, len(route.cells[1]) // 2)
    assert moment.tx_bank_deg == pytest.approx(math.degrees(math.atan(250 * math.radians(turn_deg_s) / 9.81)), abs=0.6)
    assert (moment.rx_bank_deg, moment.tx_pitch_deg) == pytest.approx((0, 0), abs=0.05)


def test_traffic_has_its_real_places_and_headings():
    # The partner flies north. One other lies 2 degrees east of it and flies south-west, one 1.5 west and flies east.
    others = [circling("C", 3, 0, 225), circling("D", -0.5, 0, 90)]
    route = al.Route(circling("A", 0, 0), circling("B", 1, 0), traffic=others)
    moment = route.scenario_at(SKY, len(route.cells[1]) // 2)
    assert moment.interferer_distances_km == pytest.approx((167.2, 223.0), abs=0.5)
    assert moment.interferer_bearings_deg == pytest.approx((270, 90), abs=0.3)
    assert moment.interferer_headings_deg == pytest.approx((90, 225), abs=0.3)
    assert moment.interferer_altitudes_km == (10, 10)


def test_a_prediction_is_near_the_decoded_flight_in_the_sky(tmp_path):
    scenario, route = SKY.replace(interferers=1), al.Route(*al.straight_flight(start_km=70, end_km=110))
    decoded, fast = (al.fly(scenario, route, points=4, workers=1, fast=each) for each in (False, True))
    ours, predicted = decoded.summaries["adaptive"], fast.summaries["adaptive"]
    assert predicted["delivered_gbit"] == pytest.approx(ours["delivered_gbit"], rel=0.05)
    assert (ours["frames"], ours["payload_lost"], ours["hottest_antenna_watts"]) == pytest.approx((24, 0, 1), abs=1e-3)
    assert predicted["frames"] == pytest.approx(route.cells[1].sum() / format_of(scenario).seconds, rel=0.01)
    page = al.save_flight(fast, tmp_path).read_text()
    assert "A prediction: nothing was decoded" in page
    assert json.loads((tmp_path / "flight.json").read_text())["predicted"] is True


def test_a_flights_error_rate_does_not_count_the_frames_that_were_held_back():
    route = al.Route(*al.straight_flight(start_km=20, end_km=700))
    with pytest.warns(al.AerolinkWarning, match="out of reach"):
        flight = al.fly(SKY.replace(interferers=0), route, points=4, workers=1, fast=True)
    rows = flight.series["adaptive"]
    lost, words = (sum(row[name] for row in rows) for name in ("codeword_errors", "codewords"))
    assert flight.summaries["adaptive"]["codeword_error_rate"] == pytest.approx(lost / words, rel=0.02)


def test_a_prediction_loses_what_the_papers_table_does(aerolink, tmp_path):
    flags = ["--table", "paper-32x4", "--points", 60, "--domain", "frequency", "--data-symbols", 8, "--workers", 1]
    decoded, fast = (
        aerolink("flight", *flags, *more, "--out", tmp_path, "--json") for more in (["--no-compare"], ["--fast"])
    )
    assert (decoded["predicted"], fast["predicted"]) == (False, True)
    assert fast["codeword_error_rate"] == pytest.approx(decoded["codeword_error_rate"], abs=0.06)
    assert fast["codeword_error_rate"] > 0.5


def test_the_exported_tables_are_those_of_the_link(tmp_path):
    scenario = al.Scenario(modcod="qpsk-0.62", domain="frequency", data_symbols=8)
    export(scenario, tmp_path, 5, 2, workers=1)
    rates, errors = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines())) for name in ("rate.csv", "errors.csv")
    )
    assert [float(rates[i]["distance_km"]) for i in (0, -1)] == pytest.approx([5.56, 740], rel=2e-4)
    assert float(rates[0]["goodput_mbps"]) == pytest.approx(al.Simulation(scenario).run(1).summary()["goodput_mbps"])
    assert float(rates[-1]["goodput_mbps"]) == 0
    # This code rate lies between two that were measured.
    middle = next(row for row in errors if row["codeword_error_rate"] == "0.5")
    link = AwgnLink(al.Modcod.parse(middle["modcod"]), 2048, False, 0)
    counts = sum((link.batch(number, float(middle["sinr_db"])) for number in range(3)), al.Counts())
    assert 0.25 < counts.summary()["codeword_error_rate"] < 0.75
