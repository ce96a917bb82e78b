"""KML in metres: gx:Track, as FlightAware and tar1090 write it, or timed points, as Flightradar24 does."""

from ...errors import InputError
from ..times import parse_times
from .records import Records, Source, floats

NAME = "KML"


def read(source: Source) -> Records | None:
    root = source.xml
    if root is None or root.tag != "kml":
        return None
    rows: list[tuple[str, str, str]] = []
    points: list[tuple[str, str, str]] = []
    # Flightradar24 calls the document "flight number/callsign".
    title = root.findtext("Document/name", "").rpartition("/")[2].strip(" -")
    for placemark in root.iter("Placemark"):
        name = placemark.findtext("name", "").strip() or title
        for track in (*placemark.findall("Track"), *placemark.findall("*/Track")):
            times, places = ([item.text or "" for item in track.findall(tag)] for tag in ("when", "coord"))
            if len(times) != len(places):
                raise InputError(f"{source.name}: track {name[:40]!r} has {len(times)} times for {len(places)} places")
            rows += zip([name] * len(times), times, places, strict=True)
        when, place = placemark.findtext("TimeStamp/when"), placemark.findtext("Point/coordinates")
        if when and place:
            points.append((title, when, place))
    if not (rows := rows or points):
        raise InputError(
            f"{source.name}: this KML has no timed positions: it needs a gx:Track or points with TimeStamp"
        )
    coordinates = [[*place.replace(",", " ").split(), "", "", ""] for _, _, place in rows]
    if any(len(numbers) > 6 for numbers in coordinates):
        raise InputError(f"{source.name}: a KML position has more than three numbers: write them with decimal points")
    longitude_deg, latitude_deg, altitude_m = (floats(numbers[axis] for numbers in coordinates) for axis in range(3))
    time_s = parse_times([when for _, when, _ in rows], source.name)
    callsign = [name for name, _, _ in rows]
    return Records(time_s, latitude_deg, longitude_deg, altitude_m, callsign=callsign, on_ground=altitude_m == 0)
