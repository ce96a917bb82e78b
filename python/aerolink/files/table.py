"""A table's columns as numbers, with the decimal marks and units that people write."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .headings import factor_in, split_unit
from .quantities import convert, unit_for, unit_named

_MARK_ROWS = 2000
_TIDY = str.maketrans("\u2212'\u2019", "-  ")
PLAIN = re.compile(r"[+-]?(\d+(?:[.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., ])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?", re.ASCII)
_WITH_UNIT = re.compile(
    r"(?i:(FL) ?(\d+))|([-+\u2212]?[.,]?\d(?:[-+\d.,'\s]|[eE][-+\d])*)(?![eE][-+\d])([^\W\d_]\D*|[°%])"
)
# What may follow a unit, as in "ft MSL" or "degrees_north", and leaves it as it is.
DATUM = re.compile(r"[ _](a?msl|asl|agl|baro|gps|wgs ?(84)?|north|east|n|e|true)$", re.IGNORECASE)
NUMERIC = re.compile(r"\s*[-+\u2212]?[.,]?\d")


@dataclass(frozen=True)
class Table:
    """Columns of cells as written, and the line of the file that each row ends on.

    `unit_row` holds the cells of a row of units below the header, and `headings` each column's name in the file,
    which `spelt` has as it is written. `bounded` columns, such as angles, never reach a thousand. `commented` holds the
    first cell of each comment that has the shape of a row.
    """

    source: str
    lines: Sequence[int]
    cells: dict[str, list[str]]
    unit_row: Mapping[str, str] = field(default_factory=dict)
    headings: Mapping[str, str] = field(default_factory=dict)
    spelt: Mapping[str, str] = field(default_factory=dict)
    separator: str = ""
    bounded: Collection[str] = ()
    commented: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def where(self, row: int) -> str:
        """The start of a message about a row."""
        return f"{self.source}, line {self.lines[row]}"

    def text(self, name: str) -> list[str]:
        """A column's cells without their padding."""
        return [cell.strip() for cell in self.cells[name]]

    def spelling(self, name: str) -> str:
        """A column's heading as it is written."""
        return self.spelt.get(name, name)

    def numbers(self, name: str, *, missing: bool = False) -> NDArray[np.float64]:
        """A column as finite numbers. Any other cell is refused, or with `missing` becomes NaN.

        1,234 and 1.234 are read as the file's other numbers show, and refused where those leave a doubt.
        """
        cells = self.cells[name]
        try:
            if "," in self._marks[name] or (self._point_may_group(name) and any("." in cell for cell in cells)):
                raise ValueError
            values = np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            values = np.array([self._number(name, row, cell) for row, cell in enumerate(cells)])
        return self._finite(name, values, missing)

    def unit(self, name: str, wanted: str, in_heading: str | None = None) -> str:
        """The unit that the heading or the row of units gives a column, if any. It must be of the kind of `wanted`.

        `in_heading` is for a caller that has its own way to find the unit in a heading.
        """
        heading = self.headings.get(name, name)
        spellings = split_unit(heading)[1] if in_heading is None else in_heading, self.unit_row.get(name, "")
        try:
            units = {unit_for(DATUM.sub("", spelling), wanted).name for spelling in spellings if spelling}
        except InputError as error:
            raise InputError(f"{self.source}: the column {heading}: {error}") from None
        if len(units) > 1:
            raise InputError(f"{self.source}: the column {heading} has {spellings[1]!r} in the row of units: keep one")
        return units.pop() if units else ""

    def factor(self, name: str, wanted: str) -> int:
        """How many of its unit a column counts in, as `factor_in` finds it."""
        try:
            return factor_in(self.spelling(name), wanted)
        except InputError as error:
            raise InputError(f"{self.source}: the column {self.spelling(name)}: {error}") from None

    def quantities(
        self, name: str, wanted: str, *, unit: str | None = None, missing: bool = False, cure: str = ""
    ) -> NDArray[np.float64]:
        """A column as `numbers` gives it, but in the unit `wanted`. A cell may have its own unit, as "35000 ft" has.

        The other cells are in `unit`, by default the column's or else `wanted`. If `unit` is empty they are refused,
        and the message ends in `cure`. A factor in the heading holds for them too.
        """
        unit = self.unit(name, wanted) or wanted if unit is None else unit
        with np.errstate(over="ignore"):
            values = self.factor(name, wanted) * self.numbers(name, missing=True)
        if not unit and (bare := np.isfinite(values)).any():
            cure = cure or f"name it {name.partition('_')[0]}_{wanted} or the like"
            heading = self.headings.get(name, name)
            raise InputError(f"{self.where(int(bare.argmax()))}: the column {heading} has no known unit: {cure}")
        rows_in = {unit: np.flatnonzero(np.isfinite(values)).tolist()} if unit not in ("", wanted) and len(self) else {}
        for row in np.flatnonzero(np.isnan(values)).tolist():
            number, spelling = cell_parts(self.cells[name][row])
            if spelling:
                values[row] = self._number(name, row, number)
                rows_in.setdefault(spelling, []).append(row)
        for spelling, rows in rows_in.items():
            try:
                with np.errstate(over="ignore"):
                    values[rows] = convert(values[rows], spelling, wanted)
            except InputError as error:
                row = rows[0] if rows else 0
                raise InputError(f"{self.where(row)}: {name} = {self.cells[name][row].strip()!r}: {error}") from None
        return self._finite(name, values, missing)

    def _finite(self, name: str, values: NDArray[np.float64], missing: bool) -> NDArray[np.float64]:
        bad = ~np.isfinite(values)
        if bad.any() and not missing:
            cell = self.cells[name][row := int(bad.argmax())].strip()
            raise InputError(f"{self.where(row)}: {name} = {cell[:40]!r}: must be a finite number")
        values[bad] = np.nan
        return values

    @cached_property
    def _marks(self) -> dict[str, set[str]]:
        """The decimal marks of each column's numbers that can be read in one way only, or else of the table's."""
        step = len(self) // _MARK_ROWS + 1
        numbers = {name: {cell_parts(cell)[0] for cell in set(cells[::step])} for name, cells in self.cells.items()}
        marks = {
            name: {_parse(cell)[1] for cell in cells if not _EITHER.fullmatch(cell)} - {""}
            for name, cells in numbers.items()
        }
        for name in self.bounded:
            # The point comes first, as a pair of angles has a comma between them.
            written = "".join(filter(NUMERIC.match, numbers.get(name, ())))
            marks[name] = marks.get(name) or set([mark for mark in ".," if mark in written][:1])
        return {name: own or set().union(*marks.values()) for name, own in marks.items()}

    def _point_may_group(self, name: str) -> bool:
        """Semicolons stand between cells where the comma marks decimals, and there the point groups thousands."""
        return "," in self._marks[name] or (self.separator == ";" and not self._marks[name])

    def _number(self, name: str, row: int, cell: str) -> float:
        cell = cell.strip().replace("\u2212", "-")
        if _EITHER.fullmatch(cell):
            comma, point = "," in self._marks[name], "." in self._marks[name]
            if comma == point if "," in cell else self._point_may_group(name):
                raise InputError(
                    f"{self.where(row)}: {name} = {cell!r} is ambiguous, as {cell[-4]!r} may mark decimals or "
                    "thousands: write no thousands separators, and other than three decimals"
                )
            if "," in cell and point:
                return float(cell.replace(",", ""))
        return _parse(cell)[0]


