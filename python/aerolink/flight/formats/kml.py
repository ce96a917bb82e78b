"""KML in metres: gx:Track, as FlightAware and tar1090 write it, or timed points, as Flightradar24 does."""

from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError, warn
from ..times import parse_times
from ..track import Column, Floats
from .records import Records, floats
from .source import Source

NAME = "KML"


class NoTimedPositions(InputError):
    """In a KMZ, such a file may only link to those that have some."""


class _Row(NamedTuple):
    name: str
    flight: str
    when: str
    place: str
    mode: str


def read(source: Source) -> Records | None:
    root = source.xml
    if root is None or root.tag != "kml":
        return None
    # Flightradar24 calls the document "flight number/callsign".
    title = root.findtext("Document/name", "").rpartition("/")[2].strip(" -")
    tracks = list(_tracks(root, title, source.name))
    if not (rows := tracks or list(_points(root, title))):
        raise NoTimedPositions(
            f"{source.name}: this KML has no timed positions: it needs a gx:Track or points with TimeStamp"
        )
    coordinates = [[*row.place.replace(",", " ").split(), "", "", ""] for row in rows]
    if any(len(numbers) > 6 for numbers in coordinates):
        raise InputError(f"{source.name}: a KML position has more than three numbers: write them with decimal points")
    longitude_deg, latitude_deg, altitude_m = (floats(numbers[axis] for numbers in coordinates) for axis in range(3))
    place = "gx:coord" if tracks else "coordinates"
    return Records(
        NAME,
        parse_times([row.when for row in rows], source.name),
        latitude_deg,
        longitude_deg,
        altitude_m,
        callsign=[row.name for row in rows],
        flight=[row.flight for row in rows],
        on_ground=_on_ground(rows, altitude_m, source.name),
        columns={"time": Column("when", "UTC"), "position": Column(place, "deg"), "altitude": Column(place, "m")},
    )


def _mode(element: Element) -> str:
    return element.findtext("altitudeMode", "").strip()[:40]


def _tracks(root: Element, title: str, source: str) -> Iterator[_Row]:
    for number, placemark in enumerate(root.iter("Placemark"), 1):
        name = placemark.findtext("name", "").strip() or title
        for holder in (placemark, *placemark, *placemark.findall("MultiGeometry/MultiTrack")):
            for track in holder.findall("Track"):
                times, places = ([item.text or "" for item in track.findall(tag)] for tag in ("when", "coord"))
                if len(times) != len(places):
                    raise InputError(f"{source}: track {name[:40]!r} has {len(times)} times for {len(places)} places")
                mode = _mode(track) or _mode(holder)
                yield from (_Row(name, f"#{number}", *each, mode) for each in zip(times, places, strict=True))


def _points(root: Element, title: str) -> Iterator[_Row]:
    """Each folder may be an aircraft."""
    for number, folder in enumerate(each for each in root.iter() if each.find("Placemark") is not None):
        for placemark in folder.findall("Placemark"):
            when, point = placemark.findtext("TimeStamp/when"), placemark.find("Point")
            if when and point is not None and (place := point.findtext("coordinates")):
                yield _Row(title, f"#{number + 1}", when, place, _mode(point))


def _on_ground(rows: list[_Row], altitude_m: Floats, source: str) -> NDArray[np.bool_]:
    """Only the mode `absolute` gives heights above sea level. KML's default puts a position on the ground."""
    free = {row.name for row in rows if row.mode and not row.mode.startswith("clamp")}
    # Beside the same aircraft's flight, a clamped track is its taxiing or its shadow.
    on_ground = (altitude_m == 0) | np.array([row.mode.startswith("clamp") and row.name in free for row in rows])
    aloft = ~on_ground & np.isfinite(altitude_m)
    modes = {row.mode for row, is_aloft in zip(rows, aloft.tolist(), strict=True) if is_aloft}
    if not modes and not free:
        raise InputError(f"{source}: this KML has no heights: its altitudeMode is clampToGround; export it as absolute")
    for mode in sorted(modes - {"absolute"}):
        if mode.startswith("relative"):
            why = "the height of the ground is not in the file, so altitudes and the radio horizon are too low by it"
        else:
            why = "KML ignores such heights, so check what they mean"
        named = mode or "missing, which means clampToGround"
        warn(f"{source}: altitudeMode is {named}, but the heights are read as above sea level; {why}")
    return on_ground
