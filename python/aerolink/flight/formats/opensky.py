"""OpenSky, in metres: its historical state vectors, and the answers of its REST interface, also as tables."""

from dataclasses import replace
from typing import Any

from ...errors import InputError
from .json_sheets import Columns, by_place, listed
from .records import Records
from .sheets import value_sheet
from .source import Source
from .tabular import Dialect, Reading

NAME = "OpenSky"
_GEOMETRIC = ["geoaltitude", "geo_altitude"]
_HISTORY = Dialect(
    "OpenSky {}",
    ("time", "icao24", "lat", "lon", "baroaltitude|geoaltitude"),
    {
        "time": ["time", "last_contact", "time_position"],
        "position_time": ["lastposupdate", "time_position"],
        "altitude": ["baroaltitude", "baro_altitude", *_GEOMETRIC],
        "other_altitude": _GEOMETRIC,
    },
    altitude_unit="m",
    polled=True,
)
_STATES = replace(_HISTORY, telling=("icao24", "time_position|last_contact", "baro_altitude|geo_altitude"))
_PATH = replace(_HISTORY, telling=("time", "latitude", "longitude", "baro_altitude", "true_track"))
_STATE = ("icao24", "callsign", "origin_country", "time_position", "last_contact", "longitude", "latitude")
_STATE_MORE = ("baro_altitude", "on_ground", "velocity", "true_track", "vertical_rate", "sensors", "geo_altitude")
_WAYPOINT = ("time", "latitude", "longitude", "baro_altitude", "true_track", "on_ground")


def read(source: Source) -> Records | None:
    for name, columns in (("OpenSky states", _states(source.objects)), ("OpenSky track", _paths(source.objects))):
        if columns:
            return Reading(source, value_sheet(source.name, "JSON", columns), replace(_HISTORY, name=name)).records()
    if source.sheet(lambda names: {"icao24", "firstseen", "lastseen"} <= set(names) and "latitude" not in names):
        raise InputError(
            f"{source.name}: is OpenSky's list of flights, which has no positions: ask it for their tracks"
        )
    return _HISTORY.read(source) or _STATES.read(source) or _PATH.read(source)


def _states(answers: list[dict[str, Any]]) -> Columns:
    """Of states/all, whose `states` is null when nothing flies."""
    rows = [row for answer in answers for row in listed(answer.get("states"))]
    if not any("states" in answer for answer in answers) or any(isinstance(row, dict) for row in rows[:1]):
        return {}
    return by_place(rows, (*_STATE, *_STATE_MORE))


def _paths(answers: list[dict[str, Any]]) -> Columns:
    """Of tracks/all. The interface's documentation spells one key with three Ls."""
    rows = [
        [answer["icao24"], answer.get("callsign") or answer.get("calllsign"), *row]
        for answer in answers
        if "icao24" in answer
        for row in listed(answer.get("path"))
        if isinstance(row, list)
    ]
    return by_place(rows, ("icao24", "callsign", *_WAYPOINT)) if rows else {}
