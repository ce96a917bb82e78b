"""Reads a versioned CSV in which every column counts, so that a misspelt name or another unit is never passed over."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..errors import InputError, suggestion
from .delimited import Header, find_header, read_body, split_rows
from .headings import split_unit
from .table import Table
from .text import SMALL_FILE_BYTES, read_text

# Columns for people.
_REMARKS = ("name", "label", "id", "element", "port", "note", "notes", "comment", "comments", "remark", "remarks")


@dataclass(frozen=True)
class Columns:
    """A kind of file. Each column's name maps to all its spellings, as `headings.normalise` gives them.

    In the file, a column of `measured` may end in a unit.
    """

    kind: str
    required: Mapping[str, Sequence[str]]
    optional: Mapping[str, Sequence[str]] = field(default_factory=dict)
    measured: Collection[str] = ()
    version: int = 1
    max_bytes: int = SMALL_FILE_BYTES

    def read(self, path: str | Path) -> Table:
        """The table, which has rows."""
        text = read_text(path, self.max_bytes)
        stated = re.search(rf"aerolink\s+{self.kind}\s+version\s+(\d{{1,9}})", text, re.IGNORECASE)
        if stated and int(stated[1]) != self.version:
            raise InputError(f"{path}: {self.kind} format version {int(stated[1])}; this release reads {self.version}")
        header = find_header(text, lambda names: set(self.required) <= set(map(self._column, names)))
        if header is None:
            nearest = find_header(text, lambda names: any(self._column(name.split("_")[0]) for name in names))
            has = f"; line {nearest.line} has {', '.join(nearest.names)[:200]}" if nearest else ""
            wanted = ", ".join(self.required)
            raise InputError(f"{path}: {self.kind} files need a header row with the columns {wanted}{has}")
        table = read_body(text, header, self._spelt(header, path), str(path))
        _refuse_nameless(text, header, str(path))
        if not len(table):
            raise InputError(f"{path}: has no rows below its header")
        return replace(table, bounded=[name for name in table.cells if name.endswith(("_deg", "_db", "_dbi"))])

    def _column(self, heading: str) -> str | None:
        for name, spellings in {**self.required, **self.optional}.items():
            if heading in spellings or (name in self.measured and split_unit(heading)[0] in spellings):
                return name
        return None

    def _spelt(self, header: Header, path: str | Path) -> dict[str, str]:
        spelt, where, names = dict[str, str](), f"{path}, line {header.line}", [*self.required, *self.optional]
        for name in header.names:
            if (column := self._column(name)) and spelt.setdefault(column, name) != name:
                raise InputError(f"{where}: {spelt[column]} and {name} are the same column: keep one")
            if name and not column and name not in _REMARKS:
                hint = suggestion(name[:40], names)
                raise InputError(f"{where}: unknown column {name[:40]!r}{hint}: use {', '.join(names)} or note")
        return spelt


def _refuse_nameless(text: str, header: Header, source: str) -> None:
    """Spreadsheets add empty columns, and pandas puts its index first."""
    if nameless := [place for place, name in enumerate(header.names) if place and not name]:
        for line, row in split_rows(text, header.separator, source, header.line):
            if cells := [row[place] for place in nameless if place < len(row) and row[place].strip()]:
                raise InputError(f"{source}, line {line}: {cells[0][:40]!r} stands in a column without a name")
