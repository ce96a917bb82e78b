"""Flightradar24's CSV export: one flight, "lat,lon" in one cell, feet, and 0 ft on the ground."""

import re
from statistics import mode

from ...files.delimited import Table
from .columns import times_s
from .records import FOOT_M, Records, Source, floats

NAME = "Flightradar24 CSV"


def read(source: Source) -> Records | None:
    if (table := source.table(("timestamp", "callsign", "position", "altitude"))) is None:
        return None
    positions = [cell.partition(",") for cell in table.cells["position"]]
    # The feet are whole, so a mark before three digits can only group thousands.
    feet = [re.sub(r"^([1-9]\d?)[.,](\d{3})$", r"\1\2", cell) for cell in table.text("altitude")]
    altitude_m = Table(table.source, table.lines, {"altitude": feet}).numbers("altitude", missing=True) * FOOT_M
    return Records(
        times_s(table, "timestamp", "timestamp", zone_known=True),
        floats(position[0] for position in positions),
        floats(position[2] for position in positions),
        altitude_m,
        callsign=mode([callsign for callsign in table.text("callsign") if callsign] or [""]),
        on_ground=altitude_m == 0,
    )
