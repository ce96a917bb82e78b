"""Clocks that are not written as 12:00:00: minutes and seconds, 120000, and a spreadsheet's time on its day 0."""

import re

import numpy as np

from ...errors import InputError
from ...files.headings import normalise
from ...files.table import Table
from ..track import Floats

_MINUTES_HINT = re.compile(r"(?<!h)_(mm?_ss|min(utes)?_sec(onds)?)(_|$)")
_MINUTES = re.compile(r"(\d{1,6}):([0-5]\d(?:[.,]\d{1,12})?)")
_PACKED = re.compile(r"([01]\d|2[0-3])([0-5]\d)([0-5]\d(?:\.\d{1,12})?)")
_DAY_ZERO = re.compile(r"(1899-12-3[01]|1900-01-0[01]|(3[01][./]12|12/3[01])[./]1899|0?[01][./]0?[01][./]1900)[T ]")


def hints(table: Table, name: str) -> str:
    """What a column's heading and the row of units say, normalised."""
    return normalise(f"{name} {table.unit_row.get(name, '')}")


def is_in_minutes(table: Table, name: str) -> bool:
    """Whether it is said to hold mm:ss."""
    return bool(_MINUTES_HINT.search(hints(table, name))) and any(":" in cell for cell in table.cells[name])


def minutes_s(table: Table, name: str) -> Floats:
    """Seconds from a column of mm:ss."""
    cells = table.text(name)
    if (row := next((row for row, cell in enumerate(cells) if cell.count(":") > 1), None)) is not None:
        raise InputError(f"{table.where(row)}: {cells[row][:40]!r} is not mm:ss, as {table.spelling(name)} says")
    parts = map(_MINUTES.fullmatch, cells)
    seconds = np.array([60 * int(part[1]) + float(part[2].replace(",", ".")) if part else np.nan for part in parts])
    if (np.diff(seconds) < -3300).any() and np.nanmax(seconds) < 3600:
        raise InputError(f"{table.source}: {table.spelling(name)} has no hours and seems to pass one: add them")
    return seconds


def plain_clocks(table: Table, name: str, has_date: bool) -> list[str]:
    """A column's cells, as hh:mm:ss if they are certain to be times of day in another spelling."""
    cells = table.cells[name]
    first = next((cell.strip() for cell in cells if cell.strip()), "")
    if zero := _DAY_ZERO.match(first):
        return [cell.strip().removeprefix(zero[0]) for cell in cells]
    is_said = "hhmmss" in hints(table, name)
    is_bare = re.fullmatch(
        r"((utc|gmt|gps|local|lcl)_?)?time(_?(utc|gmt|local))?|utc", name
    ) and not table.unit_row.get(name)
    if not re.fullmatch(r"\d{1,6}(\.\d+)?", first) or not (is_said or (has_date and is_bare)):
        return cells
    written = table.text(name)
    # A spreadsheet drops the leading zeros.
    clocks = [cell and _PACKED.fullmatch("0" * (6 - len(cell.partition(".")[0])) + cell) for cell in written]
    # Seconds of the day are neither padded nor above 86400, and a count from 0 has fewer digits.
    is_sure = None not in clocks and all(re.match(r"\d{6}|9\d{4}", cell) for cell in written if cell)
    return [":".join(clock.groups()) if clock else "" for clock in clocks] if is_said or is_sure else cells
