"""What a reader is given, and what it gives back."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree
from numpy.typing import NDArray

from ...errors import InputError
from ...files.delimited import Table, find_header, read_body
from ...files.text import read_text
from ..track import Floats

MAX_FILE_BYTES = 256 << 20
MAX_ITEMS = 10_000_000
FOOT_M = 0.3048
ALTITUDE_UNITS_M = {"ft": FOOT_M, "m": 1.0, "km": 1e3, "fl": 100 * FOOT_M}
DISTANCE_UNITS_M = {"km": 1e3, "m": 1.0, "nm": 1852.0, "mi": 1609.344}

# When an unchanged position is true and not a stale report: never, if it never moves at all, or at any time.
Standing = Literal["never", "throughout", "any"]


@dataclass(frozen=True)
class Records:
    """A file's rows [n] as written, with NaN for what is missing. A single label or flag holds for every row."""

    time_s: Floats
    latitude_deg: Floats
    longitude_deg: Floats
    altitude_m: Floats
    address: Sequence[str] | str = ""
    callsign: Sequence[str] | str = ""
    on_ground: NDArray[np.bool_] | bool = False
    standing: Standing = "never"
    placed: bool = False


@dataclass(frozen=True)
class Units:
    """The user's word on columns whose header names no unit."""

    altitude: str | None
    distance: str | None

    def __post_init__(self) -> None:
        for kind, known in (("altitude", ALTITUDE_UNITS_M), ("distance", DISTANCE_UNITS_M)):
            if (unit := getattr(self, kind)) is not None and unit.lower() not in known:
                raise InputError(f"{kind} unit {unit!r}: must be one of {', '.join(known)}")


class Source:
    """A file's text, and its parse as XML, JSON or a table."""

    def __init__(self, path: Path, units: Units) -> None:
        self.name, self.units = str(path), units
        self.text = read_text(path, MAX_FILE_BYTES)
        self._start = self.text[:4096].lstrip()
        if max(map(self.text.count, "\n<[{")) > MAX_ITEMS:
            raise InputError(f"{path}: holds more than the limit of {MAX_ITEMS} lines, tags or records")

    @cached_property
    def xml(self) -> Element | None:
        """The root element, with namespaces removed from all tags, if the file is XML."""
        if not self._start.startswith("<"):
            return None
        try:
            root = ElementTree.fromstring(self.text.lstrip())
        except DefusedXmlException:
            raise InputError(f"{self.name}: XML entities are not allowed: remove the DOCTYPE") from None
        except (ParseError, ValueError, LookupError) as error:
            raise InputError(f"{self.name}: not valid XML: {error}") from None
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
        return root

    @cached_property
    def json(self) -> Any:
        """The value, if the file is JSON; a list if it holds one object a line."""
        if not re.match(r'\{\s*["}]|\[\s*[\[{\]]', self._start):
            return None
        try:
            if re.match(r"\{.*\}\s*\n\s*\{", self._start):
                return [json.loads(line) for line in self.text.split("\n") if line.strip()]
            return json.loads(self.text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{self.name}: not valid JSON: {error}") from None

    def table(self, required: Sequence[str], optional: Sequence[str] = ()) -> Table | None:
        """These columns, if the file has a header with all that are required."""
        header = find_header(self.text, lambda names: set(required) <= set(names))
        if header is None:
            return None
        columns = {name: name for name in (*required, *optional) if name in header.names}
        return read_body(self.text, header, columns, self.name)


def floats(values: Iterable[Any]) -> Floats:
    """Numbers from JSON values or XML text, with NaN for anything else."""
    numbers = np.array([_float(value) for value in values], float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def flags(cells: Iterable[Any]) -> NDArray[np.bool_]:
    """Which cells say yes."""
    return np.array([str(cell).strip().lower() in ("true", "t", "yes", "y", "1", "1.0", "-1") for cell in cells], bool)


def label(value: Any) -> str:
    """A JSON value as an address or a callsign."""
    return str(value).encode(errors="replace").decode() if isinstance(value, str | int) else ""


def _float(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
