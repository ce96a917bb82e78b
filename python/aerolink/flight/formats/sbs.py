"""SBS-1 (BaseStation, port 30003) logs: feet, and the receiver's local time unless a logger's stands before MSG."""

import re

import numpy as np

from ...errors import InputError, warn
from ...files.delimited import split_rows
from ...files.table import Table
from ..times import parse_times
from ..track import Column
from .records import FOOT_M, Records, flags
from .source import Source
from .time_columns import read_times

NAME = "SBS-1 log"
_MESSAGE = re.compile(r'\b(?:MSG|MLAT)"? *([,;\t|]) *"?[1-8]"? *\1', re.IGNORECASE)
# Counted from MSG as 0.
_FIELDS = {
    "type": 1,
    "address": 4,
    "date": 6,
    "clock": 7,
    "altitude": 11,
    "latitude": 14,
    "longitude": 15,
    "ground": 21,
}
_CALLSIGN = 10
_KINDS = ("MSG", "MLAT")
_COLUMNS = {
    "position": Column("fields 15, 16", "deg"),
    "altitude": Column("field 12", "ft"),
    "address": Column("field 5"),
    "callsign": Column("field 11"),
    "ground": Column("field 22"),
}


def read(source: Source) -> Records | None:
    if not (match := _MESSAGE.search(source.text, 0, 1 << 16)):
        return None
    table, first_callsigns = _positions(source, match[1])
    if any(table.cells["logged"]):
        logged = "the logger's time"
        time_s, _, unit = read_times(Table(table.source, table.lines, {logged: table.cells["logged"]}), [logged])
        time = Column(logged, unit)
    elif len(table) and not any(table.text("clock")):
        raise InputError(
            f"{source.name}: no track can be built, as these SBS-1 messages have empty date and time fields and no "
            "logger's timestamp before MSG"
        )
    else:
        stamps = [f"{day} {clock}" for day, clock in zip(table.text("date"), table.text("clock"), strict=True)]
        time_s = parse_times([stamp.replace("/", "-") for stamp in stamps], source.name, zone_known=True)
        time = Column("fields 7, 8", "UTC")
        warn(f"{source.name}: SBS-1 times are the receiver's local time, and are read as UTC")
    labels = zip(table.cells["address"], table.cells["callsign"], strict=True)
    return Records(
        NAME,
        time_s,
        table.numbers("latitude", missing=True),
        table.numbers("longitude", missing=True),
        table.numbers("altitude", missing=True) * FOOT_M,
        address=table.cells["address"],
        callsign=[callsign or first_callsigns.get(address, "") for address, callsign in labels],
        on_ground=flags(table.cells["ground"]) | np.array([kind == "2" for kind in table.text("type")], bool),
        polled=True,
        columns={"time": time, **_COLUMNS},
    )


def _positions(source: Source, separator: str) -> tuple[Table, dict[str, str]]:
    """The messages that hold a position, and each address's first callsign, which comes in a message of its own."""
    lines: list[int] = []
    table = Table(source.name, lines, {name: [] for name in (*_FIELDS, "logged", "callsign")})
    first: dict[str, str] = {}
    latest: dict[str, str] = {}
    # Radio noise can put a lone quote in a callsign.
    for line, row in split_rows(source.text.replace('"', ""), separator, source.name):
        start = next((at for at, cell in enumerate(row[:3]) if cell.rstrip().upper().endswith(_KINDS)), None)
        if start is None:
            continue
        fields = row[start:] + [""] * _FIELDS["ground"]
        address = fields[_FIELDS["address"]]
        if callsign := fields[_CALLSIGN].strip():
            latest[address] = callsign
            first.setdefault(address, callsign)
        if fields[_FIELDS["latitude"]].strip():
            lines.append(line)
            for name, index in _FIELDS.items():
                table.cells[name].append(fields[index])
            table.cells["logged"].append(" ".join([*row[:start], fields[0].strip().rpartition(" ")[0]]).strip())
            table.cells["callsign"].append(latest.get(address, ""))
    return table, first
