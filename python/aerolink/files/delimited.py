"""Reads CSV as people save it: any separator, rows above the header, decimal commas, and units.

`read_table` serves a file with known columns. `find_header` and `read_body` are its two halves, for callers that
recognise a file by its header.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from operator import itemgetter
from pathlib import Path

from ..errors import InputError
from .headings import normalise, split_unit
from .quantities import unit_named
from .table import DATUM, NUMERIC, PLAIN, Table, cell_parts
from .text import read_text

SEPARATORS = ",;\t|"
HEADER_LINES = 100
# A spreadsheet's #N/A or #DIV/0! is a cell, not a comment.
_COMMENT = re.compile(r"```|#(?!N/A|[A-Z/0]+[!?])")
_NO_VALUE = {"", "nan", "nat", "na", "n_a", "none", "null", "inf", "unknown", "ground"}
_NUMBERED = re.compile(r"#\d{1,6}")


@dataclass(frozen=True)
class Header:
    """Normalised column names, their separator, the line they stand on (0 if the file has none), and their spelling."""

    names: tuple[str, ...]
    separator: str
    line: int
    spelt: tuple[str, ...] = ()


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
            if len(cells) == len(required) and all(PLAIN.fullmatch(cell) for cell in cells):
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

    Blank rows, # comments and repeats of the header are passed over, and another header is refused unless it only
    reorders the columns. A short row ends in empty cells, and a long one is refused unless the format is `ragged`.
    The first row may hold units.
    """
    for name in columns.values():
        if header.names.count(name) > 1:
            raise InputError(f"{source}, line {header.line}: the column {name} is given twice")
    body = _Body(text, header, list(columns.values()), source)
    width = len(header.names)
    lines: list[int] = []
    flat: list[str] = []
    for line, row in split_rows(text, header.separator, source, header.line, body.is_no_comment):
        if not body.is_data(line, row):
            continue
        if len(row) != width:
            if "".join(row[width:]).strip() and not ragged:
                raise InputError(
                    f"{source}, line {line}: {len(row)} cells under a header of {width}: "
                    f"quote any cell that holds {header.separator!r}"
                )
            row = row + [""] * (width - len(row))
        lines.append(line)
        flat += body.pick(row)
    cells = {name: flat[index :: len(columns) + 1] for index, name in enumerate(columns)}
    places = {name: header.names.index(heading) for name, heading in columns.items()}
    unit_row = {name: _unit_cell(body.units[at]) for name, at in places.items() if at < len(body.units)}
    spelt = {name: header.spelt[at] for name, at in places.items() if header.spelt}
    return Table(source, lines, cells, unit_row, dict(columns), spelt, header.separator, commented=body.commented)


