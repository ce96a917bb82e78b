"""The `traffic` library's records, as CSV, JSON or Parquet: feet, and Unix milliseconds in JSON."""

from dataclasses import replace

from ...errors import warn
from .records import Records
from .source import Source
from .tabular import Dialect, Reading

NAME = "traffic records"
_TRAFFIC = Dialect(
    NAME,
    ("timestamp", "icao24", "latitude", "longitude", "altitude"),
    {"time": ["timestamp"]},
    altitude_unit="ft",
    zero_is_ground=True,
)
_ITS_OWN = {"groundspeed", "track", "vertical_rate"}
# Those who log OpenSky's metres often choose the same names, beside these.
_OPENSKYS = {"velocity", "true_track", "origin_country"}


def read(source: Source) -> Records | None:
    if (sheet := source.sheet(_TRAFFIC.fits)) is None:
        return None
    # Anyone might choose the first few names, so without the others the user's word counts.
    names, given = set(sheet.names), source.options.unit("altitude")
    is_sure = "groundspeed" in names or (names & _ITS_OWN and not names & _OPENSKYS)
    reading = Reading(source, sheet, _TRAFFIC if is_sure or not given else replace(_TRAFFIC, altitude_unit=given))
    records = reading.records()
    assumed = records.columns["altitude"] == ("altitude", "ft") and not reading.table.unit_row.get("altitude")
    if assumed and not is_sure and not given:
        warn(f"{source.name}: read as {NAME}, with altitude in feet; --altitude-unit says otherwise")
    return records
