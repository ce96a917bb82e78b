"""Other files of each kind: one flight of three points, 30 s apart at 35 000 ft, as many programs write it."""

import io
import json
import zipfile

import numpy as np
import pytest
from gnuradio.aerolink import AerolinkWarning, InputError, find_track
from gnuradio.aerolink.flight.formats import archives, parquet
from hypothesis import HealthCheck, given, settings, strategies as st

pytestmark = pytest.mark.filterwarnings("error")
TEN_S = 1_715_680_800  # 2024-05-14T10:00:00Z
POINTS = [(TEN_S + 30 * n, 40 + n / 20, -30.5) for n in range(3)]
CLOCKS = ("00:00", "00:30", "01:00")


def rows(header, template):
    lines = (
        template.format(t=t, lat=lat, lon=lon, ms=clock, iso=f"2024-05-14T10:{clock}Z", n=n)
        for n, ((t, lat, lon), clock) in enumerate(zip(POINTS, CLOCKS, strict=True))
    )
    return "\n".join([header, *lines]).strip() + "\n"


def each(make):
    return [make(*point) for point in POINTS]


def check(tracks, name=None):
    (track,) = tracks
    np.testing.assert_allclose(np.c_[track.time_s, track.latitude_deg, track.longitude_deg], POINTS, rtol=0, atol=1e-5)
    np.testing.assert_allclose(track.altitude_km, 10.668)
    assert name in (None, track.name)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(data := io.BytesIO(), "w", method) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return data.getvalue()


def kml(*placemarks):
    return f'<kml xmlns:gx="gx"><Document>{"".join(placemarks)}</Document></kml>'


def placemark(mode="absolute", name="X1", metres=10668, east=0, tag="altitudeMode"):
    places = rows("", f"<when>{{iso}}</when><gx:coord>{-30.5 + east} {{lat}} {metres}</gx:coord>")
    mode = mode and f"<{tag}>{mode}</{tag}>"
    return f"<Placemark><name>{name}</name><gx:Track>{mode}{places}</gx:Track></Placemark>"


