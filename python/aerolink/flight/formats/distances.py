"""A table of time and distance, as aircraft A and B that keep that distance over the equator."""

from collections.abc import Sequence

import numpy as np

from ..straight import EQUATOR_KM, equator_angle
from .records import Records
from .source import Source
from .tabular import Dialect, Reading, choices

NAME = "distance CSV"
_ALTITUDE_KM = 11.0


def read(source: Source) -> Records | None:
    def accept(names: Sequence[str]) -> bool:
        def has(role: str) -> bool:
            return bool(choices(role, names, source.options, {}))

        # Beside a position, a distance is that from a receiver or along the way, and the altitude is missing.
        return has("time") and has("distance") and ("distance" in source.options.columns or not has("latitude"))

    if (sheet := source.sheet(accept)) is None:
        return None
    reading = Reading(source, sheet, Dialect(NAME, in_utc=False), ("time", "date", "zone", "distance"))
    time_s, range_km = reading.times_s(), reading.lengths_m("distance")[0] / 1e3
    half_deg = np.degrees(equator_angle(range_km.clip(0, EQUATOR_KM), (_ALTITUDE_KM, _ALTITUDE_KM))) / 2
    # A latitude off the globe has cleaning count the row as impossible.
    latitude_deg = np.where((range_km < 0) | (range_km > EQUATOR_KM), 999.0, 0.0)
    return Records(
        f"distance {sheet.kind}",
        np.tile(time_s, 2),
        np.tile(latitude_deg, 2),
        np.r_[-half_deg, half_deg],
        np.full(2 * len(time_s), _ALTITUDE_KM * 1e3),
        callsign=["A"] * len(time_s) + ["B"] * len(time_s),
        standing="any",
        placed=True,
        columns=reading.columns,
        others=reading.others(),
        unread=reading.unread,
    )
