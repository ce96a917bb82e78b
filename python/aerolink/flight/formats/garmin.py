"""The data logs of Garmin's G1000 and G3X: one aircraft, local time with its offset, and feet."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..track import Floats
from .records import Records
from .source import Source
from .tabular import Dialect, Reading

NAME = "Garmin log"
_LOG = Dialect(
    NAME,
    ("lcl_date", "lcl_time", "latitude", "longitude"),
    {"time": ["lcl_time"], "altitude": ["altmsl", "altgps", "altb", "altind", "altp"], "speed": ["gndspd"]},
    altitude_unit="ft",
    in_utc=False,
)
_TAXI_KT, _APRON_M = 35.0, 30.0


def read(source: Source) -> Records | None:
    if (sheet := source.sheet(_LOG.fits)) is None:
        return None
    reading = Reading(source, sheet, _LOG)
    records = reading.records()
    if "ground" not in records.columns and "gndspd" in reading.table:
        taxiing = _taxiing(reading.table.numbers("gndspd", missing=True), records.altitude_m)
        records = replace(records, on_ground=records.on_ground | taxiing)
    ident = re.search(r'(?:aircraft_ident|tail_number)="([^"]*)"', source.text[:2000])
    return replace(records, callsign=records.callsign or (ident[1] if ident else ""))


def _taxiing(speed_kt: Floats, altitude_m: Floats) -> NDArray[np.bool_]:
    """A log runs from power on to power off: its slow rows at both ends, at the height of those ends, are taxiing."""
    slow = np.zeros(len(speed_kt), bool)
    for rows in (known := np.flatnonzero(np.isfinite(altitude_m)), known[::-1]):
        flying = (speed_kt[rows] > _TAXI_KT) | (abs(altitude_m[rows] - altitude_m[rows[:1]]) > _APRON_M)
        slow[rows[~np.logical_or.accumulate(flying) & (speed_kt[rows] <= _TAXI_KT)]] = True
    return slow
