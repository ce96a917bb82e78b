"""Columns of time and length, whose unit stands in the header or is asked of the user."""

import re
import warnings
from collections.abc import Mapping

import numpy as np

from ...errors import AerolinkWarning, InputError
from ...files.delimited import Table, find_header, read_body
from ..times import LAST_TIME_S, parse_times
from ..track import Floats
from .records import Source

_TIME_UNITS_S = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0}
_SPELLINGS = {
    "s": ("sec", "secs", "seconds"),
    "ms": ("milliseconds",),
    "min": ("mins", "minutes"),
    "h": ("hours",),
    "ft": ("feet",),
    "m": ("metres", "meters"),
    "km": ("kilometres", "kilometers"),
    "nm": ("nmi",),
    "mi": ("miles",),
}
_UNIT = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words)} | {"fl": "fl"}
_TIME_WORDS = "|".join(word for word, unit in _UNIT.items() if unit in _TIME_UNITS_S)
TIME = rf"(utc|t|elapsed|(utc_|unix_|elapsed_)?(time|time_?stamp|date_?time))(_(utc|unix|z|{_TIME_WORDS}))?"


def match_table(
    source: Source, required: Mapping[str, str], optional: Mapping[str, str]
) -> tuple[Table, dict[str, str]] | None:
    """The first column to match each pattern, and its name in the file, if all that are required are there."""

    def matches(names: tuple[str, ...], patterns: Mapping[str, str]) -> dict[str, str]:
        return {key: name for key, pattern in patterns.items() for name in names[::-1] if re.fullmatch(pattern, name)}

    header = find_header(source.text, lambda names: len(matches(names, required)) == len(required))
    if header is None:
        return None
    columns = matches(header.names, {**required, **optional})
    return read_body(source.text, header, columns, source.name), columns


def times_s(table: Table, column: str, heading: str, zone_known: bool = False) -> Floats:
    """A column of dates and times, or of seconds, or of the unit that `heading` ends in, as Unix seconds."""
    cells = table.cells[column]
    if any(re.search(r"\d[:T]\d", cell) for cell in cells[:: len(cells) // 100 + 1]):
        if "date" in table and not any(re.search(r"\d[T ]+\d", cell) for cell in cells[:100]):
            cells = [f"{day} {clock}" for day, clock in zip(table.text("date"), table.text(column), strict=True)]
        return parse_times(cells, table.source, zone_known or bool({"utc", "z"} & set(heading.split("_"))))
    values = table.numbers(column, missing=True)
    known = values[np.isfinite(values)]
    if not known.size:
        return parse_times(cells, table.source, zone_known)
    if (unit := _unit(heading)) in _TIME_UNITS_S:
        return values.clip(-1e15, 1e15) * _TIME_UNITS_S[unit]
    usual = np.sort(known)[len(known) // 2]
    if 1e11 < usual < 1e3 * LAST_TIME_S:
        warnings.warn(f"{table.source}: {heading} is read as Unix milliseconds", AerolinkWarning, stacklevel=2)
        return values / 1e3
    if usual > LAST_TIME_S or (known.min() > 30000 and known.max() < min(known.min() + 2, 70000)):
        raise InputError(
            f"{table.source}: {heading} = {usual:.13g} is not Unix time: name its unit, as in time_s, or write "
            "times as 2022-11-08T05:20:00Z"
        )
    if usual < 1e8:
        message = f"{table.source}: {heading} has no unit and is read as seconds; time_s or time_min would say so"
        warnings.warn(message, AerolinkWarning, stacklevel=2)
    return values


def lengths_m(table: Table, kind: str, heading: str, given: str | None, units_m: Mapping[str, float]) -> Floats:
    """The column `kind` in metres. The unit in its heading comes before the one that the user has `given`."""
    unit = _unit(heading) or (given or "").lower()
    if unit not in units_m:
        raise InputError(
            f"{table.source}: the column {heading} has no known unit: name it {kind}_{next(iter(units_m))} or the "
            f"like, or give --{kind}-unit {'|'.join(units_m)}"
        )
    return table.numbers(kind, missing=True).clip(-1e15, 1e15) * units_m[unit]


def _unit(heading: str) -> str:
    return next((_UNIT[word] for word in heading.split("_")[:0:-1] if word in _UNIT), "")
