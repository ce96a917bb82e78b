"""Made-up files in the shapes that people's have. The ranges were worked out with pymap3d, and the rest by hand."""

import json
import sys
import warnings
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from gnuradio.aerolink import AerolinkWarning, InputError, encounters, find_track, load_tracks, pair_geometry
from gnuradio.aerolink.cli import flight, tracks
from gnuradio.aerolink.flight.route import route_among

INPUTS = Path(__file__).parent / "inputs"
TEN_S = datetime.fromisoformat("2024-05-14T10:00:00+00:00").timestamp()
pytestmark = pytest.mark.filterwarnings("error")


def read(name, warning=None, **options):
    with pytest.warns(AerolinkWarning, match=warning) if warning else warnings.catch_warnings():
        return load_tracks(INPUTS / name, **options)


def command(name, *flags):
    done = CliRunner().invoke(tracks.command, [str(INPUTS / name), *flags], catch_exceptions=False)
    return json.loads(done.stdout) if "--json" in flags else done.stdout


@pytest.mark.parametrize(
    ("name", "options", "warning", "names"),
    [
        ("meter-header.csv", {}, "without a zone", "TQA101 f1b002"),
        ("meter-header.csv", {"altitude_unit": "ft"}, "without a zone|ft is not used", "TQA101 f1b002"),
        ("cyrillic.csv", {}, "Windows-1251", "СОКОЛ1 БЕРКУТ2"),  # noqa: RUF001
        ("cyrillic.csv", {"encoding": "cp1251"}, None, "СОКОЛ1 БЕРКУТ2"),  # noqa: RUF001
        *(
            (name, {}, None, "TQA101 TQB202")
            for name in "zipped.kmz records.parquet by-column.json opensky-states.jsonl opensky-states.csv "
            "readsb-aircraft.jsonl event-time.csv".split()
        ),
    ],
)
def test_the_pair(name, options, warning, names):
    a, b = read(name, warning, **options)
    assert [a.name, b.name] == names.split()
    for track, altitude_km in ((a, 10.668), (b, 9.144)):
        assert (track.time_s - TEN_S).tolist() == [0, 30, 60, 90, 120]
        np.testing.assert_allclose(track.altitude_km, altitude_km)
    assert pair_geometry(a, b, TEN_S + 60).range_km[0] == pytest.approx(79.181, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "warning", "points", "start_s", "top_km", "dropped"),
    [
        ("two-heights.csv", None, 7, 0, 1.00584, {}),
        ("ground-flag.csv", None, 5, 120, 1.55448, {"on the ground": 4}),
        ("ground-zero.json", None, 5, 120, 1.55448, {"on the ground": 4}),
        ("stale-altitude.csv", None, 60, 0, 8.29056, {}),
        ("above-ground.kml", "relativeToGround", 5, 0, 0.3048, {}),
        ("fr24-playback.json", None, 5, 0, 10.668, {}),
        ("g1000.csv", None, 5, 0, 1.40208, {}),
    ],
)
def test_one_aircraft(name, warning, points, start_s, top_km, dropped):
    (track,) = read(name, warning)
    assert (len(track.time_s), track.time_s[0] - TEN_S, track.dropped, len(track.spans_s)) == (
        points,
        start_s,
        dropped,
        1,
    )
    assert track.altitude_km.max() == pytest.approx(top_km)


def test_a_stale_altitude_becomes_the_steady_climb():
    (track,) = read("stale-altitude.csv")
    np.testing.assert_allclose(track.altitude_km[:46] / 0.3048e-3, 20000 + 160 * np.arange(46))
    assert track.mended == {"stale altitude": 42}


def test_an_id_tells_flights_apart():
    found = read("flight-id.csv", altitude_unit="ft")
    assert [(len(track.time_s), track.dropped) for track in found] == [(5, {})] * 3
    (met,) = encounters(found)
    assert (met.end_s - met.start_s, met.closest_s - TEN_S) == (120, 120)
    assert met.closest_km == pytest.approx(57.684, abs=5e-4)


def test_flights_read_as_one_are_warned_of_and_cured(load):
    text = (INPUTS / "flight-id.csv").read_text().replace("flight_id", "sortie")
    with pytest.warns(AerolinkWarning, match=r"5 of 15.*several aircraft.*--column flight=NAME, of sortie, speed_gnd"):
        assert len(load(text, altitude_unit="ft")) == 1
    assert len(load(text, altitude_unit="ft", columns={"flight": "Sortie"})) == 3


