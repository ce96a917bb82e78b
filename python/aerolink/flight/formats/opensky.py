"""OpenSky state vectors as CSV: many aircraft, Unix seconds, metres."""

import numpy as np

from .columns import times_s
from .records import Records, Source, flags

NAME = "OpenSky CSV"


def read(source: Source) -> Records | None:
    required, optional = ("time", "icao24", "lat", "lon"), ("callsign", "onground", "lastposupdate")
    table = source.table((*required, "baroaltitude"), (*optional, "geoaltitude"))
    if table is None and (table := source.table((*required, "geoaltitude"), optional)) is None:
        return None
    baro_m, geo_m, updated_s = (
        table.numbers(name, missing=True) if name in table else np.full(len(table), np.nan)
        for name in ("baroaltitude", "geoaltitude", "lastposupdate")
    )
    geo_m[geo_m == 0] = np.nan
    # The two altitudes differ by hundreds of metres, so one stands in for the other less the aircraft's mean offset.
    aircraft = np.unique(np.array(table.cells["icao24"], "U8"), return_inverse=True)[1]
    offsets_m = geo_m.clip(-1e6, 1e6) - baro_m.clip(-1e6, 1e6)
    both = abs(offsets_m) < 1500
    offsets_m = np.bincount(aircraft, np.where(both, offsets_m, 0)) / np.maximum(np.bincount(aircraft, both), 1)
    return Records(
        np.where(updated_s > 0, updated_s, times_s(table, "time", "time", zone_known=True)),
        table.numbers("lat", missing=True),
        table.numbers("lon", missing=True),
        np.where(np.isnan(baro_m), geo_m - offsets_m[aircraft], baro_m),
        address=table.cells["icao24"],
        callsign=table.cells.get("callsign", ""),
        on_ground=flags(table.cells["onground"]) if "onground" in table else False,
    )
