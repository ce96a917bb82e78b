"""The time of each row, from the best of a table's columns of time."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...errors import InputError, warn
from ...files.quantities import convert, unit_named
from ...files.table import Table, cell_parts
from ..times import LAST_TIME_S, parse_times
from ..track import Floats
from .clocks import hints, is_in_minutes, minutes_s, plain_clocks
from .roles import OFFSET_IN_NAME, parts_of

_UTC = re.compile("utc|gmt|zulu|(^|^t|ts|time|stamp|clock|date)z$")
_LOCAL = re.compile("local|lcl")
# Only a clock that says nothing of its own zone is in that of its date.
_BARE_CLOCK = re.compile("(gps|position|pos|event|fix|report)?(t|time|timestamp|ts|clock)(ofday)?")
_OWN_ZONE = re.compile(r":\d\d.*(Z|UTC|GMT|[+-]\d)")
_HEADING_ZONE = re.compile(r"(?:(?:UTC|GMT) ?|[(\[])([+-]) ?(\d[\d:.,]*)", re.IGNORECASE)
_DATE_ORDER = re.compile(r"(?<![a-z])(yy|dd|mm)(?:yy)?_?(mm|dd)_?(yy|dd)")
_ZONE = re.compile(r"(?:UTC|GMT)? ?([+-]?)(0?\d|1[0-4])(?::([0-5]\d))?|([+-])(0\d|1[0-4])([0-5]\d)")
_ROUNDED = re.compile(r"\d[.,]\d{1,6}E\+(09|12)")
# Unix times from 1973 on, in each unit.
_UNIX_FROM_S, _YEAR_2000_S = 1e8, 946_684_800


class _Worth(IntEnum):
    """How much a column tells, the best first."""

    WHOLE = 0
    NO_ZONE = 1
    NO_DATE = 2
    ELAPSED = 3
    NOTHING = 4


class Times(NamedTuple):
    """Unix seconds, the columns that gave them by role, and how those were read."""

    seconds: Floats
    names: dict[str, list[str]]
    unit: str


def read_times(table: Table, names: Sequence[str], date: str = "", zone: str = "", *, in_utc: bool = False) -> Times:
    """From the first of `names` that tells most. `date` and `zone` are columns that complete a time of day."""
    clocks = {name: plain_clocks(table, name, date not in ("", name)) for name in names}
    table = replace(table, cells={**table.cells, **clocks})
    name = min(names, key=lambda name: _worth(table, name, date, zone, in_utc))
    times = _written(table, name, date, zone, in_utc) if _is_written(table, name) else _counted(table, name)
    others = [other for other in names if other != name]
    dated = [other for other in others if re.search("date|utc|stamp", other) and _sample(table, other)]
    if (dated or date not in ("", name)) and _worth(table, name, date, zone, in_utc) == _Worth.ELAPSED:
        why = f"{dated[0]} holds no readable date and time" if dated else f"{date} needs a time such as 12:00:00"
        warn(f"{table.source}: {why}, so {name} counts from 1970-01-01")
    return _refined(table, times, others)


def _sample(table: Table, name: str) -> list[str]:
    filled = [cell for cell in table.cells[name] if cell]
    return [cell.strip()[:100] for cell in filled[:: len(filled) // 100 + 1]]


def _is_written(table: Table, name: str) -> bool:
    return not is_in_minutes(table, name) and any(re.search(r"\d[:T]\d", cell) for cell in _sample(table, name))


def _has_date(sample: Sequence[str]) -> bool:
    return any(re.search(r"\d[T ,]+\d", cell) for cell in sample)


def _is_utc(table: Table, name: str) -> bool:
    """Whether its heading or the row of units says so."""
    said = _UTC.search(parts_of(name)[0]) or _UTC.search(table.unit_row.get(name, "").lower())
    return bool(said) and not OFFSET_IN_NAME.search(hints(table, name)) and not _heading_offset(table, name)


def _heading_offset(table: Table, name: str) -> str:
    """The zone in a heading such as Time (UTC+2), as +02:00, or nothing."""
    heading = f"{table.spelling(name)} {table.unit_row.get(name, '')}".lower()
    heading = re.sub("_?plus_?", "+", re.sub("_?minus_?|[\u2212\u2013]", "-", heading))
    if not (found := _HEADING_ZONE.search(heading)):
        return ""
    if not (offset := _offset(found[1] + found[2].rstrip(".,"))):
        raise InputError(f"{table.source}: the zone of {table.spelling(name)} is unknown: write it as UTC+05:30")
    return offset


def _has_zone(table: Table, name: str) -> bool:
    stated = any(map(_OWN_ZONE.search, _sample(table, name)))
    return stated or _is_utc(table, name) or bool(_heading_offset(table, name))


def _is_rounded(sample: Sequence[str]) -> bool:
    return len(set(sample)) <= 2 and any(map(_ROUNDED.fullmatch, sample))


def _worth(table: Table, name: str, date: str, zone: str, in_utc: bool) -> _Worth:
    sample = _sample(table, name)
    if _is_written(table, name):
        zoned = _has_zone(table, name)
        if len(set(sample)) == 1:
            return _Worth.NOTHING
        if not _has_date(sample) and not date:
            return _Worth.NO_DATE
        # The date that stands beside a zone is the local one, and need not be that of a clock in UTC.
        if zone and not _has_date(sample) and not _UTC.search(date):
            return _Worth.NO_ZONE if zoned else _Worth.WHOLE
        return _Worth.WHOLE if zoned or zone or in_utc else _Worth.NO_ZONE
    with suppress(InputError):
        if (seconds := _in_seconds(table, name)[0]) is not None and np.nanmax(seconds) > np.nanmin(seconds):
            return _Worth.WHOLE if _usual(seconds) > _UNIX_FROM_S else _Worth.ELAPSED
    return _Worth.NOTHING


def _written(table: Table, name: str, date: str, zone: str, in_utc: bool) -> Times:
    cells, sample, names = table.text(name), _sample(table, name), {"time": [name]}
    if date and date != name and not _has_date(sample):
        # A spreadsheet gives a date the time 00:00.
        days = [re.sub(r"[ T]0?0:00(:00)?$", "", day) for day in table.text(date)]
        cells, names["date"] = [day and f"{day} {clock}" for day, clock in zip(days, cells, strict=True)], [date]
    day = date if "date" in names else ""
    offset, zoned = _heading_offset(table, name), _has_zone(table, name)
    if day and not zoned and _BARE_CLOCK.fullmatch(parts_of(name)[0]):
        offset, zoned = _heading_offset(table, day), _has_zone(table, day)
    if offset:
        cells = [cell if not cell or _OWN_ZONE.search(cell) else cell + offset for cell in cells]
    if zone and not zoned:
        offsets = {cell: _offset(cell) for cell in set(table.text(zone))}
        if not any(offsets.values()):
            raise InputError(f"{table.source}: the column {zone} holds no offset from UTC such as -02:00")
        pairs = zip(cells, table.text(zone), strict=True)
        cells, names["zone"] = [offsets[offset] and cell + offsets[offset] for cell, offset in pairs], [zone]
    found = _DATE_ORDER.search(hints(table, day or name))
    order = "".join(part[0] for part in found.groups()) if found else ""
    order = order if order in ("ymd", "dmy", "mdy") else ""
    is_local = not zoned and "zone" not in names and bool(_LOCAL.search(name))
    seconds = parse_times(cells, table.source, zoned or in_utc or is_local, order)
    if is_local:
        warn(f"{table.source}: {table.spelling(name)} is local, but times without a zone are read as UTC")
    if day and _is_utc(table, day) and (offset or "zone" in names):
        # The clock is local and the date is not, so the offset must not carry over into another day.
        midnights_s = parse_times([f"{each} 00:00" for each in days], table.source, True, order)
        seconds = midnights_s + (seconds - midnights_s) % 86400
    elif _LOCAL.search(day) and _is_utc(table, name):
        warn(f"{table.source}: {day} is local and {name} is UTC, so the times may be off by a day")
    if not day and not _has_date(sample):
        if all(re.fullmatch(r"\d+:\d\d", cell) for cell in sample) and "h_mm" not in hints(table, name):
            warn(f"{table.source}: {sample[0]} in {name} is read as hh:mm; if it is not, name it {name} (mm:ss)")
        rounded = [other for other in table.cells if _is_rounded(_sample(table, other))]
        warn(
            f"{table.source}: the times in {name} have no date, and are put on 1970-01-01, where they meet no aircraft "
            "of a dated file: add a column of dates"
            + "".join(f"; {other} would give it, but a spreadsheet has rounded it" for other in rounded[:1])
        )
        return Times(seconds, names, "time of day")
    return Times(seconds, names, "local" if "zone" in names else f"UTC{offset}")


def _offset(cell: str) -> str:
    sign, hours, minutes = ("", "", "")
    if found := _ZONE.fullmatch(cell):
        sign, hours, minutes = found.groups("")[3:] if found[4] else found.groups("")[:3]
    return hours and f"{sign or '+'}{hours:0>2}:{minutes or '00'}"


def _usual(values: Floats) -> float:
    known = np.sort(values[np.isfinite(values)])
    return float(known[len(known) // 2])


def _in_seconds(table: Table, name: str) -> tuple[Floats | None, str]:
    """A column of numbers, or None if it has none, and its unit: as stated, or as Unix times of its size have."""
    if is_in_minutes(table, name):
        seconds = minutes_s(table, name)
        return (None, "") if np.isnan(seconds).all() else (seconds, "mm:ss")
    sample = _sample(table, name)
    if _is_rounded(sample):
        raise InputError(f"{table.source}: a spreadsheet has rounded {name} to {sample[0]}: export the times whole")
    stated = parts_of(name)[1]
    unit = table.unit(name, "s", stated) if unit_named(table.unit_row.get(name, "")) else stated
    own = max((cell_parts(cell)[1] for cell in sample), default="")
    values = table.quantities(name, "s", unit=unit or "s", missing=True).clip(-1e20, 1e20)
    if np.isnan(values).all():
        return None, ""
    if unit or own:
        return values, (known.name if (known := unit_named(unit or own)) else "")
    for unit in ("s", "ms", "us", "ns"):
        if _UNIX_FROM_S <= _usual(seconds := values / convert(1, "s", unit)) <= LAST_TIME_S:
            return seconds, f"Unix {unit}"
    return values, ""


def _counted(table: Table, name: str) -> Times:
    seconds, unit = _in_seconds(table, name)
    if seconds is None:
        return Times(parse_times(table.cells[name], table.source), {"time": [name]}, "")
    usual, low, high = _usual(seconds), np.nanmin(seconds), np.nanmax(seconds)
    # Such a number is a spreadsheet's count of days.
    if not unit and (usual > LAST_TIME_S or (low > 30000 and high < min(low + 2, 70000))):
        raise InputError(
            f"{table.source}: {name} = {usual:.13g} is not Unix time: name its unit, as in time_s, or write "
            "times as 2022-11-08T05:20:00Z"
        )
    if not unit:
        warn(f"{table.source}: {name} has no unit and is read as seconds; time_s or time_min would say so")
    elif unit.startswith("Unix") and unit != "Unix s" and usual < _YEAR_2000_S:
        warn(f"{table.source}: {name} is read as {unit}, which puts it before the year 2000")
    elif name.startswith("gps") and usual > _UNIX_FROM_S:
        warn(f"{table.source}: {name} is read as Unix time; GPS's own count starts ten years later")
    if _heading_offset(table, name) not in ("", "+00:00"):
        warn(f"{table.source}: {table.spelling(name)} holds numbers, which are read without its zone")
    return Times(seconds, {"time": [name]}, unit or "s")


def _refined(table: Table, times: Times, others: Sequence[str]) -> Times:
    """Drones stamp ten rows with one whole second, and count milliseconds in another column."""
    count = len(np.unique(times.seconds))
    for other in others if 1.5 * count < len(table) else ():
        with suppress(InputError):
            fine, unit = (None, "") if _is_written(table, other) else _in_seconds(table, other)
            if fine is None or not unit or len(np.unique(fine)) < 1.5 * count:
                continue
            lead = (times.seconds - fine)[np.isfinite(times.seconds - fine)]
            if not lead.size:
                continue
            least, most = np.percentile(lead, (1, 99))
            if max(-least, most) <= 60:
                return Times(fine, {"time": [other]}, unit)
            if most - least < 2:
                # A whole second is cut off, so the rows that lead most have lost least.
                return Times(fine + most, times.names | {"time": [*times.names["time"], other]}, times.unit)
    return times
