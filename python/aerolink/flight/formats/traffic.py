"""The `traffic` library's records, as CSV or JSON: feet, and Unix milliseconds in JSON."""

import warnings
from typing import Any

import numpy as np

from ...errors import AerolinkWarning
from ..times import parse_times
from .columns import times_s
from .records import ALTITUDE_UNITS_M, FOOT_M, Records, Source, flags, floats, label

NAME = "traffic records"
_REQUIRED = ("timestamp", "icao24", "latitude", "longitude", "altitude")
_TELLING = ("groundspeed", "track", "vertical_rate")


def read(source: Source) -> Records | None:
    if source.json is not None:
        return _from_json(source) if isinstance(source.json, list) else None
    if (table := source.table(_REQUIRED, ("callsign", "onground", *_TELLING))) is None:
        return None
    unit_m = FOOT_M
    if not any(name in table for name in _TELLING):
        # Anyone might choose these few names, so the user's word counts.
        if source.units.altitude:
            unit_m = ALTITUDE_UNITS_M[source.units.altitude.lower()]
        else:
            message = f"{source.name}: read as {NAME}, with altitude in feet; --altitude-unit says otherwise"
            warnings.warn(message, AerolinkWarning, stacklevel=2)
    return Records(
        times_s(table, "timestamp", "timestamp", zone_known=True),
        table.numbers("latitude", missing=True),
        table.numbers("longitude", missing=True),
        table.numbers("altitude", missing=True).clip(-1e15, 1e15) * unit_m,
        address=table.cells["icao24"],
        callsign=table.cells.get("callsign", ""),
        on_ground=flags(table.cells["onground"]) if "onground" in table else False,
    )


def _from_json(source: Source) -> Records | None:
    rows = [row for row in source.json if isinstance(row, dict)]
    if not any(all(key in row for key in _REQUIRED) for row in rows):
        return None

    def column(key: str) -> list[Any]:
        return [row.get(key) for row in rows]

    time_s = floats(column("timestamp")) / 1e3
    if np.isnan(time_s).all():
        time_s = parse_times([label(stamp) for stamp in column("timestamp")], source.name, zone_known=True)
    elif np.nanmax(time_s) < 1e7:
        message = f"{source.name}: as milliseconds these timestamps fall in 1970, so they are read as seconds"
        warnings.warn(message, AerolinkWarning, stacklevel=2)
        time_s = floats(column("timestamp"))
    return Records(
        time_s,
        floats(column("latitude")),
        floats(column("longitude")),
        floats(column("altitude")) * FOOT_M,
        address=list(map(label, column("icao24"))),
        callsign=list(map(label, column("callsign"))),
        on_ground=flags(column("onground")),
    )