TABLES = {
    "unit row": rows("time,lat,lon,alt\nUTC,degrees_north,[deg],ft MSL", "{iso},{lat},{lon},35000"),
    "cell units": rows("time,lat,lon,alt", "{iso},{lat}°,{lon}°,FL350"),
    "decimal commas": rows("time;lat;lon;alt", "{iso};{lat};{lon};10668,0 m").replace(".", ","),
    "hemispheres": rows("time,lat,lon,alt_m", "{iso},{lat}N,30.5° W,10668"),
    "pasted JSON": "```json\n" + rows("", '{{"time": {t}, "lat": {lat}, "lon": {lon}, "alt_m": 10668}}') + "```",
    "camel case": rows("timestampMs,gpsLatitude,gpsLongitude,altitudeFt", "{t}000,{lat},{lon},35000"),
    "nanoseconds": rows("ts,lat,lng,flight_level", "{t}000000000,{lat},{lon},350"),
    "decoys first": rows(
        "start_time,time,home_lat,lat,lon,max_altitude_ft,selected_altitude_ft,alt_agl_m,altimeter,baro_altitude_ft",
        "2020-01-01T00:00:0{n}Z,{iso},1,{lat},{lon},1,2,3,29.92,35000",
    ),
    "empty best": rows("time,lat,lon,alt_msl_m,gps_alt_m", "{iso},{lat},{lon},Needs a subscription,10668"),
    "local and UTC": rows(
        "datetime(local),datetime(utc),lat,lon,alt_m", "2024-05-14 12:{ms},2024-05-14 10:{ms},{lat},{lon},10668"
    ),
    "local date, UTC clock": rows(
        "Date (yyyy-mm-dd),Time (hh:mm:ss),UTC Time (hh:mm:ss),UTC Offset (hh:mm),Latitude (deg),Longitude (deg),GPS Altitude (ft)",  # noqa: E501
        "2024-05-13,23:{ms},10:{ms},-11:00,+{lat},{lon},35000",
    ),
    "G3X": rows(
        '#airframe_info,aircraft_ident="X1"\nDate (yyyy-mm-dd),Time (hh:mm:ss),,,Latitude (deg),Longitude (deg),,\n'
        "Lcl Date,Lcl Time,UTC Time,UTCOfst,Latitude,Longitude,AltGPS,AltP\n,,,,,,,12",
        "2024-05-14,15:3{n}:00,,+05:30,{lat},{lon},35000,1",
    )
    .replace("15:31:00", "15:30:30")
    .replace("15:32", "15:31")
    + "\0" * 50,
    "granular": rows(
        "network_time,receiver_time,hex,callsign,latitude,longitude,no_position,altitude,on_ground\n"
        "2024-05-14 10:00:09Z.500,2024-05-14 10:00:09Z.100,0xf1a001,,0,0,N,35000,N\n"
        "2024-05-14 10:00:10Z.500,2024-05-14 10:02:00Z.100,0xf1a001,X1,40.01,-30.5,P,35000,A",
        "2024-05-14 10:{ms}Z.515,2024-05-14 10:{ms}Z.000,0xf1a001,X1,{lat},{lon},P,35000,A,P:8,S:ADS-B",
    ),
    "FR24 feed": rows("snapshot_id,altitude,heading,latitude,longitude,radar_id", "{t},35000,0,{lat},{lon},7"),
    "Trino": rows(
        "+--+\n| time | icao24 | lat | lon | baroaltitude |\n+--+", "| {t} | f1a001 | {lat} | {lon} | 10668 |"
    ),
    "logged readsb": rows("timestamp,hex,lat,lon,alt_baro,alt_geom", "{iso},f1a001,{lat},{lon},35000,35400"),
    "a receiver's name": rows("time,name,callsign,lat,lon,alt_m", "{iso},roof,X1,{lat},{lon},10668"),
    "no fix yet": rows(
        "time,lat,lon,alt_m\n2024-05-14T09:50:00Z,0,0,9\n2024-05-14T09:50:01Z,0,0,9", "{iso},{lat},{lon},10668"
    ),
}
RECORDS = each(
    lambda t, lat, lon: {
        "timestamp": t * 1000,
        "icao24": "f1a001",
        "latitude": lat,
        "longitude": lon,
        "altitude": 35000,
        "groundspeed": 400,
    }
)
KEYS = list(RECORDS[0])
ANSWERS = {
    "split": {"columns": KEYS, "index": [0, 1, 2], "data": [list(row.values()) for row in RECORDS]},
    "index": dict(enumerate(RECORDS)),
    "table": {"schema": {"fields": [{"name": key} for key in KEYS]}, "data": RECORDS},
    "lists": {key: [row[key] for row in RECORDS] for key in KEYS},
    "indexed by time": {key: {row["timestamp"]: row[key] for row in RECORDS} for key in KEYS[1:]},
    "OpenSky track": {"icao24": "f1a001", "callsign": "X1 ", "path": each(lambda *place: [*place, 10668, 0, False])},
    "old dump1090": each(
        lambda t, lat, lon: {
            "now": t + 3,
            "aircraft": [{"hex": "f1a001", "lat": lat, "lon": lon, "altitude": 35000, "seen_pos": 3, "seen": 1}],
        }
    ),
    "ADS-B Exchange": each(
        lambda t, lat, lon: {
            "now": t * 1000 + 500,
            "ac": [{"hex": "f1a001", "lat": lat, "lon": lon, "alt_baro": 35000, "seen_pos": 0.5}],
        }
    ),
    "FR24 API": [
        {
            "fr24_id": "3a",
            "tracks": [
                {
                    "timestamp": f"2024-05-14T10:{clock}Z",
                    "lat": lat,
                    "lon": lon,
                    "alt": 35000,
                    "gspeed": 400,
                    "callsign": "X1",
                }
                for (_, lat, lon), clock in zip(POINTS, CLOCKS, strict=True)
            ],
        }
    ],
    "FR24 trail": {
        "identification": {"callsign": "X1"},
        "trail": each(lambda t, lat, lon: {"lat": lat, "lng": lon, "alt": 35000, "ts": t})[::-1],
    },
}