def cell_parts(cell: str) -> tuple[str, str]:
    """A cell's number as it is written, and its unit. Without a known unit: the whole cell, and nothing.

    >>> cell_parts("10,6 km"), cell_parts("FL350"), cell_parts("16qam")
    (('10,6', 'km'), ('350', 'FL'), ('16qam', ''))
    """
    cell = cell.strip()
    if len(cell) < 60 and (found := _WITH_UNIT.fullmatch(cell)) and unit_named(unit := found[1] or found[4]):
        return (found[2] or found[3]).strip(), unit
    return cell, ""


def _parse(cell: str) -> tuple[float, str]:
    """A number, or NaN, and the decimal mark that it shows, if any."""
    if not PLAIN.fullmatch(cell):
        cell = unicodedata.normalize("NFKC", cell).translate(_TIDY)
        if grouped := _GROUPED.fullmatch(cell):
            whole, group, mark, fraction = grouped.groups("")
            if whole.count(group) > 1:  # A mark that comes twice groups, so the other is the decimal one.
                mark = mark or {".": ",", ",": "."}.get(group, "")
            return float(f"{whole.replace(group, '')}.{fraction}"), mark
        if not PLAIN.fullmatch(cell):
            return math.nan, ""
    return float(cell.replace(",", ".")), "," if "," in cell else "." if "." in cell else ""
