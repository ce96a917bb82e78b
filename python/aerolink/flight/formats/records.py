"""What a reader gives back."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...files.quantities import convert
from ..track import Column, Floats

FOOT_M = convert(1.0, "ft", "m")
# One text may stand for millions of rows.
_LONGEST_CELL = 200
_YES = {"true", "t", "yes", "y", "1", "1.0", "-1", "g", "gnd", "ground", "on ground", "on_ground", "onground"}
# As spreadsheets in other languages save it.
_YES |= {"wahr", "vrai", "verdadero", "vero", "verdadeiro", "waar", "истина"}

# When an unchanged position is true and not a stale report: never, if it never moves at all, or at any time.
Standing = Literal["never", "throughout", "any"]


@dataclass(frozen=True)
class Records:
    """A file's rows [n] as written, with NaN for what is missing. A single label or flag holds for every row.

    `flight` tells apart aircraft that have no address, and no callsign of their own. With `zero_is_ground`, an aircraft
    that flies at all is on the ground at altitude 0. `polled` rows come from asking again and again what is in the
    air, so that one report may stand in many. `columns` tells what was taken for each role, and `others` the rest.
    `unread` shows a cell that gave no value, for each role that has one.
    """

    format: str
    time_s: Floats
    latitude_deg: Floats
    longitude_deg: Floats
    altitude_m: Floats
    address: Sequence[str] | str = ""
    callsign: Sequence[str] | str = ""
    flight: Sequence[str] | str = ""
    on_ground: NDArray[np.bool_] | bool = False
    zero_is_ground: bool = False
    standing: Standing = "never"
    polled: bool = False
    placed: bool = False
    columns: Mapping[str, Column] = field(default_factory=dict)
    others: Sequence[str] = ()
    unread: Mapping[str, str] = field(default_factory=dict)


def floats(values: Iterable[Any]) -> Floats:
    """Numbers from JSON values or XML text, with NaN for anything else."""
    numbers = np.array([_float(value) for value in values], float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def flags(cells: Sequence[str]) -> NDArray[np.bool_]:
    """Which cells say yes, or 'ground'."""
    yes = {cell for cell in set(cells) if cell.strip().lower() in _YES}
    return np.array([cell in yes for cell in cells], bool)


def label(value: Any) -> str:
    """A JSON value as a table's cell."""
    if isinstance(value, str):
        return value[:_LONGEST_CELL].encode(errors="replace").decode()
    if isinstance(value, list) and 0 < len(value) <= 3 and all(isinstance(each, int | float | str) for each in value):
        return f"[{', '.join(map(label, value))}]"
    return str(value) if isinstance(value, int | float) and value == value else ""


def _float(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
