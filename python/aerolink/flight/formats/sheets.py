"""Named columns, whatever kind of file holds them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import InputError
from ...files.delimited import Header, read_body
from ...files.headings import normalise
from ...files.table import Table
from .records import label


@dataclass(frozen=True)
class Sheet:
    """`names` are normalised, and `spelt` as in the file. `read` gives a table of some, under those names.

    `left_out` names other tables in the same file that look like tracks.
    """

    kind: str
    names: tuple[str, ...]
    spelt: tuple[str, ...]
    read: Callable[[list[str]], Table]
    left_out: Sequence[str] = ()

    def spelling(self, name: str) -> str:
        """As in the file."""
        return self.spelt[self.names.index(name)]


def csv_sheet(source: str, text: str, header: Header, *, ragged: bool = False) -> Sheet:
    """The rows below a header."""

    def read(names: list[str]) -> Table:
        return read_body(text, header, {name: name for name in names}, source, ragged=ragged)

    return Sheet("CSV", header.names, header.spelt, read)


def value_sheet(source: str, kind: str, columns: Mapping[str, Callable[[], Iterable[Any]]]) -> Sheet:
    """Columns of equal length, each made only if it is asked for. A row's number stands for its line."""
    names, spelt, makers = tuple(map(normalise, columns)), tuple(map(label, columns)), list(columns.values())

    def read(wanted: list[str]) -> Table:
        for name in wanted:
            if names.count(name) > 1:
                raise InputError(f"{source}: the column {name} is given twice")
        cells = {name: list(map(label, makers[names.index(name)]())) for name in wanted}
        return Table(source, range(1, len(cells[wanted[0]]) + 1), cells, spelt=dict(zip(names, spelt, strict=True)))

    return Sheet(kind, names, spelt, read)
