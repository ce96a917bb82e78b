"""readsb and tar1090 traces: one aircraft, rows of seconds after `timestamp`, latitude, longitude and feet."""

import numpy as np

from ...errors import InputError
from .records import FOOT_M, Records, Source, floats, label

NAME = "readsb trace"
_DETAILS = 8


def read(source: Source) -> Records | None:
    document = source.json
    if not isinstance(document, dict) or not isinstance(document.get("trace"), list):
        return None
    (start_s,) = floats([document.get("timestamp")]).clip(-1e15, 1e15)
    if np.isnan(start_s):
        raise InputError(f"{source.name}: a readsb trace needs a `timestamp` in Unix seconds")
    rows = [(row if isinstance(row, list) else []) + [None] * (_DETAILS + 1) for row in document["trace"]]
    seconds, latitude_deg, longitude_deg, feet = (floats(row[index] for row in rows) for index in range(4))
    return Records(
        start_s + seconds,
        latitude_deg,
        longitude_deg,
        feet * FOOT_M,
        address=label(document.get("icao")),
        callsign=[label(row[_DETAILS].get("flight")) if isinstance(row[_DETAILS], dict) else "" for row in rows],
        on_ground=np.array([label(row[3]).strip().lower() == "ground" for row in rows], bool),
    )
