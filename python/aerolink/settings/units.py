"""Each setting's unit, and the lists and ranges in which people type several values."""

import re
from collections.abc import Sequence
from decimal import Decimal, DecimalException

from ..errors import InputError, warn
from ..files.quantities import has_unit, quantity, split, unit_for, unit_in_name, unit_named

# Of one flag's values, and of a whole sweep.
MAX_POINTS = 10_000
# Those whose names do not end in their unit.
_UNITS = {
    "k_rice": "linear",
    "availability": "%",
    "target_error_rate": "fraction",
    "dc_offset": "fraction",
    "drop": "fraction",
    "frames": "count",
    "prefix": "samples",
    "sample_rate": "Hz",
}
_RANGE = "give a list a,b,c or a range from:to:step whose step leads to its end"


def unit_of(name: str) -> str:
    """The unit of a setting, a parameter or a block's argument, as `quantity` takes it."""
    return _UNITS.get(name) or unit_in_name(name) or "number"


def number_for(name: str, text: str) -> float | str:
    """The value in the setting's unit. A bare number stays text, since it may be whole and long, and so does a word."""
    if not (parts := split(text)):
        return text
    return quantity(text, unit_of(name)) if parts[1] else parts[0]


def listed(text: str, unit: str) -> list[str]:
    """The values of a text in which commas or spaces part them.

    >>> listed("10 km, 40 NM FL 350", "km")
    ['10 km', '40 NM', 'FL 350']
    """
    values = re.split(r"\s*,\s*|(?<![Ff][Ll])\s+(?=[-+.0-9\u2212]|[Ff][Ll]\s*[0-9])", text.strip())
    _check_marked(values := [value for value in values if value], unit)
    return values


def swept(text: str, unit: str | None) -> list[str]:
    """Lists and ranges, mixed at will. A range includes its end. Without a `unit` the values need not be numbers.

    >>> swept("5km, 10:30:10 NM", "km")
    ['5km', '10 NM', '20 NM', '30 NM']
    """
    values: list[str] = []
    for part in (part.strip() for part in text.split(",")):
        if not part:
            raise InputError(_RANGE)
        values += _range(part.split(":"), unit or "number") if ":" in part else [part]
        _check_count(len(values))
    if unit:
        _check_marked(values, unit)
    return values


def _check_marked(values: Sequence[str], unit: str) -> None:
    """In `10,40NM` the first could be in either unit. Zero is the same in all but decibels."""
    own, parts = unit_for("", unit), [each for value in values if (each := split(value))]
    others = [(spelling, other) for _, spelling in parts if (other := unit_for(spelling, unit)) != own]
    for number, spelling in parts:
        if others and not spelling and (float(number) or any(other.decibels for _, other in others)):
            advice = f"write {number}{others[0][0]} or {number}{own.name}" if unit_named(own.name) else "give it one"
            raise InputError(f"{number} has no unit, but another value has: {advice}")


def _range(ends: list[str], unit: str) -> list[str]:
    """One unit holds for all three numbers, so the steps of `0:20:5dB` are in dB. Decimals keep them exact."""
    parts = [each for end in ends if (each := split(end))]
    if len(ends) != 3 or len(parts) != 3:
        raise InputError(_RANGE)
    level = unit_named(parts[0][1] or parts[1][1])
    if level and level.decibels and parts[2][1].lower() == "db":
        parts[2] = parts[2][0], level.name  # a step of dBm is in dB
    units = {unit_for(spelling, unit): spelling for _, spelling in parts if spelling}
    numbers, spelling = [Decimal(number) for number, _ in parts], next(iter(units.values()), "")
    if len(units) > 1:
        if any(each.decibels for each in units) or not all(has_unit(end) or not float(end) for end in ends):
            raise InputError("give a range one unit, or a linear one to each of its three numbers")
        numbers, spelling = [Decimal(f"{quantity(end, unit):.15g}") for end in ends], unit
        spelling *= bool(unit_named(unit))
    start, stop, step = numbers
    try:
        count = int(((stop - start) / step + 1) // 1)
    except DecimalException:
        count = 0
    if count < 1:
        raise InputError(_RANGE)
    _check_count(count)
    if count == 1 and start != stop:
        warn(f"{':'.join(ends)} holds only its first value, since the step passes the end; the order is from:to:step")
    return [f"{start + i * step:f} {spelling}".strip() for i in range(count)]


def _check_count(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"more than the limit of {MAX_POINTS} points")
