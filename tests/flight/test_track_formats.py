import contextlib
import gzip
import re
import warnings

import numpy as np
import pytest
from gnuradio.aerolink.errors import AerolinkWarning, InputError
from gnuradio.aerolink.flight.formats import archives
from gnuradio.aerolink.flight.loading import find_track, load_tracks
from gnuradio.aerolink.flight.pairs import pair_geometry
from gnuradio.aerolink.flight.times import parse_times
from hypothesis import HealthCheck, given, settings, strategies as st

pytestmark = pytest.mark.filterwarnings("error")
BARE = "time_s,lat,lon,altitude\n0,50,8,9000\n10,50.02,8,9000\n"


@pytest.mark.parametrize(
    "save",
    [str.encode, lambda text: gzip.compress(text.encode()), lambda text: text.replace("\n", "\r\n").encode("utf-16")],
)
def test_every_format_gives_the_flight(load, sample, flown, save):
    (track,) = load(save(sample))
    assert (track.name, track.dropped) == ("TST1", {})
    read = np.c_[track.time_s, track.latitude_deg, track.longitude_deg, track.altitude_km / 0.3048e-3]
    np.testing.assert_allclose(read, flown, rtol=0, atol=1e-6)


JUNK = [
    "",
    '"',
    ",",
    ";",
    "\n",
    "<",
    "[",
    "{",
    "}",
    "null",
    "true",
    "nan",
    "1e308",
    "-1e308",
    "9" * 400,
    "0",
    "-1",
    "#",
]
JUNK += ["[]", "{}", "\\ud800", "1,234", "13/13/2020 1:00", "0001-01-01T00:00:00+23:00", "&a;", "\u0663", "\t"]


