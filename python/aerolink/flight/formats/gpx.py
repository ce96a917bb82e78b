"""GPX 1.0 and 1.1 tracks: metres and UTC."""

from ...errors import InputError
from ..times import parse_times
from .records import Records, Source, floats

NAME = "GPX"


def read(source: Source) -> Records | None:
    root = source.xml
    if root is None or root.tag != "gpx":
        return None
    points, names = [], []
    for track in root.findall("trk"):
        found = track.findall("trkseg/trkpt")
        points += found
        names += [track.findtext("name", "")] * len(found)
    for tag in ("time", "ele"):
        if not any(point.findtext(tag) for point in points):
            raise InputError(f"{source.name}: this GPX has no track points (trkpt) with <{tag}>")
    return Records(
        parse_times([point.findtext("time", "") for point in points], source.name, zone_known=True),
        floats(point.get("lat") for point in points),
        floats(point.get("lon") for point in points),
        floats(point.findtext("ele") for point in points),
        callsign=names,
    )
