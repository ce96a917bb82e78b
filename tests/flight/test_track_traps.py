"""Files that are easily misread. Each is read rightly, or warned of or refused by name."""

import gzip
import json
import warnings
import zipfile

import pytest
from gnuradio.aerolink import AerolinkWarning, InputError, load_table, load_tracks

NOON_S = 1749902400  # 2025-06-14T12:00:00Z
ISO = "2025-06-14T12:00:{s}Z"
pytestmark = pytest.mark.filterwarnings("error")


def table(header, row):
    """Three rows, 10 s apart, in which `x` is the last digit of a longitude."""
    return "\n".join([header, *(row.format(s=f"{step}0", x=step) for step in range(3)), ""])


def read(tmp_path, text, warning=None, **options):
    (path := tmp_path / "track").write_text(text)
    with pytest.warns(AerolinkWarning, match=warning) if warning else warnings.catch_warnings():
        return load_tracks(path, **options)


@pytest.mark.parametrize(
    ("header", "row", "warning"),
    [
        ("time,lat,lon,E/W,alt_m", f"{ISO},50,1.0{{x}},W,3048", None),
        ("time,lat,lat_hem,lon,lon_hem,alt_m", f"{ISO},50,north,1.0{{x}},west,3048", None),
        ("time,Latitude (N),Longitude (W),alt_m", f"{ISO},50,1.0{{x}},3048", None),
        ("time,position,alt_m", f"{ISO},POINT(-1.0{{x}} 50),3048", None),
        ("Time (UTC+2),lat,lon,alt_m", "2025-06-14 14:00:{s},50,-1.0{x},3048", None),
        ("Time (GMT-05:30),lat,lon,alt_m", "2025-06-14 06:30:{s},50,-1.0{x},3048", None),
        ("Date (dd/mm/yy),UTC time,lat,lon,alt_m", "14/06/25,12:00:{s},50,-1.0{x},3048", None),
        ("date,utc time,lat,lon,alt_m", "20250614,1200{s},50,-1.0{x},3048", None),
        ("date,utc time,lat,lon,alt_m", "2025-06-14,1899-12-30 12:00:{s},50,-1.0{x},3048", None),
        ("UTC Date,Local Time,lat,lon,alt_m", "2025-06-14,12:00:{s},50,-1.0{x},3048", "Local Time is local"),
        ("time,lat,lon,alt_msl_ft,altitude_ft", f"{ISO},50,-1.0{{x}},0,10000", "alt_msl_ft is all 0"),
        ("time,lat,dir,lon,dir,alt_m", f"{ISO},50,N,-1.0{{x}},W,3048", "name them N/S and E/W"),
        ("time;lat;lon;alt_km", f"{ISO};50.000;-1.00{{x}};3.048", None),
    ],
)
def test_one_aircraft_west_of_greenwich(tmp_path, header, row, warning):
    (track,) = read(tmp_path, table(header, row), warning)
    assert (track.time_s - NOON_S).tolist() == [0, 10, 20]
    assert (track.latitude_deg[0], track.longitude_deg[0], track.altitude_km[0]) == pytest.approx((50, -1, 3.048))


def test_a_factor_in_a_heading_counts(tmp_path):
    text = table("time,lat,lon,Altitude (100 ft)", f"{ISO},50,1.0{{x}},350")
    assert read(tmp_path, text, columns={"altitude": "Altitude (100 ft)"})[0].altitude_km[0] == pytest.approx(10.668)
    with pytest.raises(InputError, match="factor is ambiguous"):
        read(tmp_path, text.replace("100 ft", "ft x 100"), columns={"altitude": "Altitude (ft x 100)"})


def test_minutes_and_seconds(tmp_path):
    assert read(tmp_path, table("Time (mm:ss),distance_km", "01:{s},1{x}"))[0].time_s.tolist() == [60, 70, 80]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("time,lat,lon,alt_m", "25-06-14 12:00:{s}Z,50,1.0{x},9"), "year first or last"),
        (table("time_s;Distance (m)", "{s};1{x}.000"), "decimals or thousands"),
        (table("time,lat,lon,E/W,alt_m", f"{ISO},50,-1.0{{x}},E,9"), "hemisphere is ambiguous"),
        ("".join(table(f"time,lat,lon,alt_{u}", f"{ISO},50,1.0{{x}},9") for u in ("m", "ft")), "a second header"),
        (table("time,lat,lon,alt_m", f"{ISO},50,,9"), "the longitude is missing or unreadable, as on line 2"),
        (json.dumps([{"time": NOON_S + i, "position": [i, 50], "alt_m": 9} for i in range(3)]), "longitude first"),
    ],
)
def test_the_ambiguous_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_table_of_modes_with_grouped_thousands_is_refused(tmp_path):
    (path := tmp_path / "modes.csv").write_text("modcod;from (m);to (m)\nqpsk-0,5;5.560;100.000\n")
    with pytest.raises(InputError, match="decimals or thousands"):
        load_table(path)


def records(latitude):
    return [{"time": NOON_S + 10 * i, "lat": latitude, "lon": 1 + i / 100, "alt_m": 9000} for i in range(3)]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"A": records(50), "B": records(51)}),
        table("name,time,lat,lon,alt_m", f"Lead,{ISO},50,1.0{{x}},9\n#2,{ISO},51,1.0{{x}},9"),
        table("time,callsign,lat,lon,alt_m", f"{ISO},A,50,1.0{{x}},9")
        + table("time,callsign,lon,lat,alt_m", f"{ISO},B,1.0{{x}},51,9"),
    ],
    ids=["lists by key", "a name with #", "joined files"],
)
def test_no_aircraft_is_lost(tmp_path, text):
    assert sorted((track.latitude_deg[0], len(track.time_s)) for track in read(tmp_path, text)) == [(50, 3), (51, 3)]


def test_an_archive_gives_every_track_and_names_what_it_leaves(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "tracks.zip", "w") as archive:
        archive.writestr("a.json", json.dumps(records(50)))
        archive.writestr("b.json.gz", gzip.compress(json.dumps(records(51)).encode()))
        archive.writestr("c.log", "?")
    with pytest.warns(AerolinkWarning, match="not read: c"):
        assert sorted(track.latitude_deg[0] for track in load_tracks(path)) == [50, 51]
