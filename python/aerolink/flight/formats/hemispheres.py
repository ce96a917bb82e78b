"""North or south, east or west: as a cell, a column beside it or a heading says."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ...errors import InputError, warn
from ...files.headings import normalise
from ...files.table import Table
from ..track import Floats

# The positive side, then the negative.
_LETTERS = {"latitude": ("N", "S"), "longitude": ("E", "W")}
_TAIL = "(hem|hemi|hemisphere|dir|direction|ref|ind|indicator|sign|side|cardinal)"
_COLUMNS = {
    role: re.compile(f"(gps)?({axis}{_TAIL}|{_TAIL}?{axis}?({pair}){_TAIL}?|{_TAIL}{axis}|hem|hemi|hemisphere)")
    for role, axis, pair in (
        ("latitude", "(lat|latitude)", "ns|sn|nors|northsouth"),
        ("longitude", "(lon|long|lng|longitude)", "ew|we|eorw|eastwest"),
    )
}
_IN_CELL = re.compile(r"^(\d[\d.,]{0,30}) ?°? ?([NSEW]) *$")
_WORD = re.compile("(?<=N)ORTH|(?<=S)OUTH|(?<=E)AST|(?<=W)EST|ERN|[ /-]")
_SIDES = re.compile("[NS]?[EW]?")


def side_columns(role: str, names: Sequence[str], angles: Sequence[str]) -> list[str]:
    """Those that may hold the hemisphere: by their names, or as they follow one of the columns `angles`."""
    following = [names[at + 1] for name in angles if (at := names.index(name)) + 1 < len(names)]
    named = [name for name in names if _is_named(role, name)]
    return list(dict.fromkeys(named + [name for name in following if names.count(name) == 1]))


def warn_of_twin_sides(source: str, names: Sequence[str], angles: Sequence[str]) -> None:
    """As in lat,dir,lon,dir. Columns of one name cannot be told apart."""
    following = [names[at + 1] for name in angles if (at := names.index(name)) + 1 < len(names)]
    if twin := next((name for name in following if name and following.count(name) > 1), None):
        warn(f"{source}: the two columns {twin} are not read: if they hold hemispheres, name them N/S and E/W")


def angles_deg(table: Table, role: str, name: str, unit: str) -> Floats:
    """A column of latitudes or longitudes, signed as its cells say, or else its heading."""
    cells, lettered = table.cells[name], np.zeros(len(table), bool)
    if any(map(_IN_CELL.fullmatch, cells[:: len(cells) // 100 + 1])):
        lettered = np.array([bool(_IN_CELL.fullmatch(cell)) for cell in cells])
        cells[:] = [_IN_CELL.sub(lambda found: "-" * (found[2] in "SW") + found[1], cell) for cell in cells]
    values = table.quantities(name, "deg", unit=unit, missing=True)
    words = normalise(f"{name} {table.unit_row.get(name, '')}").upper().split("_")
    positive, negative = _LETTERS[role]
    if {_WORD.sub("", word).removeprefix("DEG") for word in words} & {positive, negative} != {negative}:
        return values
    if (signed := (values < 0) & ~lettered).any():
        raise InputError(
            f"{table.where(row := int(signed.argmax()))}: {cells[row].strip()[:40]!r} under {table.spelling(name)} is "
            f"ambiguous, as its minus may repeat the {negative} or reverse it: write signed degrees under {role}"
        )
    return np.where(lettered, values, -values)


def with_sides(table: Table, role: str, values: Floats, columns: Mapping[str, list[str]]) -> tuple[Floats, str]:
    """Angles signed by the first of `columns` that holds their hemispheres, and its name. A blank there gives NaN."""
    positive, negative = _LETTERS[role]
    for name, cells in columns.items():
        if any(re.search(r"\d", cell) for cell in cells[:: len(cells) // 100 + 1]):
            continue  # Such as ns, the number of satellites.
        sides = {cell: _WORD.sub("", cell.strip().upper()) for cell in set(cells)}
        if not _is_named(role, name):
            if negative in sides.values() and {*sides.values()} <= {positive, negative, ""} and not (values < 0).any():
                warn(
                    f"{table.source}: the column {table.spelling(name)!r} holds {negative}, but is not read as the "
                    f"hemisphere of the {role}: name it {positive}/{negative} if it is"
                )
            continue
        sign = {cell: (positive in side) - (negative in side) for cell, side in sides.items() if _SIDES.fullmatch(side)}
        signs = np.array([sign.get(cell, np.nan) for cell in cells], float)
        if (wrong := (np.isnan(signs) & ~np.isnan(values)) | ((signs > 0) & (values < 0))).any():
            raise InputError(
                f"{table.where(row := int(wrong.argmax()))}: the hemisphere is ambiguous, with {role} {values[row]:g} "
                f"and {table.spelling(name)} = {cells[row][:40]!r}: write {positive} or {negative}, and no sign"
            )
        if any(sign.values()):
            return np.where(signs == 0, np.where(values > 0, np.nan, values), signs * abs(values)), name
    return values, ""


def _is_named(role: str, name: str) -> bool:
    return bool(_COLUMNS[role].fullmatch(name.replace("_", "")))
