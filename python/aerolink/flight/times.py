"""Times as people write them, to and from Unix seconds."""

import math
import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta, timezone

import numpy as np
from numpy.typing import NDArray

from ..compat import parse_iso_time
from ..errors import InputError, warn

LAST_TIME_S = 1e10
_EPOCH = datetime(1970, 1, 1)
_EPOCH_UTC = _EPOCH.replace(tzinfo=timezone.utc)
_MOMENT = re.compile(
    r"(?:(.{6,40}?)[T ,]{1,3})?(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d{1,12})?))?\s?(?:([AP])\.?M\.?)?\s?"
    r"(Z|UTC|GMT)?\s?(?:([+-])(\d\d?):?(\d\d)?)?"
)
_YEAR_LAST = re.compile(r"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_SPELLINGS = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%a %d %b %Y", "%d %b %y", "%Y %b %d")


def parse_times(cells: Sequence[str], source: str, zone_known: bool = False, order: str = "") -> NDArray[np.float64]:
    """Unix seconds of dates with a time of day; NaN where a cell is none. Clock times alone fall on 1970-01-01.

    A time with no zone is taken as UTC, with a warning unless `zone_known`. `order` is that of the year, month and day
    in a date such as 25/06/14, where it is known: "ymd", "dmy" or "mdy".
    """
    seconds = np.full(len(cells), np.nan)
    rows_on: dict[str, list[int]] = {}
    zoneless = False
    for row, cell in enumerate(cells):
        cell = cell.strip()
        if "Z." in cell:  # Flightradar24 puts the fraction behind the zone.
            cell = cell.replace("Z.", ".") + "Z"
        try:
            moment = parse_iso_time(cell if len(cell) > 12 else "")
        except ValueError:
            if match := _MOMENT.fullmatch(cell.upper()):
                seconds[row] = _clock_s(match)
                rows_on.setdefault(match[1] or "", []).append(row)
                zoneless |= bool(match[1]) and not (match[6] or match[7])
        else:
            seconds[row] = (moment - (_EPOCH_UTC if moment.tzinfo else _EPOCH)).total_seconds()
            zoneless |= not moment.tzinfo
    if undated := rows_on.pop("", None):
        if len(undated) < np.isfinite(seconds).sum():
            seconds[undated] = np.nan
        elif (np.diff(seconds[undated]) < -43200).any():
            raise InputError(f"{source}: the times have no date and seem to pass midnight: add the date")
    order = order or _order(list(rows_on), source)
    for day, rows in rows_on.items():
        seconds[rows] += _midnight_s(day, order)
    example = next((cell.strip() for cell in cells if cell.strip()), "")
    if example and np.isnan(seconds).all():
        raise InputError(f"{source}: {example[:40]!r} is not a time: write it as 2022-11-08T05:20:00Z")
    if zoneless and not zone_known:
        warn(f"{source}: times without a zone are read as UTC")
    return seconds


def parse_utc(text: str, source: str) -> float:
    """One time that a user typed: a date and time, UTC unless it says otherwise, or Unix seconds."""
    try:
        time_s = float(text)
    except ValueError:
        time_s = float(parse_times([text], source, zone_known=True)[0])
    if not 0 <= time_s <= LAST_TIME_S:
        raise InputError(f"{source} {text!r}: must be a time such as 2022-11-08T05:20:00Z, or Unix seconds")
    return time_s


def utc(time_s: float) -> str:
    """A time to the second.

    >>> utc(1667884800.2)
    '2022-11-08T05:20:00Z'
    """
    return f"{(_EPOCH + timedelta(seconds=round(time_s))).isoformat()}Z"


def _clock_s(match: re.Match[str]) -> float:
    _, hours, minutes, seconds, half, _, sign, zone_hours, zone_minutes = match.groups("")
    hour = int(hours) % 12 + 12 * (half == "P") if half else int(hours)
    second = float(seconds.replace(",", ".") or 0)
    if hour > 24 or int(minutes) > 59 or second >= 61:
        return math.nan
    zone_s = (3600 * int(zone_hours or 0) + 60 * int(zone_minutes or 0)) * (-1 if sign == "-" else 1)
    return 3600 * hour + 60 * int(minutes) + second - zone_s


def _order(days: Sequence[str], source: str) -> str:
    """That of dates such as 03/04/2024, as dots or a number above 12 show."""
    dates = [match for match in map(_YEAR_LAST.fullmatch, days) if match]
    may_start_with_year = all(
        match[2] != "." and len(match[1]) == len(match[4]) == 2 and int(match[3]) <= 12 and 0 < int(match[4]) <= 31
        for match in dates
    )
    if may_start_with_year and (day := next((match[0] for match in dates if match[1] != match[4]), None)):
        raise InputError(
            f"{source}: the date {day} is ambiguous, year first or last: write it as YYYY-MM-DD, or give the order "
            "in its heading, as in Date (dd/mm/yy)"
        )
    day_first = any(int(match[1]) > 12 or match[2] == "." for match in dates)
    month_first = any(int(match[3]) > 12 for match in dates)
    doubtful = [match[0] for match in dates if int(match[1]) != int(match[3])]
    if doubtful and day_first == month_first:
        raise InputError(f"{source}: the date {doubtful[0]} is ambiguous, day or month first: write it as YYYY-MM-DD")
    return "dmy" if day_first else "mdy"


def _midnight_s(day: str, order: str) -> float:
    spellings: Sequence[str] = _SPELLINGS
    if match := _YEAR_LAST.fullmatch(day):
        spellings = [" ".join(f"%{part}" for part in order.replace("y", "Y" if len(match[4]) == 4 else "y"))]
    for spelling in spellings:
        try:
            parsed = datetime.strptime(re.sub(r"[\s,./-]+", " ", day).strip(), spelling)
        except ValueError:
            continue
        return (parsed.date() - date(1970, 1, 1)).total_seconds()
    return math.nan