@pytest.mark.parametrize("name", TABLES)
def test_tables(load, name):
    check(load(TABLES[name]), "X1" if "X1" in TABLES[name] else None)


@pytest.mark.parametrize("name", ANSWERS)
def test_json(load, name):
    check(load(text := json.dumps(ANSWERS[name], indent=1)), "X1" if "X1" in text else None)


def test_parquet_of_other_types_and_too_many_rows(load, monkeypatch):
    import pyarrow as pa
    from pyarrow.parquet import write_table

    time_s, lat, lon = zip(*POINTS, strict=True)
    columns = {
        "time": pa.array(time_s, pa.timestamp("s", "Asia/Tokyo")),
        "icao24": pa.array(["f1a001"] * 3).dictionary_encode(),
        "lat": lat,
        "lon": pa.array(lon, pa.float32()),
        "baroaltitude": pa.array([10668] * 3, pa.int16()),
        "onground": [False, None, False],
        "serials": [[1], [], None],
    }
    write_table(pa.table(columns), data := io.BytesIO(), row_group_size=2)
    check(load(data.getvalue()), "f1a001")
    packing = {"use_dictionary": False, "column_encoding": {"icao24": "DELTA_BYTE_ARRAY"}}
    write_table(pa.table(columns | {"icao24": ["f1a001"] * 3}), by_delta := io.BytesIO(), **packing)
    check(load(by_delta.getvalue()), "f1a001")
    with pytest.raises(InputError, match="cannot be read as Parquet"):
        load(data.getvalue()[:-9])
    monkeypatch.setattr(parquet, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        load(data.getvalue())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("time,lat,lon,height_above_takeoff(feet)", "{iso},{lat},{lon},35000"), "above the ground or take-off"),
        (rows("time,lat,lon,relative_alt_m", "{iso},{lat},{lon},10668"), "above the ground"),
        (rows("time,lat,lon,alt\n,,,ft AGL", "{iso},{lat},{lon},35000"), "above the ground"),
        (rows("time,latitude,longitude,altitude(m),isTakingPhoto", "{iso},{lat},{lon},10668,0"), "take-off"),
        (rows("time,lat,lon,height_m", "{iso},{lat},{lon},10668"), "read as above sea level"),
        (rows("time,lat,lon,alt_m,on_ground", "{iso},{lat},{lon},10668,maybe"), "neither yes nor no"),
        (
            rows("timestamp,icao24,latitude,longitude,altitude,velocity,vertical_rate", "{t},a1,{lat},{lon},35000,1,1"),
            "in feet",
        ),
        (kml(placemark("")), "missing, which means clampToGround"),
        (kml(placemark("clampToGround")), "is clampToGround"),
        (kml(placemark("relativeToSeaFloor", tag="gx:altitudeMode")), "relativeToSeaFloor"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_doubtful_altitude_is_warned_of(load, text, message):
    with pytest.warns(AerolinkWarning, match=message):
        check(load(text))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (rows("time,lat,lon,alt_kt", "{iso},{lat},{lon},1"), "kt is a speed, but a length"),
        (rows("time,lat,lon,alt_m", "{iso},{lat},{lon},1 kt"), "line 2.*kt is a speed"),
        (rows("time,lat,lon,alt_m\n,deg,deg,ft", "{iso},{lat},{lon},1"), "alt_m has 'ft' in the row of units"),
        (rows("time,lat,lon,alt", "{iso},{lat},{lon},1 m") + "0,1,1,5", "line 5: the column alt has no known unit"),
        (rows("time,lat,lon,distance_km", "{iso},{lat},{lon},1"), "no column for altitude"),
        (rows("Timestamp,lat,lon,alt_m", "1.72E+09,{lat},{lon},1"), "rounded"),
        (rows("Zeit,Breite,Länge,Höhe", "{iso},{lat},{lon},1"), "--column time=NAME.*Zeit, Breite, Länge, Höhe"),
        (rows("time,lat,lon,alt_m", "{iso},{lat},(30.5),1"), r"line 2: lon = '\(30.5\)'"),
        ("time,lat,lon,alt_ft", "holds no positions"),
        ('[{"icao24": "a1", "firstSeen": 1, "lastSeen": 2}]', "list of flights"),
        (kml(placemark("clampToGround", metres=0)), "no heights.*clampToGround"),
        (zipped({"doc.kml": "<kml/>"}), "no timed positions"),
        (zipped({"icon.png": ""}), "no file that ends in .kml"),
        (zipped({"[Content_Types].xml": ""}), "spreadsheet"),
        (zipped({"doc.kml": kml(placemark())})[:-30], "cannot be read as a KMZ"),
        (zipped({"doc.kml": kml(placemark())}, zipfile.ZIP_BZIP2), "another method"),
        (b"\xfd7zXZ\0", "xz"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "bytes",
)
def test_refusals(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


def test_any_names_can_be_given(load):
    text = rows("Zeit,Breite,Länge,Höhe (ft),Flug", "{iso},{lat},{lon},35000,X1")
    names = {"time": "Zeit", "latitude": "breite", "longitude": "Länge", "altitude": "Höhe (ft)", "callsign": "Flug"}
    check(load(text, columns=names), "X1")
    check(load(rows("time,lat,lon,alt_m,ground", "{iso},{lat},{lon},10668,1"), columns={"ground": ""}))
    check(load(TABLES["Trino"], columns={"flight": ""}))


def test_a_kmz_gives_all_its_files_and_is_bounded(load, monkeypatch):
    files = {"doc.kml": "<kml><NetworkLink/></kml>", "a.kml": kml(placemark()), "__MACOSX/._a.kml": "\0"}
    data = zipped(files | {"files/b.KML": kml(placemark(name="X2", east=1)) + " " * 5000})
    assert [track.name for track in load(data)] == ["X1", "X2"]
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", 4000)
    with pytest.raises(InputError, match="limit of 1000 files or"):
        load(data)


def test_kml_tracks_of_one_name_are_a_shadow_or_two_aircraft(load):
    check(load(kml(placemark("clampToGround", metres=7), placemark())))
    assert [track.longitude_deg[0] for track in load(kml(placemark(), placemark(east=1)))] == [-30.5, -29.5]


def test_one_callsign_on_two_flights_at_once(load):
    text = rows("time,flight_id,callsign,lat,lon,alt_m", "{iso},7,VFR,{lat},1,900\n{iso},8,VFR,{lat},2,900")
    assert [track.name for track in load(text)] == ["VFR 7", "VFR 8"]


@pytest.mark.parametrize(
    ("column", "ground", "air"),
    [("OnGrnd", "1", "0"), ("is_on_ground", "WAHR", "FALSCH"), ("airborne", "false", "true"), ("air_ground", "G", "A")],
)
def test_flags_of_the_ground(load, column, ground, air):
    check(
        load(
            rows(f"time,lat,lon,alt_m,{column}\n2024-05-14T09:00:00Z,1,1,5,{ground}", "{iso},{lat},{lon},10668," + air)
        )
    )


@pytest.mark.parametrize("cell", ["0", "ground"])
def test_altitudes_of_the_ground(load, cell):
    (track,) = load(rows(f"time,lat,lon,alt_m\n2024-05-14T09:59:50Z,40,-30.51,{cell}", "{iso},{lat},{lon},10668"))
    assert track.dropped == {"on the ground": 1}


def test_a_garmin_log_taxis_at_both_ends(load):
    flown = [(800, 0), (805, 12), (810, 60), (1200, 90), (1500, 20), (900, 70), (600, 15), (600, 0)]
    text = "".join(f"2024-05-14,10:0{n}:00,+00:00,40.0{n},8,{feet},{knots}\n" for n, (feet, knots) in enumerate(flown))
    (track,) = load("Lcl Date,Lcl Time,UTCOfst,Latitude,Longitude,AltMSL,GndSpd\n" + text)
    assert (track.time_s - TEN_S).tolist() == [120, 180, 240, 300]


def test_a_drones_whole_seconds_are_refined_by_its_milliseconds(load):
    text = "".join(f"{n * 100},2024-05-14 10:00:0{(n + 3) // 10},{40 + n / 1e5},8,100\n" for n in range(50))
    (track,) = load("time(millisecond),datetime(utc),latitude,longitude,altitude(m)\n" + text)
    np.testing.assert_allclose(track.time_s - TEN_S, 0.3 + np.arange(50) / 10, atol=1e-5)
    with pytest.warns(AerolinkWarning, match="coarser than the rows"):
        load("count,datetime(utc),latitude,longitude,altitude(m)\n" + text)


def test_a_date_that_a_spreadsheet_has_spoilt_is_not_passed_over_in_silence(load):
    with pytest.warns(AerolinkWarning, match="datetime holds no readable date"):
        load(rows("time_s,datetime,lat,lon,alt_m", "{n}00,45426.41{n},{lat},{lon},10668"))


def test_a_name_is_found_however_its_accents_are_stored(load):
    tracks = load(rows("time,callsign,lat,lon,alt_m", "{iso},Zu\u0308rich,{lat},{lon},10668"))
    assert find_track(tracks, "Z\xfcrich") is tracks[0]


def test_rows_without_a_callsign_go_with_their_flight(load):
    names = ["", "ONE", "", "0NE", "ONE", "", "TWO", ""]
    text = "".join(f"{10 * n},a1,{name},{40 + n / 100},8,900\n" for n, name in enumerate(names))
    tracks = load("time_s,icao24,callsign,lat,lon,alt_m\n" + text)
    assert [find_track(tracks, name).spans_s.tolist() for name in ("one", "two")] == [[[0, 50]], [[60, 70]]]
    with pytest.raises(InputError, match="no two usable positions"):
        find_track(tracks, "0NE")


@settings(max_examples=50, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(
    st.permutations(range(6)),
    st.sampled_from(["Time", "timestamp", "event_time", "UTC", "Date/Time", "position time"]),
    st.sampled_from(["{iso}", "{t}", "{t}000", "{t}000000", "2024-05-14 12:{ms}+02:00"]),
    st.sampled_from(["alt", "Altitude", "baroAltitude", "alt_msl", "GPS alt"]),
    st.sampled_from([("ft", 35000), ("m", 10668), ("Meters", 10668), ("FL", 350), ("kft", 35)]),
    st.sampled_from(["heading", "row", "cell"]),
    st.sampled_from(",;\t|"),
)
def test_order_spelling_and_the_place_of_the_unit_change_nothing(
    load, order, time, stamp, altitude, value, place, mark
):
    unit, number = value
    heading = [time, "lat", "lon", altitude + f" ({unit})" * (place == "heading"), "max_alt_m", "speed"]
    units = ["", "deg", "deg", unit * (place == "row"), "m", "kt"]
    cells = [stamp, "{lat}", "{lon}", f"{number}" + f" {unit}" * (place == "cell"), "5", "{n}"]
    head, below, body = (mark.join(line[at] for at in order) for line in (heading, units, cells))
    check(load(rows(f"{head}\n{below}", body)))
