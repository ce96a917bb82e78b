"""ACM tables in CSV and TOML files."""

import math
import re
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..errors import InputError, suggestion, warn
from ..files import delimited, headings
from ..files.quantities import quantity, split
from ..files.text import read_text, read_toml
from ..files.writing import write_whole
from ..settings.modcod import Modcod
from .table import AcmTable, Mode

FORMAT_VERSION = 1
MAX_ROWS = 2000
_NEEDED = ("modcod", "from_km", "to_km")
_KEYS = (*_NEEDED, "streams")
_DISTANCES = {"from": "from_km", "to": "to_km"}

_Rows = list[tuple[int, dict[str, Any]]]


def load_table(path: str | Path) -> AcmTable:
    """Reads an ACM table.

    Args:
        path: A CSV or TOML file, with its rows in any order.

    Returns:
        The table.

    Raises:
        InputError: If the file cannot be read, or has a gap, an overlap or an unknown modcod. The message names the
            line.
    """
    text = read_text(path)
    is_toml = re.search(r"^[^\S\n]*(\[\[|modes\s*=)", text, re.MULTILINE | re.IGNORECASE)
    version, rows = _toml_rows(path, text) if is_toml else _csv_rows(path, text)
    if str(version) != str(FORMAT_VERSION):
        raise InputError(f"{path}: table format version {version!r}; this release reads {FORMAT_VERSION}")
    if not 0 < len(rows) <= MAX_ROWS:
        raise InputError(f"{path}: has {len(rows)} modes; a table needs from 1 to {MAX_ROWS}")
    modes, line = [], 0
    try:
        for line, row in rows:
            modes.append((line, _mode(row)))
        modes.sort(key=lambda numbered: numbered[1].from_km)
        for (_, nearer), (line, farther) in pairwise(modes):  # noqa: B007 - the error names the line
            farther.follow(nearer)
    except InputError as error:
        raise InputError(f"{path}, line {line}: {error}") from None
    return AcmTable(tuple(mode for _, mode in modes))


def save_table(table: AcmTable, path: str | Path) -> None:
    """Writes an ACM table. A file that was there is kept beside the new one.

    Args:
        table: The table.
        path: The file. It is TOML if its name ends in .toml, and else CSV.

    Raises:
        OSError: If it cannot be written.
    """
    rows = [(mode.modcod.name, float(mode.from_km), float(mode.to_km), mode.streams) for mode in table.modes]
    if Path(path).suffix.lower() == ".toml":
        entry = '\n[[modes]]\nmodcod = "{}"\nfrom_km = {}\nto_km = {}\nstreams = {}'
        lines = [f"version = {FORMAT_VERSION}", *(entry.format(*row) for row in rows)]
    else:
        lines = [f"# aerolink ACM table version {FORMAT_VERSION}", *(",".join(map(str, row)) for row in [_KEYS, *rows])]
    write_whole(path, "\n".join(lines) + "\n")


def _csv_rows(path: str | Path, text: str) -> tuple[int, _Rows]:
    header = delimited.find_header(text, lambda names: len(set(map(_key, names)) & set(_KEYS)) >= 2)
    if header is None:
        raise InputError(f"{path}: no table found; it needs the columns {', '.join(_NEEDED)}, or [[modes]] in TOML")
    # A column of remarks is passed over with a warning, but one that looks like ours is a misspelling.
    ours = [name for name in header.names if suggestion(_key(name), _KEYS)]
    _check_keys(ours, f"{path}, line {header.line}: ")
    if others := [name for name in header.names if name and name not in ours]:
        warn(f"{path}: columns not used: {', '.join(others)}")
    table = delimited.read_body(text, header, {_key(name): name for name in ours}, str(path))
    columns: dict[str, list[Any]] = {"modcod": table.text("modcod")}
    for key in _DISTANCES.values():
        distances_km = table.quantities(key, "km", unit=table.unit(key, "km")).tolist()
        # Converted ones are rounded, so that an edge in NM meets the same edge in km.
        written = table.numbers(key, missing=True).tolist()
        columns[key] = [km if km == number else round(km, 9) for km, number in zip(distances_km, written, strict=True)]
    if "streams" in table:
        table.cells["streams"] = [cell or "0" for cell in table.text("streams")]
        columns["streams"] = table.numbers("streams").tolist()
    rows = [(line, {key: column[row] for key, column in columns.items()}) for row, line in enumerate(table.lines)]
    stated = re.search(r"aerolink ACM table version (\d{1,9})", text, re.IGNORECASE)
    return int(stated[1]) if stated else FORMAT_VERSION, rows


def _toml_rows(path: str | Path, text: str) -> tuple[int, _Rows]:
    values = {key.lower(): value for key, value in read_toml(path).items()}
    for key in values.keys() - {"version", "modes"}:
        raise InputError(f"{path}: unknown key {key!r}{suggestion(key, ('version', 'modes'))}")
    modes = values.get("modes", [])
    if not isinstance(modes, list) or not all(isinstance(mode, dict) for mode in modes):
        raise InputError(f"{path}: modes must be a list of [[modes]] tables")
    lines = [number for number, line in enumerate(text.split("\n"), 1) if re.match(r"\s*\[\[|[^#]*\{", line)]
    rows = [{headings.normalise(key): value for key, value in mode.items()} for mode in modes]
    return values.get("version", FORMAT_VERSION), list(zip(lines + [1] * len(rows), rows, strict=False))


def _key(name: str) -> str:
    """Ours for a name in the file, which may be in another unit, as from_nm is."""
    return _DISTANCES.get(headings.split_unit(name)[0], name)


def _check_keys(names: list[str], where: str = "") -> None:
    keys = list(map(_key, names))
    for name, key in zip(names, keys, strict=True):
        if key not in _KEYS:
            raise InputError(f"{where}unknown key {key!r}{suggestion(key, _KEYS)}: use {', '.join(_KEYS)}")
        if (first := names[keys.index(key)]) != name:
            raise InputError(f"{where}{first} and {name} are the same distance: keep one")
    for key in _NEEDED:
        if key not in keys:
            raise InputError(f"{where}{key} is missing")


def _in_km(name: str, value: Any) -> Any:
    """A distance, by its own unit or else its key's. What is no number at all is left for the caller to refuse."""
    if type(value) not in (int, float, str):
        return value
    try:
        number, unit = split(str(value)) or (str(value), "")
        if not (unit := unit or headings.split_unit(name)[1]):
            raise InputError(f'has no unit: write {name}_km, or a value such as "40 NM"')
        if headings.factor_in(name, "km") != 1:
            raise InputError("a key takes no factor: write a plain unit")
        return quantity(f"{number} {unit}", "km")
    except InputError as error:
        raise InputError(f"{name} = {value!r:.40}: {error}") from None


def _mode(given: dict[str, Any]) -> Mode:
    _check_keys(list(given))
    row = {_key(name): _in_km(name, value) if _key(name) in _NEEDED[1:] else value for name, value in given.items()}
    for key in _KEYS[1:]:
        value = row.get(key, 0)
        if type(value) not in (int, float) or not 0 <= value < 1e9 or (key == "streams" and value != math.floor(value)):
            raise InputError(f"{key} = {value!r}: must be a {'whole ' * (key == 'streams')}number from 0 up")
    return Mode(
        Modcod.parse(str(row["modcod"])), float(row["from_km"]), float(row["to_km"]), int(row.get("streams", 0))
    )
