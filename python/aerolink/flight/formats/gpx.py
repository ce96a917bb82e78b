"""GPX 1.0 and 1.1 tracks: metres and UTC."""

from ...errors import InputError
from ..times import parse_times
from ..track import Column
from .records import Records, floats
from .source import Source

NAME = "GPX"


def read(source: Source) -> Records | None:
    root = source.xml
    if root is None or root.tag != "gpx":
        return None
    points, names, numbers = [], [], []
    for number, track in enumerate(root.findall("trk"), 1):
        found = track.findall("trkseg/trkpt")
        points += found
        names += [track.findtext("name", "")] * len(found)
        numbers += [f"#{number}"] * len(found)
    for tag in ("time", "ele"):
        if not any(point.findtext(tag) for point in points):
            raise InputError(f"{source.name}: this GPX has no track points (trkpt) with <{tag}>")
    return Records(
        NAME,
        parse_times([point.findtext("time", "") for point in points], source.name, zone_known=True),
        floats(point.get("lat") for point in points),
        floats(point.get("lon") for point in points),
        floats(point.findtext("ele") for point in points),
        callsign=names,
        flight=numbers,
        columns={"time": Column("time", "UTC"), "position": Column("lat, lon", "deg"), "altitude": Column("ele", "m")},
    )
