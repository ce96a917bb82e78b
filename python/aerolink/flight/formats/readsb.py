"""readsb and tar1090 traces: one aircraft, rows of seconds after `timestamp`, latitude, longitude and feet."""

import numpy as np

from ...errors import InputError
from ..track import Column
from .json_sheets import inside, listed
from .records import FOOT_M, Records, floats, label
from .source import Source

NAME = "readsb trace"
_DETAILS = 8
_COLUMNS = {
    "time": Column("timestamp + item 1", "Unix s"),
    "position": Column("items 2, 3", "deg"),
    "altitude": Column("item 4", "ft"),
    "address": Column("icao"),
    "callsign": Column("flight"),
}


def read(source: Source) -> Records | None:
    if not (traces := [each for each in source.objects if isinstance(each.get("trace"), list)]):
        return None
    starts_s = floats(each.get("timestamp") for each in traces).clip(-1e15, 1e15)
    if np.isnan(starts_s).any():
        raise InputError(f"{source.name}: a readsb trace needs a `timestamp` in Unix seconds")
    rows = [listed(row) + [None] * (_DETAILS + 1) for each in traces for row in each["trace"]]
    seconds, latitude_deg, longitude_deg, feet = (floats(row[index] for row in rows) for index in range(4))
    return Records(
        NAME,
        np.repeat(starts_s, [len(each["trace"]) for each in traces]) + seconds,
        latitude_deg,
        longitude_deg,
        feet * FOOT_M,
        address=[label(each.get("icao")) for each in traces for _ in each["trace"]],
        callsign=[label(inside(row[_DETAILS], "flight")) for row in rows],
        on_ground=np.array([label(row[3]).strip().lower() == "ground" for row in rows], bool),
        columns=_COLUMNS,
    )
