"""aircraft.json of readsb and dump1090, and the same from ADS-B Exchange and adsb.lol: many of them, in feet."""

from dataclasses import replace

import numpy as np

from .json_sheets import inside, listed
from .records import Records
from .source import Source
from .tabular import Dialect

NAME = "readsb aircraft.json"
_AIRCRAFT = Dialect(
    NAME,
    ("hex", "now|ctime"),
    {
        "time": ["now", "ctime"],
        "age": ["seen_pos", "seen"],
        "altitude": ["alt_baro", "altitude", "alt_geom"],
        "other_altitude": ["alt_geom"],
        "callsign": ["flight"],
    },
    altitude_unit="ft",
    polled=True,
)
# As people log them, with a time of their own.
_LOGGED = replace(
    _AIRCRAFT,
    name="readsb {}",
    telling=("hex", "lat", "lon", "alt_baro"),
    known={role: names for role, names in _AIRCRAFT.known.items() if role != "time"},
    in_utc=False,
)


def read(source: Source) -> Records | None:
    answers = [
        listed(each.get("aircraft") or each.get("ac"))
        for each in source.objects
        if {"now", "ctime"} & each.keys() and {"aircraft", "ac"} & each.keys()
    ]
    if answers and not any(inside(aircraft, "lat") is not None for answer in answers for aircraft in answer):
        return Records(NAME, none := np.empty(0), none, none, none, polled=True)
    return _AIRCRAFT.read(source) or _LOGGED.read(source)
