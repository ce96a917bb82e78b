"""One made-up flight, written in every format."""

import json
from datetime import datetime, timezone

import pytest

START_S = 1_700_000_000
ROWS = [(START_S + 10 * n, round(48.1 + 0.0125 * n, 4), round(-3.5 + 0.0225 * n, 4), 35000 + 50 * n) for n in range(6)]


def _stamp(time_s, spelling="%Y-%m-%dT%H:%M:%SZ"):
    return datetime.fromtimestamp(time_s, timezone.utc).strftime(spelling)


def _each(template):
    return "".join(
        template.format(
            t=t, iso=_stamp(t), sbs=_stamp(t, "%Y/%m/%d,%H:%M:%S.000"), lat=lat, lon=lon, ft=ft, m=round(ft * 0.3048, 2)
        )
        + "\n"
        for t, lat, lon, ft in ROWS
    )


_KML = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<kml xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"><Document>{}</Document></kml>'
)
_ABSOLUTE = "<altitudeMode>absolute</altitudeMode>"
_SAMPLES = {
    "plain.csv": "time,callsign,latitude,longitude,altitude_ft\n" + _each("{iso},TST1,{lat},{lon},{ft}"),
    "opensky.csv": "time,icao24,lat,lon,velocity,callsign,onground,baroaltitude,geoaltitude,lastposupdate\n"
    + _each("{t},abc123,{lat},{lon},230.5,TST1    ,False,{m},0,{t}.0"),
    "fr24.csv": "Timestamp,timezone.utc,Callsign,Position,Altitude,Speed,Direction\n"
    + _each('{t},{iso},TST1,"{lat},{lon}",{ft},450,50'),
    "traffic.csv": "timestamp,icao24,callsign,latitude,longitude,altitude,groundspeed,track\n"
    + _each("{iso},abc123,TST1,{lat},{lon},{ft},450,50"),
    "traffic.json": json.dumps(
        [
            {
                "timestamp": 1000 * t,
                "icao24": "abc123",
                "callsign": "TST1",
                "latitude": y,
                "longitude": x,
                "altitude": z,
                "groundspeed": 450,
            }
            for t, y, x, z in ROWS
        ]
    ),
    "readsb.json": json.dumps(
        {
            "icao": "abc123",
            "timestamp": START_S,
            "trace": [[t - START_S, *place, 450, 50, 0, 0, {"flight": "TST1  "}] for t, *place in ROWS],
        }
    ),
    "sbs.txt": "2023-11-14T22:13:20Z,MSG,1,1,1,ABC123,1,,,,,TST1,,,,,,,,,,,0\n"
    + _each("{iso},MSG,3,1,1,ABC123,1,{sbs},{sbs},,{ft},,,{lat},{lon},,,,,,0"),
    "track.kml": _KML.format(
        "<Placemark><name>Airport</name><Point><coordinates>1,2,0</coordinates></Point></Placemark>"
        f"<Placemark><name>TST1</name><gx:Track>{_ABSOLUTE}{_each('<when>{iso}</when>')}"
        f"{_each('<gx:coord>{lon} {lat} {m}</gx:coord>')}</gx:Track></Placemark>"
    ),
    "fr24.kml": _KML.format(
        "<name>TS1/TST1</name><Folder><name>Route</name>"
        + _each(
            "<Placemark><name>{iso}</name><TimeStamp><when>{iso}</when></TimeStamp>"
            "<Point>" + _ABSOLUTE + "<coordinates>{lon},{lat},{m}</coordinates></Point></Placemark>"
        )
        + "</Folder>"
    ),
    "track.gpx": '<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><name>TST1</name><trkseg>'
    + _each('<trkpt lat="{lat}" lon="{lon}"><ele>{m}</ele><time>{iso}</time></trkpt>')
    + "</trkseg></trk></gpx>",
}


@pytest.fixture(scope="session")
def flown():
    """Rows of Unix time, latitude, longitude and feet."""
    return ROWS


@pytest.fixture(scope="session", params=_SAMPLES)
def sample(request):
    """The text of `flown` in one format."""
    return _SAMPLES[request.param]


@pytest.fixture
def load(tmp_path):
    """The tracks in files with these contents, whose names give no hint of the format."""
    from gnuradio.aerolink.flight.loading import load_tracks

    def run(*contents, **options):
        paths = [tmp_path / f"file{number}.dat" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_tracks(paths, **options)

    return run
