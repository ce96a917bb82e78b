"""Both aircraft's arrays, from an airframe's name or its file."""

import hashlib
import re
from collections.abc import Collection
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError, suggestion
from ..files.columns import Columns
from ..files.table import Table
from ..settings.groups import AIRFRAMES, LIGHT_M_S
from ..settings.scenario import Scenario
from .elements import MOUNTS, Array, Element
from .geometry import array_positions, positions_in
from .patterns import PATTERNS, Floats, Pattern, read_pattern

WING_SPAN_M = 60.0
_ENDS = {"tx": (True, False), "rx": (False, True), "both": (True, True)}
_SLANTS_DEG = {"v": 0.0, "vertical": 0.0, "h": 90.0, "horizontal": 90.0}
_COLUMNS = Columns(
    "airframe",
    {axis: [axis] for axis in "xyz"},
    {
        "end": ["end"],
        "polarisation": ["polarisation", "polarization", "slant"],
        "azimuth_deg": ["azimuth"],
        "elevation_deg": ["elevation"],
        "pattern": ["pattern"],
        "mount": ["mount"],
    },
    measured=(*"xyz", "polarisation", "azimuth_deg", "elevation_deg"),
)
# The most antennas that a scenario may have at both ends together.
_MOST_ROWS = 512 + 32


class Airframe(NamedTuple):
    """The array that sends and the one that receives, and the files that they were read from."""

    tx: Array
    rx: Array
    files: tuple[Path, ...] = ()


def airframe_of(scenario: Scenario) -> Airframe:
    """The scenario's, which must name one."""
    name = str(scenario.airframe)
    if name in _BUILT_IN:
        return _BUILT_IN[name](scenario)
    if not _is_file(Path(name)):
        raise InputError(f"airframe = {name!r}{suggestion(name, AIRFRAMES)}: use {', '.join(AIRFRAMES)} or a file")
    airframe = _read(name, _revisions(Path(name)))
    airframe = _read(name, _revisions(*airframe.files))
    for array, field in zip(airframe[:2], ("nt", "nr"), strict=True):
        if len(array.elements) != getattr(scenario, field):
            count, end = len(array.elements), f"{field[1]}x"
            cure = f"set {field} to {count}, or " * bool(count) + "mark each row's end as tx, rx or both"
            raise InputError(
                f"{name}: holds {count} elements for {end}, but {field} = {getattr(scenario, field)}: {cure}"
            )
    return airframe


def antenna_digests(scenario: Scenario) -> list[str]:
    """For results and caches: a digest of each file that describes the antennas."""
    paths = [
        Path(scenario.tx_array),
        Path(scenario.rx_array),
        *(airframe_of(scenario).files if scenario.airframe else ()),
    ]
    return [hashlib.sha256(path.read_bytes()).hexdigest() for path in paths if _is_file(path)]


def compact_airframe(scenario: Scenario) -> Airframe:
    """Vertical, isotropic elements where `tx_array` and `rx_array` place them."""
    tx, rx = (Array(each, (Element(),) * each.shape[1]) for each in array_positions(scenario.antennas))
    return Airframe(tx, rx)


def _wingtips(scenario: Scenario) -> Airframe:
    return Airframe(_two_sites(scenario.nt, scenario.carrier_hz), _two_sites(scenario.nr, scenario.carrier_hz))


_BUILT_IN = dict(zip(AIRFRAMES, (compact_airframe, _wingtips), strict=True))


@lru_cache(maxsize=8)
def _two_sites(count: int, carrier_hz: float) -> Array:
    """The left wing has the first half of the ports. Each site is a row of pairs, vertical and then horizontal."""
    site, port = np.divmod(np.arange(count), -(-count // 2))
    along_m = (port // 2 - (port.max() // 2) / 2) * LIGHT_M_S / carrier_hz / 2
    right_m = (site - 0.5) * WING_SPAN_M + along_m
    return Array(np.array([0 * right_m, right_m, 0 * right_m]), tuple(Element(90.0 * (i % 2)) for i in port.tolist()))


def _is_file(path: Path) -> bool:
    with suppress(OSError, ValueError):
        return path.is_file()
    return False


def _revisions(*paths: Path) -> tuple[tuple[int, ...], ...]:
    statuses = (path.stat() for path in paths if _is_file(path))
    return tuple((status.st_ino, status.st_mtime_ns, status.st_size) for status in statuses)


@lru_cache(maxsize=16)
def _read(path: str, _revision: object) -> Airframe:
    table = _COLUMNS.read(path)
    if len(table) > _MOST_ROWS:
        raise InputError(f"{path}: holds {len(table)} elements; an airframe may have {_MOST_ROWS}")
    positions_m, (patterns, files) = positions_in(table), _patterns(table, Path(path).parent)
    mounts = [MOUNTS[word] for word in _words(table, "mount", MOUNTS, "free")]
    angles = (_angles(table, name, most).tolist() for name, most in (("azimuth_deg", 360), ("elevation_deg", 90)))
    elements = [Element(*each) for each in zip(_slants_deg(table), *angles, patterns, mounts, strict=True)]
    ends = np.array([_ENDS[word] for word in _words(table, "end", _ENDS, "both")], bool).reshape(-1, 2)
    tx, rx = (Array(positions_m[:, rows], tuple(elements[i] for i in rows)) for rows in map(np.flatnonzero, ends.T))
    return Airframe(tx, rx, (Path(path), *files))


def _cells(table: Table, name: str) -> list[str]:
    return table.text(name) if name in table else [""] * len(table)


def _words(table: Table, name: str, allowed: Collection[str], blank: str) -> list[str]:
    words = [cell.lower() or blank for cell in _cells(table, name)]
    for row, word in enumerate(words):
        if word not in allowed:
            raise InputError(f"{table.where(row)}: {name} = {word[:40]!r}: must be one of {', '.join(allowed)}")
    return words


def _angles(table: Table, name: str, most: float) -> Floats:
    """An empty cell is 0."""
    if name not in table:
        return np.zeros(len(table))
    values = np.where([bool(cell) for cell in table.text(name)], table.quantities(name, "deg", missing=True), 0)
    if (wrong := ~(np.abs(values) <= most)).any():
        raise InputError(f"{table.where(int(wrong.argmax()))}: {name} must be degrees from {-most} to {most}")
    return values


def _slants_deg(table: Table) -> list[float]:
    if "polarisation" not in table:
        return [0.0] * len(table)
    words = [cell.lower() or "v" for cell in table.text("polarisation")]
    numbers = table.quantities("polarisation", "deg", missing=True).tolist()
    slants = [_SLANTS_DEG.get(word, number) for word, number in zip(words, numbers, strict=True)]
    for row, slant in enumerate(slants):
        if not abs(slant) <= 180:
            raise InputError(f"{table.where(row)}: polarisation = {words[row][:40]!r}: must be V, H or degrees from V")
    return slants


def _patterns(table: Table, folder: Path) -> tuple[list[Pattern], list[Path]]:
    """A file of gains is looked for beside the airframe's."""
    found, files, cells = dict[str, Pattern](), [], _cells(table, "pattern")
    for row, cell in enumerate(cells):
        if cell in found:
            continue
        if pattern := PATTERNS.get(re.sub(r"[\W_]", "", cell.lower()) or "isotropic"):
            found[cell] = pattern
        elif _is_file(folder / cell):
            files.append(folder / cell)
            found[cell] = read_pattern(folder / cell)
        else:
            names = ", ".join(PATTERNS)
            raise InputError(f"{table.where(row)}: pattern = {cell[:80]!r}: must be {names} or a file beside this one")
    return [found[cell] for cell in cells], files
