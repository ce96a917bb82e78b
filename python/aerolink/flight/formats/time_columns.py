"""The time of each row, from the best of a table's columns of time."""

import re
from collections.abc import Sequence
from contextlib import suppress
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...errors import InputError, warn
from ...files.delimited import Table, cell_parts
from ...files.quantities import convert, unit_named
from ..times import LAST_TIME_S, parse_times
from ..track import Floats
from .roles import parts_of

_UTC = re.compile("utc|gmt|zulu|z$")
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
    name = min(names, key=lambda name: _worth(table, name, date, zone, in_utc))
    times = _written(table, name, date, zone, in_utc) if _is_written(table, name) else _counted(table, name)
    others = [other for other in names if other != name]
    dated = [other for other in others if re.search("date|utc|stamp", other) and _sample(table, other)]
    if dated and _worth(table, name, date, zone, in_utc) == _Worth.ELAPSED:
        warn(f"{table.source}: {dated[0]} holds no readable date and time, so {name} counts from 1970-01-01")
    return _refined(table, times, others)


def _sample(table: Table, name: str) -> list[str]:
    filled = [cell for cell in table.cells[name] if cell]
    return [cell.strip()[:100] for cell in filled[:: len(filled) // 100 + 1]]


def _is_written(table: Table, name: str) -> bool:
    return any(re.search(r"\d[:T]\d", cell) for cell in _sample(table, name))


def _has_date(sample: Sequence[str]) -> bool:
    return any(re.search(r"\d[T ,]+\d", cell) for cell in sample)


def _has_zone(name: str, sample: Sequence[str]) -> bool:
    stated = any(re.search(r":\d\d.*(Z|UTC|GMT|[+-]\d)", cell) for cell in sample)
    return stated or bool(_UTC.search(parts_of(name)[0]))


def _is_rounded(sample: Sequence[str]) -> bool:
    return len(set(sample)) <= 2 and any(map(_ROUNDED.fullmatch, sample))


def _worth(table: Table, name: str, date: str, zone: str, in_utc: bool) -> _Worth:
    sample = _sample(table, name)
    if _is_written(table, name):
        zoned = _has_zone(name, sample)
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
    zoned = _has_zone(name, sample) or _has_zone(date, ()) or bool(_UTC.search(table.unit_row.get(name, "").lower()))
    if zone and not zoned:
        offsets = {cell: _offset(cell) for cell in set(table.text(zone))}
        if not any(offsets.values()):
            raise InputError(f"{table.source}: the column {zone} holds no offset from UTC such as -02:00")
        pairs = zip(cells, table.text(zone), strict=True)
        cells, names["zone"] = [offsets[offset] and cell + offsets[offset] for cell, offset in pairs], [zone]
    seconds = parse_times(cells, table.source, zoned or in_utc)
    if "date" not in names and not _has_date(sample):
        rounded = [other for other in table.cells if _is_rounded(_sample(table, other))]
        warn(
            f"{table.source}: the times in {name} have no date, and are put on 1970-01-01, where they meet no aircraft "
            "of a dated file: add a column of dates"
            + "".join(f"; {other} would give it, but a spreadsheet has rounded it" for other in rounded[:1])
        )
        return Times(seconds, names, "time of day")
    return Times(seconds, names, "local" if "zone" in names else "UTC")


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
