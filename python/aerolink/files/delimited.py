"""Reads CSV as people save it: any separator, rows above the header, decimal commas.

`read_table` serves a file with known columns. `find_header` and `read_body` are its two halves, for callers that
recognise a file by its header.
"""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .text import read_text

SEPARATORS = ",;\t|"
HEADER_LINES = 100
_MARK_ROWS = 2000
_TIDY = str.maketrans("\u2212'\u2019", "-  ")
# A spreadsheet's #N/A or #DIV/0! is a cell, not a comment.
_COMMENT = re.compile(r"```|#(?!N/A|[A-Z/0]+[!?])")
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., ])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?", re.ASCII)


@dataclass(frozen=True)
class Header:
    """Normalised column names, their separator, and the line they stand on (0 if the file has none)."""

    names: tuple[str, ...]
    separator: str
    line: int


@dataclass(frozen=True)
class Table:
    """Columns of cells as written, and the line of the file that each row ends on."""

    source: str
    lines: list[int]
    cells: dict[str, list[str]]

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
            values = np.array([self._number(name, row) for row in range(len(cells))])
        bad = ~np.isfinite(values)
        if bad.any() and not missing:
            row = int(bad.argmax())
            raise InputError(f"{self.where(row)}: {name} = {cells[row].strip()[:40]!r}: must be a finite number")
        values[bad] = np.nan
        return values

    @cached_property
    def _marks(self) -> dict[str, set[str]]:
        """The decimal marks of each column's numbers that can be read in one way only, or else of the table's."""
        step = len(self) // _MARK_ROWS + 1
        marks = {
            name: {_parse(cell)[1] for cell in set(map(str.strip, cells[::step])) if not _EITHER.fullmatch(cell)} - {""}
            for name, cells in self.cells.items()
        }
        return {name: own or set().union(*marks.values()) for name, own in marks.items()}

    def _number(self, name: str, row: int) -> float:
        cell = self.cells[name][row].strip().replace("\u2212", "-")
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


def read_table(path: str | Path, required: Sequence[str], optional: Sequence[str] = (), *, bare: bool = False) -> Table:
    """The named columns of a small file. "x_m|x" takes either spelling and files the column under the first.

    With `bare`, a file of nothing but the required numbers, in order, needs no header.
    """
    text = read_text(path)

    def found(names: Sequence[str], wanted: Sequence[str]) -> dict[str, str]:
        choices = [(column.split("|")[0], name) for column in wanted for name in column.split("|") if name in names]
        return dict(reversed(choices))

    header = find_header(text, lambda names: len(found(names, required)) == len(required))
    if header is None and bare:
        first = next((line.strip() for line in _lines(text) if line.strip() and not _COMMENT.match(line)), "")
        for separator in SEPARATORS + " ":
            cells = [cell.strip() for cell in first.split(separator) if cell.strip()]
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
            names = tuple(map(normalise, next(csv.reader([line], delimiter=separator, skipinitialspace=True))))
            if accept(names):
                return Header(names, separator, number)
    return None


def read_body(text: str, header: Header, columns: Mapping[str, str], source: str) -> Table:
    """The rows below `header`. `columns` maps each of the table's names to the file's.

    Blank rows, # comments and repeats of the header are passed over. A short row ends in empty cells.
    """
    for name in columns.values():
        if header.names.count(name) > 1:
            raise InputError(f"{source}, line {header.line}: the column {name} is given twice")
    width = len(header.names)
    places = [header.names.index(name) for name in columns.values()]
    pick = itemgetter(*places, 0)  # One more, so that a single column gives a tuple too.
    lines: list[int] = []
    flat: list[str] = []
    for line, row in split_rows(text, header.separator, source, header.line):
        if len(row) != width:
            if "".join(row[width:]).strip():
                raise InputError(
                    f"{source}, line {line}: {len(row)} cells under a header of {width}: "
                    f"quote any cell that holds {header.separator!r}"
                )
            row += [""] * (width - len(row))
        if row[-1][-1:].isdigit() or row[0][-1:].isdigit() or tuple(map(normalise, row[:2])) != header.names[:2]:
            lines.append(line)
            flat += pick(row)
    return Table(source, lines, {name: flat[index :: len(places) + 1] for index, name in enumerate(columns)})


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