@pytest.mark.parametrize(
    ("other", "spans_s"), [("TQD2B", [(1200, 1920)]), ("TQD3C", []), ("f1d004", [(1200, 1920), (0, 480)])]
)
def test_a_callsign_selects_its_own_flight(other, spans_s):
    found = read("several-callsigns.json")
    met = encounters([find_track(found, "TQE505"), find_track(found, other)])
    assert [(each.start_s - TEN_S, each.end_s - TEN_S) for each in met] == spans_s


def test_an_airframe_is_not_its_own_partner_or_interferer():
    found = read("several-callsigns.json")
    assert route_among(found, ("TQE505", "TQD2B"), 740, traffic=True).traffic == []
    assert [met.b for met in encounters(found, near=find_track(found, "TQD2B"))] == ["TQE505"]
    with pytest.raises(InputError, match="same aircraft"):
        route_among(found, ("TQD1A", "TQD2B"), 740, traffic=False)


def test_times_of_day_need_a_date(load):
    read("clock-only.csv", "no date.*timestamp would give it.*rounded", altitude_unit="ft")
    head, *rows = (INPUTS / "clock-only.csv").read_text().splitlines()
    whole = [row.replace("1.72E+09", str(int(TEN_S) + 30 * n)) for n, row in enumerate(rows)]
    assert load("\n".join([head, *whole]), altitude_unit="ft")[0].time_s[0] == TEN_S


def test_a_missing_column_is_named_with_those_found():
    with pytest.raises(InputError, match="no column for altitude; it has time, latitude, longitude"):
        read("three-columns.csv")


@pytest.mark.parametrize("name", ["opensky-states.jsonl", "readsb-aircraft.jsonl"])
def test_one_snapshot_is_refused_and_several_files_join(load, name):
    lines = (INPUTS / name).read_text().splitlines()
    with pytest.raises(InputError, match="single snapshot"):
        load(lines[0])
    empty = '{"time": 1, "states": null}' if "opensky" in name else '{"now": 1, "aircraft": [{"hex": "abc123"}]}'
    assert [len(track.time_s) for track in load(empty, *lines)] == [5, 5]
    with pytest.warns(AerolinkWarning, match="cut short"):
        assert [len(track.time_s) for track in load("\n".join(lines)[:-20])] == [4, 4]


def test_parquet_without_pyarrow_names_the_cure(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"is Parquet.*'parquet' extra.*-m pip install"):
        read("records.parquet")


def test_damaged_statistics_in_parquet_are_refused_without_an_abort(load):
    data = bytearray((INPUTS / "records.parquet").read_bytes())
    data[529], data[947], data[1442] = 0o207, 0o164, 0o120
    with pytest.raises(InputError, match="cannot be read as Parquet"):
        load(bytes(data))


def test_the_command_shows_and_overrides_columns():
    assert "altitude: altitude_above_seaLevel(feet) [ft]" in command("two-heights.csv")
    result = command("g1000.csv", "--column", "altitude=AltGPS", "--json")
    assert result["files"][0]["columns"]["altitude"] == {"name": "AltGPS", "unit": "ft"}
    assert result["aircraft"][0]["max_altitude_km"] == pytest.approx(4620 * 0.3048e-3)


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("event-time.csv", "--column time", "ROLE=NAME"),
        ("event-time.csv", "--column tim=event_time", "did you mean 'time'"),
        ("event-time.csv", "--column time=evnt_time", "no file has such a column.*event_time"),
        ("event-time.csv", "--column time=a --column time=b", "twice"),
        ("event-time.csv", "--column time=", "needs a column's name"),
        ("event-time.csv", "--encoding rot13", "encoding 'rot13'"),
        ("event-time.csv", "--altitude-unit kt", "kt is a speed"),
        ("cyrillic.csv", "--encoding ascii", "not valid text in the encoding ascii"),
        ("zipped.kmz", "--column callsign=when", "read as KML"),
    ],
)
def test_a_flag_takes_effect_or_is_refused(name, flags, message):
    with pytest.raises(InputError, match=message):
        command(name, *flags.split())


def test_flight_takes_the_same_flags():
    for files, message in (([], "need track files"), ([str(INPUTS / "event-time.csv")], "no file has such a column")):
        with pytest.raises(InputError, match=message):
            CliRunner().invoke(flight.command, [*files, "--column", "time=when"], catch_exceptions=False)
