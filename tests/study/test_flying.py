import csv
from dataclasses import replace

import pytest
from gnuradio.aerolink import (
    AcmTable,
    AerolinkWarning,
    InputError,
    Route,
    Scenario,
    fly,
    load_tracks,
    save_flight,
    save_table,
    straight_flight,
    table_for,
)
from gnuradio.aerolink.acm.feedback import round_trip_frames
from gnuradio.aerolink.flight.route import choose_pair
from gnuradio.aerolink.flight.straight import paper_pass
from gnuradio.aerolink.link.frames import format_of

PASS = Route(*paper_pass(5.56, 740, 920, (11, 11)))
QUICK = Scenario(domain="frequency", data_symbols=8)


@pytest.mark.parametrize(("nt", "promised"), [(32, 53.20), (64, 79.64)])
def test_the_papers_tables_promise_much_and_deliver_little(nt, promised):
    flight = fly(QUICK.replace(nt=nt, table=f"paper-{nt}x4"), PASS, points=30, workers=1)
    assert flight.table_gbit == pytest.approx(promised, abs=0.01)
    assert flight.summaries["distance"]["delivered_gbit_high"] < 0.7 * promised
    rows = flight.series["distance"]
    assert len({row["modcod"] for row in rows}) == (8 if nt == 32 else 7)
    assert sum(row["weight_s"] for row in rows) == pytest.approx((740 - 5.56) / 1840 * 3600, abs=0.1)
    assert rows[-1]["doppler_hz"] == pytest.approx(-8524, abs=5)


def test_small_flights_cover_a_large_one():
    scenario = QUICK.replace(nt=8, nr=2, data_symbols=2, modcod="qpsk-0.4")
    truth = fly(scenario, PASS, points=500, workers=1).summaries["distance"]["delivered_gbit"]
    small = [
        fly(scenario.replace(seed=seed), PASS, points=20, workers=1).summaries["distance"] for seed in range(1, 16)
    ]
    assert sum(each["delivered_gbit_low"] <= truth <= each["delivered_gbit_high"] for each in small) >= 14
    assert all(each["delivered_gbit_high"] < 4 * truth for each in small)


def test_the_link_ends_at_the_radio_horizon():
    # 4.12 km times the root of the height in metres, from each end.
    assert Route(*straight_flight(altitudes_km=(1, 1))).cells[0].range_km.max() == pytest.approx(
        2 * 4.12 * 1000**0.5, abs=0.5
    )


@pytest.mark.filterwarnings("ignore:the aircraft come within")
@pytest.mark.filterwarnings("ignore:policy .* without the table")
def test_auto_allows_for_real_traffic_and_a_table_by_distance_does_not(root, tmp_path):
    tracks = load_tracks(sorted((root / "examples/tracks").glob("*.csv")))
    with pytest.raises(InputError, match="such as --pair"):
        choose_pair(tracks, None, 740)
    a, b = choose_pair(tracks, ("east1", "west2"), 740)
    route = Route(replace(a, name="<b>$x^$"), b, traffic=[track for track in tracks if track not in (a, b)])
    with pytest.warns(AerolinkWarning, match="no mode works for 2.% of the time"):
        flight = fly(QUICK, route, ["distance"], 40, workers=1)
    assert flight.summaries["distance"]["codeword_error_rate"] < 0.01
    with pytest.warns(AerolinkWarning, match="no mode works"):
        compared = fly(QUICK.replace(table="paper-32x4"), route, ["predicted", "feedback"], 10, workers=1)
    assert max(summary["codeword_error_rate"] for summary in compared.summaries.values()) < 0.05
    save_table(table_for(QUICK), tmp_path / "table.csv")
    with pytest.warns(AerolinkWarning, match="codewords were lost.*use --table auto"):
        blind = fly(QUICK.replace(table=tmp_path / "table.csv"), route, points=20, workers=1).summaries["distance"]
    assert blind["codeword_error_rate"] > 0.2
    assert blind["delivered_gbit"] < flight.summaries["distance"]["delivered_gbit"]
    assert any(row["nearest_interferer_km"] < row["range_km"] for row in flight.series["distance"])
    page = save_flight(compared, tmp_path).read_text()
    assert "&lt;b&gt;$x^$" in page
    assert "<b>" not in page
    rows = [row for row in csv.DictReader((tmp_path / "flight.csv").open()) if row["policy"] == "feedback"]
    assert float(rows[-1]["volume_gbit"]) == pytest.approx(compared.summaries["feedback"]["delivered_gbit"])


def test_auto_allows_for_the_bearings_of_a_flight():
    # Abeam, our array points end-on at the partner. Its beam is then wide, and nulls at the neighbours cost more.
    values = {"profile": "radio", "domain": "frequency", "precoder": "neighbour", "los": "geometry", "k_rice": 100}
    values["interferer_distances_km"] = [270] * 4
    scenario = Scenario(**values, streams=1, data_symbols=20, listen_frames=2, min_distance_km=99, max_distance_km=101)
    route = Route(*straight_flight(speeds_kmh=(920, 900), headings_deg=(0, 0), start_km=100, end_km=101), 101)
    flight = fly(scenario, route, points=20, workers=1)
    assert flight.summaries["distance"]["codeword_error_rate"] < 0.01
    assert flight.table_mbps.max() < table_for(scenario).modes[-1].rate_mbps(scenario)


def test_a_report_takes_the_way_there_and_back():
    # 740 km is 27 symbols each way.
    assert round_trip_frames(format_of(QUICK), 740) == 7


def test_two_real_flights_run_from_their_files(shared, aerolink, tmp_path):
    files = sorted((shared / "tracks").glob("FlightAware_*.kml"))
    result = aerolink("flight", *files, "--table", "paper-32x4", "--points", 8, "--no-compare", "--json", cwd=tmp_path)
    assert result["seconds_in_range"] == pytest.approx(52 * 60 + 8, abs=5)
    assert 0 < result["delivered_gbit"] < result["table_gbit"]
    assert (tmp_path / result["report"]).is_file()


def test_the_headline_is_beaten_with_decoded_bits(tmp_path):
    scenario = Scenario(profile="radio", nt=64, precoder="neighbour")
    # The example `neighbour` has the same table, so one design serves both.
    modes = table_for(scenario).modes
    # Every band is flown, so a few modes keep this short; the whole ladder carries more.
    few = modes[:: -len(modes) // 10][::-1]
    starts_km = [scenario.min_distance_km, *(mode.to_km for mode in few[:-1])]
    table = AcmTable(tuple(replace(mode, from_km=km) for mode, km in zip(few, starts_km, strict=True)))
    save_table(table, tmp_path / "table.csv")
    summary = fly(scenario.replace(table=str(tmp_path / "table.csv")), PASS, points=20, workers=1).summaries["distance"]
    assert summary["delivered_gbit"] > 79.64
    assert summary["codeword_error_rate"] < 0.01
    assert 0.98 < summary["watts_per_antenna"] < summary["hottest_antenna_watts"] == pytest.approx(1, abs=1e-5)
