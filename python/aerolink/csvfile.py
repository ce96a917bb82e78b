"""Reads CSV as people save it: any common separator, title rows, letter case and decimal mark."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from .errors import InputError

_HEADER_WITHIN_LINES = 100
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_NUMERIC = re.compile(r"[-+]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?")
_TIDY = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": None, "\u202f": None, " ": None, "'": None, "\u2019": None})


def column_name(text: str) -> str:
    """A heading in lower case with its words joined by underscores: ' From (km)' is 'from_km'."""
    return "_".join(re.findall(r"[^\W_]+", text.lower()))


@dataclass(frozen=True)
class Sheet:
    """A table in a file. `body` is the text below the header, which stands on line `line`."""

    name: str
    above: str
    columns: list[str]
    separator: str
    line: int
    body: str

    def rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Each row's line number and cells. Blank rows, comments and repeats of the header are passed over."""
        reader = csv.reader(io.StringIO(self.body), delimiter=self.separator, skipinitialspace=True)
        try:
            for row in reader:
                cells, line = [cell.strip() for cell in row], self.line + reader.line_num
                if not any(cells) or cells[0].startswith("#") or list(map(column_name, cells)) == self.columns:
                    continue
                if any(cell and not name for cell, name in zip(cells, self.columns + [""] * len(cells), strict=False)):
                    raise InputError(f"{self.name}, line {line}: a value has no heading; is a decimal comma unquoted?")
                yield line, dict.fromkeys(self.columns, "") | dict(zip(self.columns, cells, strict=False))
        except csv.Error as error:
            raise InputError(f"{self.name}, line {self.line + reader.line_num}: {error}") from None


def find_sheet(name: str, text: str, is_header: Callable[[list[str]], bool]) -> Sheet | None:
    """The table below the first line whose column names satisfy `is_header`."""
    start = 0
    for line in range(1, _HEADER_WITHIN_LINES + 1):
        end = text.find("\n", start) % (len(text) + 1)
        for separator in ",;\t|" if end - start < 10_000 else "":
            cells = next(csv.reader([text[start:end]], delimiter=separator, skipinitialspace=True), [])
            columns = [column_name(cell) for cell in cells]
            if is_header(columns):
                if twice := next((column for column in columns if column and columns.count(column) > 1), None):
                    raise InputError(f"{name}, line {line}: column {twice!r} is there twice")
                return Sheet(name, text[:start], columns, separator, line, text[end + 1 :])
        start = min(end + 1, len(text))
    return None


def decimal_mark(name: str, separator: str, cells: Iterable[str]) -> str:
    """Whether these numbers use '.' or ','. Ones like 1,234 alone are refused: they read both ways."""
    doubtful = None
    for cell in cells:
        text = cell.translate(_TIDY)
        marks = [mark for mark in text if mark in ".,"]
        if not marks or not _NUMERIC.fullmatch(text):
            continue
        if _GROUPED.fullmatch(text):
            doubtful = cell if marks[0] == "," or separator == ";" else doubtful
        else:
            return marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")
    if doubtful:
        raise InputError(f"{name}: {doubtful!r} may have a decimal mark or a thousands mark; save numbers like 1234.50")
    return "."


def number(text: str, mark: str) -> float:
    """A cell's value with that decimal mark; ValueError if it has none."""
    text, other = text.translate(_TIDY), "," if mark == "." else "."
    if "_" in text or (other in text and not re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{other}]\d{{3}})+([{mark}]\d*)?", text)):
        raise ValueError(text)
    return float(text.replace(other, "").replace(",", "."))


def as_text(value: object) -> str:
    """A cell that a spreadsheet will not take for a formula."""
    text = str(value)
    return "'" + text if text.lstrip()[:1] in tuple("=+-@") or text[:1] in ("\t", "\r") else text