@settings(max_examples=60, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(edits=st.lists(st.tuples(st.integers(0, 999), st.sampled_from(JUNK) | st.text(max_size=4)), max_size=5))
def test_damage_gives_a_sound_track_or_an_input_error(load, sample, edits):
    words = re.split(r'([,<>"\n\[\] ])', sample)
    for place, junk in edits:
        words[place * 7919 % len(words)] = junk
    with contextlib.suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", AerolinkWarning)
        for track in load("".join(words)):
            assert (np.diff(track.time_s) > 0).all()
            assert np.isfinite(track.velocities_kmh(track.time_s)).all()


def test_units_come_from_the_header_or_the_user(load):
    with pytest.raises(InputError, match="--altitude-unit"):
        load(BARE)
    assert load(BARE, altitude_unit="ft")[0].altitude_km[0] == pytest.approx(2.7432)
    with pytest.warns(AerolinkWarning, match="--altitude-unit ft is not used"):
        assert load(BARE.replace("altitude", "Alt (m)"), altitude_unit="ft")[0].altitude_km[0] == 9
    with pytest.warns(AerolinkWarning, match="read as seconds"):
        load(BARE.replace("time_s", "time"), altitude_unit="m")
    with pytest.warns(AerolinkWarning, match="check the unit"):
        load(BARE.replace("9000", "35000"), altitude_unit="m")


def test_time_and_distance(load):
    text = "Time (min);Distance (NM)\n0;10\n1;10\n2;20,5\n3;-4\n"
    a, b = load(text)
    np.testing.assert_allclose(pair_geometry(a, b, [30, 90]).range_km, [18.52, 15.25 * 1.852], rtol=1e-5)
    assert a.placed and a.dropped == {"impossible value": 1}
    with pytest.raises(InputError, match="other files"):
        load(text, BARE, altitude_unit="m")


def test_opensky_uses_the_positions_own_time_and_one_kind_of_altitude(load):
    rows = ["10,50.00,9000,9400,9.5", "20,50.00,9000,0,9.5", "30,50.04,,9400,29", "40,50.06,,0,39"]
    text = "".join(f"a1,8,17000000{row.rsplit(',', 1)[0]},{1.7e9 + float(row.rsplit(',', 1)[1])}\n" for row in rows)
    (track,) = load("icao24,lon,time,lat,baroaltitude,geoaltitude,lastposupdate\n" + text)
    assert (list(track.time_s - 1.7e9), list(track.altitude_km)) == ([9.5, 29], [9, 9])


def test_sbs_without_a_logger_warns_of_local_time(load):
    text = "".join(f"MSG,3,,,4B1908,,2023/11/14,22:13:2{n}.000,,,,2525,,,33.9{n},-118.2,,,0,0,0,0\n" for n in (0, 1))
    with pytest.warns(AerolinkWarning, match="local time"):
        assert list(load(text)[0].time_s) == [1_700_000_000, 1_700_000_001]


@pytest.mark.parametrize(
    "text",
    [
        "2023-11-14 23:13:20+01:00",
        "11/14/2023 10:13:20 PM",
        "14.11.2023 22:13:20",
        "14-Nov-23 22:13:20 UTC",
        "Nov 14, 2023 17:13:20 -0500",
        "2023/11/14 22:13:20,0",
    ],
)
def test_spellings_of_a_time(text):
    assert parse_times([text], "file", zone_known=True)[0] == 1_700_000_000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a,b\n1,2\n", "not a known track format"),
        ("time,lat,lon,alt_m\n03/04/2024 10:00,1,2,3\n", "ambiguous"),
        ("time,lat,lon,alt_m\n2024-03-04 10:00 EST,1,2,3\n", "not a time"),
        ("time,lat,lon,alt_m\n45244.926,1,2,3\n", "not Unix time"),
        ("time_s,distance_km\n0,5\n1000,500\n", "--max-gap"),
        ("MSG,3,,,4B1908,,,,,,,2525,,,33.9,-118.2,,,0,0,0,0\n", "empty date and time"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
        ("<kml><Placemark><Track><when/></Track></Placemark></kml>", "1 times for 0 places"),
        ("[" * 100_000, "not valid JSON"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cause(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_unpacked_size_is_bounded(load, monkeypatch):
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", 1 << 20)
    with pytest.raises(InputError, match="limit"):
        load(gzip.compress(b" " * (2 << 20)))


def test_aircraft_join_by_address_and_are_named_apart(load):
    def rows(address, callsign, start):
        return "time_s,lat,lon,alt_m,icao24,callsign\n" + "".join(
            f"{t},{t / 500},8,9000,{address},{callsign}\n" for t in (start, start + 10)
        )

    files = rows("aa", "one", 0), rows("", "ONE", 20), rows("bb", "TWO", 0), rows("cc", "TWO", 0)
    tracks = load(*files, rows("", "My track", 0), rows("", "My track", 0))
    assert [track.name for track in tracks] == ["ONE", "bb", "cc", "My track#4", "My track#5"]
    assert len(find_track(tracks, "AA").time_s) == 4
    with pytest.raises(InputError, match="bb, cc"):
        find_track(tracks, "two")


def test_rows_of_no_aircraft_make_no_track(load):
    rows = "".join(f"{t},{t / 500},8,9000,{name}\n" for t in (0, 10) for name in ("A1", "B2", ""))
    with pytest.warns(AerolinkWarning, match="2 rows that name no aircraft"):
        assert [track.name for track in load("time_s,lat,lon,alt_m,callsign\n" + rows)] == ["A1", "B2"]


def test_flightradar24_feet_may_group_thousands(load):
    rows = "1700000000;X1;48.1,-3.5;35.000\n1700000010;X1;48.11,-3.5;35,000\n"
    np.testing.assert_allclose(load("Timestamp;Callsign;Position;Altitude\n" + rows)[0].altitude_km, 10.668)


def test_real_files(shared):
    tracks = load_tracks(path for path in (shared / "tracks").iterdir() if not path.name.startswith(("README", "msgs")))
    assert len(tracks) == 10
    assert find_track(tracks, "DAL1812").dropped["on the ground"] == 394
    spans_s = find_track(tracks, "AFR179").spans_s
    assert (spans_s[1, 0] - spans_s[0, 1]) / 3600 == pytest.approx(2.2, abs=0.05)
