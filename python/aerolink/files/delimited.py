"""Reads CSV as people save it: any separator, rows above the header, decimal commas, and units.

`read_table` serves a file with known columns. `find_header` and `read_body` are its two halves, for callers that
recognise a file by its header.
"""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .quantities import convert, unit_for, unit_named
from .text import read_text

SEPARATORS = ",;\t|"
HEADER_LINES = 100
_MARK_ROWS = 2000
_TIDY = str.maketrans("\u2212'\u2019", "-  ")
# A spreadsheet's #N/A or #DIV/0! is a cell, not a comment.
_COMMENT = re.compile(r"```|#(?!N/A|[A-Z/0]+[!?])")
_PLAIN = re.compile(r"[+-]?(\d++[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., ])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?", re.ASCII)
_WITH_UNIT = re.compile(r"(?i:(FL) ?(\d+))|([-+\u2212]?[.,]?\d(?:[-+\d.,'\s]|[eE][-+\d])*+)([^\W\d_]\D*|[°%])")
# What may follow a unit, as in "ft MSL" or "degrees_north", and leaves it as it is.
_DATUM = re.compile(r"[ _](a?msl|asl|agl|baro|gps|wgs ?(84)?|north|east|n|e|true)$", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """Normalised column names, their separator, the line they stand on (0 if the file has none), and their spelling."""

    names: tuple[str, ...]
    separator: str
    line: int
    spelt: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    """Columns of cells as written, and the line of the file that each row ends on.

    `unit_row` holds the cells of a row of units below the header, and `headings` each column's name in the file.
    """

    source: str
    lines: Sequence[int]
    cells: dict[str, list[str]]
    unit_row: Mapping[str, str] = field(default_factory=dict)
    headings: Mapping[str, str] = field(default_factory=dict)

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

    def numbers(self, name: str, *, missing: bool = False) -> NDArray[np.float64]:
        """A column as finite numbers. Any other cell is refused, or with `missing` becomes NaN.

        1,234 and 1.234 are read as the file's other numbers show, and refused where those leave a doubt.
        """
        cells = self.cells[name]
        try:
            if "," in self._marks[name]:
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
            units = {unit_for(_DATUM.sub("", spelling), wanted).name for spelling in spellings if spelling}
        except InputError as error:
            raise InputError(f"{self.source}: the column {heading}: {error}") from None
        if len(units) > 1:
            raise InputError(f"{self.source}: the column {heading} has {spellings[1]!r} in the row of units: keep one")
        return units.pop() if units else ""

    def quantities(
        self, name: str, wanted: str, *, unit: str | None = None, missing: bool = False, cure: str = ""
    ) -> NDArray[np.float64]:
        """A column as `numbers` gives it, but in the unit `wanted`. A cell may have its own unit, as "35000 ft" has.

        The other cells are in `unit`, by default the column's or else `wanted`. If `unit` is empty they are refused,
        and the message ends in `cure`.
        """
        unit = self.unit(name, wanted) or wanted if unit is None else unit
        values = self.numbers(name, missing=True)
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
        return {name: own or set().union(*marks.values()) for name, own in marks.items()}

    def _number(self, name: str, row: int, cell: str) -> float:
        cell = cell.strip().replace("\u2212", "-")
        if _EITHER.fullmatch(cell):
            comma, point = "," in self._marks[name], "." in self._marks[name]
            if comma == point if "," in cell else comma:
                raise InputError(
                    f"{self.where(row)}: {name} = {cell!r} is ambiguous, as {cell[-4]!r} may mark decimals or "
                    "thousands: write decimal points and no thousands separators"
                )
            if "," in cell and point:
                return float(cell.replace(",", ""))
        return _parse(cell)[0]


def normalise(name: str) -> str:
    """A column's name in the one spelling that readers ask for.

    >>> normalise(" Altitude (ft) ")
    'altitude_ft'
    """
    return re.sub(r"[\W_]+", "_", name.lower()).strip("_")


def split_unit(name: str) -> tuple[str, str]:
    """A normalised name without the unit that it ends in, and that unit, which may be empty.

    >>> split_unit("from_nautical_miles"), split_unit("x_in_feet"), split_unit("x_in"), split_unit("modcod")
    (('from', 'nauticalmiles'), ('x', 'feet'), ('x', 'in'), ('modcod', ''))
    """
    words = name.split("_")
    for count in (2, 1):
        if len(words) > count and unit_named(unit := "".join(words[-count:])) and words[-2:] != ["m", "s"]:
            return "_".join(words[:-count]).removesuffix("_in"), unit
    return name, ""


def cell_parts(cell: str) -> tuple[str, str]:
    """A cell's number as it is written, and its unit. Without a known unit: the whole cell, and nothing.

    >>> cell_parts("10,6 km"), cell_parts("FL350"), cell_parts("16qam")
    (('10,6', 'km'), ('350', 'FL'), ('16qam', ''))
    """
    cell = cell.strip()
    if len(cell) < 60 and (found := _WITH_UNIT.fullmatch(cell)) and unit_named(unit := found[1] or found[4]):
        return (found[2] or found[3]).strip(), unit
    return cell, ""


def read_table(path: str | Path, required: Sequence[str], optional: Sequence[str] = (), *, bare: bool = False) -> Table:
    """The named columns of a small file. "x_m|x" takes either spelling and files the column under the first.
    A name in the file may end in a unit.

    With `bare`, a file of nothing but the required numbers, in order, needs no header.
    """
    text = read_text(path)

    def found(names: Sequence[str], wanted: Sequence[str]) -> dict[str, str]:
        stems = {split_unit(name)[0]: name for name in reversed(names)} | {name: name for name in names}
        choices = [(column.split("|")[0], name) for column in wanted for name in column.split("|") if name in stems]
        return {column: stems[name] for column, name in reversed(choices)}

    header = find_header(text, lambda names: len(found(names, required)) == len(required))
    if header is None and bare:
        first = next((line.strip() for line in _lines(text) if line.strip() and not _COMMENT.match(line)), "")
        for separator in SEPARATORS + " ":
            cells = [cell_parts(cell)[0] for cell in first.split(separator) if cell.strip()]
            if len(cells) == len(required) and all(_PLAIN.fullmatch(cell) for cell in cells):
                header = Header(tuple(column.split("|")[0] for column in required), separator, 0)
    if header is None:
        columns = ", ".join(column.split("|")[0] for column in required)
        nearest = find_header(text, lambda names: bool(found(names, required)))
        has = f"; line {nearest.line} has {', '.join(nearest.names)[:200]}" if nearest else ""
        raise InputError(f"{path}: needs a header row with the columns {columns}{has}")
    return read_body(text, header, found(header.names, [*required, *optional]), str(path))


def find_header(text: str, accept: Callable[[tuple[str, ...]], bool]) -> Header | None:
    """The first of the top lines whose names `accept` takes. One behind a # counts only if no other does."""
    lines = list(enumerate(text[: 1 << 16].split("\n")[:HEADER_LINES], 1))
    for number, line in sorted(lines, key=lambda item: item[1].lstrip().startswith("#")):
        for separator in sorted(SEPARATORS, key=line.count, reverse=True):
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if accept(names := tuple(map(normalise, cells))):
                return Header(names, separator, number, tuple(cell.strip().lstrip("# ") for cell in cells))
    return None


def read_body(text: str, header: Header, columns: Mapping[str, str], source: str, *, ragged: bool = False) -> Table:
    """The rows below `header`. `columns` maps each of the table's names to the file's.

    Blank rows, # comments and repeats of the header are passed over. A short row ends in empty cells, and a long one
    is refused unless the format is `ragged`. The first row may hold units.
    """
    for name in columns.values():
        if header.names.count(name) > 1:
            raise InputError(f"{source}, line {header.line}: the column {name} is given twice")
    width = len(header.names)
    places = [header.names.index(name) for name in columns.values()]
    pick = itemgetter(*places, 0)  # One more, so that a single column gives a tuple too.
    lines: list[int] = []
    flat: list[str] = []
    units = _commented_units(text, header)
    for line, row in split_rows(text, header.separator, source, header.line):
        if (not lines and _is_unit_row(row)) or row == units:
            units = row
            continue
        if len(row) != width:
            if "".join(row[width:]).strip() and not ragged:
                raise InputError(
                    f"{source}, line {line}: {len(row)} cells under a header of {width}: "
                    f"quote any cell that holds {header.separator!r}"
                )
            row = row + [""] * (width - len(row))
        if row[-1][-1:].isdigit() or row[0][-1:].isdigit() or tuple(map(normalise, row[:2])) != header.names[:2]:
            lines.append(line)
            flat += pick(row)
    cells = {name: flat[index :: len(places) + 1] for index, name in enumerate(columns)}
    unit_row = {name: _unit_cell(units[at]) for name, at in zip(columns, places, strict=True) if at < len(units)}
    return Table(source, lines, cells, unit_row, dict(columns))


def split_rows(text: str, separator: str, source: str, skip: int = 0) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row past the first `skip` lines, but for blank rows and # comments."""
    # Comments go before the parser sees them, as a quote in one would swallow the rows below.
    lines = ("" if line[0] in "#`" and _COMMENT.match(line) else line for line in islice(_lines(text), skip, None))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            first = row[0].strip() if row else ""
            if (first[0] != "#" or not _COMMENT.match(first)) if first else "".join(row).strip():
                if row[-1].endswith("\n"):
                    raise csv.Error("a quote is not closed")
                yield skip + reader.line_num, row
    except csv.Error as error:
        raise InputError(f"{source}, line {skip + reader.line_num}: not valid CSV: {error}") from None


def _unit_cell(cell: str) -> str:
    return cell.strip().strip("#[]()-\u2013 ").removeprefix("in ")


def _is_unit_row(row: Sequence[str]) -> bool:
    """It has a unit and no number."""
    cells = list(map(_unit_cell, row))
    return not any(re.match(r"[+.,]?\d", cell) for cell in cells) and any(unit_named(_DATUM.sub("", c)) for c in cells)


def _commented_units(text: str, header: Header) -> list[str]:
    """A row of units that stands behind a #, so that other programs pass over it."""
    line = next(islice(_lines(text), header.line, None), "")
    row = line.split(header.separator)
    return row if header.line and line.startswith("#") and len(row) == len(header.names) and _is_unit_row(row) else []


def _lines(text: str) -> Iterator[str]:
    # A piece at a time, as StringIO takes four bytes a character.
    start = 0
    while start < len(text):
        end = text.find("\n", start + (1 << 20)) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _parse(cell: str) -> tuple[float, str]:
    """A number, or NaN, and the decimal mark that it shows, if any."""
    if not _PLAIN.fullmatch(cell):
        cell = unicodedata.normalize("NFKC", cell).translate(_TIDY)
        if grouped := _GROUPED.fullmatch(cell):
            whole, group, mark, fraction = grouped.groups("")
            return float(f"{whole.replace(group, '')}.{fraction}"), mark
        if not _PLAIN.fullmatch(cell):
            return math.nan, ""
    return float(cell.replace(",", ".")), "," if "," in cell else "." if "." in cell else ""
