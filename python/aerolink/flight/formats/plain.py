"""CSV of time, latitude, longitude and altitude, for one aircraft or several."""

from .columns import TIME, lengths_m, match_table, times_s
from .records import ALTITUDE_UNITS_M, Records, Source

NAME = "plain CSV"
_DEGREES = "(_(deg|degrees|dd))?"
_REQUIRED = {
    "time": TIME,
    "latitude": f"lat(itude)?{_DEGREES}",
    "longitude": f"(lon|long|lng|longitude){_DEGREES}",
    "altitude": "((baro|geo|gps)_?)?(alt|altitude|height|ele|elevation)(?!.*(rate|min|_s$|mode|acc|err|unit))(_.*)?",
}
_OPTIONAL = {
    "date": "date(_utc)?",
    "address": "icao_?(24)?|address|hex",
    "callsign": "call_?sign|flight|aircraft|registration",
    "name": "name|id",
}


def read(source: Source) -> Records | None:
    if (found := match_table(source, _REQUIRED, _OPTIONAL)) is None:
        return None
    table, headings = found
    callsign = table.cells.get("callsign", "")
    # A name or id that changes with every row marks the points, not the aircraft.
    if not callsign and "name" in table and 2 * len(set(table.cells["name"])) <= len(table):
        callsign = table.cells["name"]
    return Records(
        times_s(table, "time", headings["time"]),
        table.numbers("latitude", missing=True),
        table.numbers("longitude", missing=True),
        lengths_m(table, "altitude", headings["altitude"], source.units.altitude, ALTITUDE_UNITS_M),
        address=table.cells.get("address", ""),
        callsign=callsign,
        standing="throughout",
    )
