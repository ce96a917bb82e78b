"""CSV of time and distance, as aircraft A and B that keep that distance over the equator."""

import numpy as np

from ..straight import EQUATOR_KM, equator_angle
from .columns import TIME, lengths_m, match_table, times_s
from .records import DISTANCE_UNITS_M, Records, Source

NAME = "distance CSV"
_ALTITUDE_KM = 11.0


def read(source: Source) -> Records | None:
    required = {"time": TIME, "distance": "(distance|dist|(slant_)?range|separation)(_(?!rate)[^_]*)?"}
    if (found := match_table(source, required, {"date": "date(_utc)?"})) is None:
        return None
    table, headings = found
    range_km = lengths_m(table, "distance", headings["distance"], source.units.distance, DISTANCE_UNITS_M) / 1e3
    half_deg = np.degrees(equator_angle(range_km.clip(0, EQUATOR_KM), (_ALTITUDE_KM, _ALTITUDE_KM))) / 2
    # A latitude off the globe has cleaning count the row as impossible.
    latitude_deg = np.where((range_km < 0) | (range_km > EQUATOR_KM), 999.0, 0.0)
    return Records(
        np.tile(times_s(table, "time", headings["time"]), 2),
        np.tile(latitude_deg, 2),
        np.r_[-half_deg, half_deg],
        np.full(2 * len(table), _ALTITUDE_KM * 1e3),
        callsign=["A"] * len(table) + ["B"] * len(table),
        standing="any",
        placed=True,
    )