def split_rows(
    text: str, separator: str, source: str, skip: int = 0, keep: Callable[[list[str]], bool] = lambda _: False
) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row past the first `skip` lines, but for blank rows and # comments.

    `keep` is given the cells of each comment, and may say that it is a row.
    """

    def is_spoilt(line: str) -> bool:
        # Such a comment goes before the parser sees it, as its quote would swallow the rows below.
        return bool(_COMMENT.match(line)) and (line[0] == "`" or len(line) > 10_000 or _opens_quote(line, separator))

    lines = ("" if line[0] in "#`" and is_spoilt(line) else line for line in islice(_lines(text), skip, None))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            first = row[0].strip() if row else ""
            if (first[0] != "#" or not _COMMENT.match(first) or keep(row)) if first else "".join(row).strip():
                if row[-1].endswith("\n"):
                    raise csv.Error("a quote is not closed")
                yield skip + reader.line_num, row
    except csv.Error as error:
        raise InputError(f"{source}, line {skip + reader.line_num}: not valid CSV: {error}") from None


class _Body:
    """Tells the rows of data below a header from units, comments and the headers of files that were joined on.

    `pick` gives the wanted cells of a row, and one more, so that a single column gives a tuple too.
    """

    def __init__(self, text: str, header: Header, wanted: Sequence[str], source: str) -> None:
        self._text, self._header, self._wanted, self._source = text, header, wanted, source
        self.pick = itemgetter(*map(header.names.index, wanted), 0)
        self.units: list[str] = []
        self.commented: list[str] = []
        self._below_header = True
        # The latest row with a number, where that stood, and the line of a header that does not fit.
        self._latest: list[str] = []
        self._number_at, self._misfit = 0, 0

    def is_no_comment(self, row: list[str]) -> bool:
        """For a row that starts with #: it may be a header, its units, or that of something named #2."""
        if len(row) != len(self._header.names) or not self._header.line:
            return False
        if any(map(NUMERIC.match, row[1:])):
            if _NUMBERED.fullmatch(row[0].strip()) and not self._starts_with_numbers:
                return True
            self.commented.append(row[0].strip())
            return False
        return (self._below_header and _is_unit_row(row)) or (bool(self._latest) and self._shared(row) >= 2)

    def is_data(self, line: int, row: list[str]) -> bool:
        """Each row is to be shown in turn."""
        at = self._number_at
        if not (at < len(row) and row[at][:1].isdigit()):
            at = next((at for at, cell in enumerate(row) if NUMERIC.match(cell)), -1)
            if at < 0:
                return self._is_wordy_data(line, row)
        if self._misfit:
            raise InputError(
                f"{self._source}, line {self._misfit}: a second header differs from that on line {self._header.line} "
                "in its names or units: keep each table in a file of its own"
            )
        self._number_at, self._latest, self._below_header = at, row, False
        return True

    def _is_wordy_data(self, line: int, row: list[str]) -> bool:
        own, given = _headings(self._header.spelt or self._header.names), _headings(row)
        if given == own or (sorted(given) == sorted(own) and not self.units):
            self.pick = itemgetter(*map([*map(normalise, row), ""].index, self._wanted), 0)
            self._below_header, self._misfit = True, 0
        elif self._below_header and _is_unit_row(row):
            if not self._latest:
                self.units = row
            elif list(map(_unit_cell, row)) != list(map(_unit_cell, self.units)):
                self._misfit = line
        elif row != self.units:
            words = {normalise(cell) for cell, old in zip(row, self._latest, strict=False) if NUMERIC.match(old)}
            if self._shared(row) >= 2 or len(words - _NO_VALUE) >= 2:
                self._misfit = self._misfit or line
            return True
        return False

    def _shared(self, row: list[str]) -> int:
        """How many of the header's names a row has, whatever their units and the separator between them."""
        names = map(normalise, re.split(f"[{SEPARATORS}]", ",".join(row)[:10_000]))
        return len(self._stems & {split_unit(name)[0] for name in names})

    @cached_property
    def _stems(self) -> set[str]:
        return {split_unit(name)[0] for name in self._header.names if name}

    @cached_property
    def _starts_with_numbers(self) -> bool:
        """Among such rows, #2 is a 2 that is commented out."""
        rows = islice(split_rows(self._text, self._header.separator, self._source, self._header.line), HEADER_LINES)
        return any(PLAIN.fullmatch(cell_parts(row[0])[0]) for _, row in rows)


def _headings(cells: Sequence[str]) -> list[tuple[str, list[str]]]:
    """Names as they are compared. The signs count, as in UTC+2 and ft/100."""
    headings = [(normalise(cell), re.findall(r"[-+*/](?= ?\d)", cell)) for cell in cells]
    while headings and not headings[-1][0]:
        headings.pop()
    return headings


def _opens_quote(line: str, separator: str) -> bool:
    return '"' in line and next(csv.reader([line], delimiter=separator, skipinitialspace=True))[-1].endswith("\n")


def _unit_cell(cell: str) -> str:
    return cell.strip().strip("#[]()-\u2013 ").removeprefix("in ")


def _is_unit_row(row: Sequence[str]) -> bool:
    """It has a unit and no number."""
    cells = list(map(_unit_cell, row))
    return not any(re.match(r"[+.,]?\d", cell) for cell in cells) and any(unit_named(DATUM.sub("", c)) for c in cells)


def _lines(text: str) -> Iterator[str]:
    # A piece at a time, as StringIO takes four bytes a character.
    start = 0
    while start < len(text):
        end = text.find("\n", start + (1 << 20)) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end
