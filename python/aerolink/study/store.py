"""A sweep's folder: sweep.json says what is measured, units.csv grows as it runs, and points.csv sums it up."""

import csv
import json
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.delimited import find_header, read_body
from ..files.headings import normalise
from ..files.log import Log, whole_lines
from ..files.replacing import kept_names
from ..files.text import read_text
from ..files.writing import make_folder, together, unguarded, whole_file, write_json
from ..link.counts import HARQ_FIELDS, Counts
from .rows import Rows
from .software import versions
from .sweep_units import Point, Unit

FORMAT_VERSION = 4
# What version 2 added to sweep.json, as a sweep of version 1 would have had it.
_ADDED: dict[str, Any] = {"parts": {}, "tables": [], "taken_by": {}}
_MAX_BYTES = 256 << 20
_COUNTS = [name for name in vars(Counts()) if name not in HARQ_FIELDS]
_COLUMNS = ["point", "unit", *_COUNTS, "watts_per_antenna", "estimation_error", "failed_frames"]
_SUMMARIES = ("points.csv", "sweep.png")
_FILES = ("sweep.json", "units.csv", *_SUMMARIES)
_TEXT_COLUMNS = ("modcod", "stopped_on")


class UnitLog:
    """The units of each point, in order. Each is on the disk before it is counted."""

    def __init__(self, log: Log, points: Sequence[Point]) -> None:
        with_modes, with_harq = any(point.adapts for point in points), any(point.scenario.harq > 1 for point in points)
        self.folder, self._log = log.path.parent, log
        self._columns = [*_COLUMNS, *["modes"] * with_modes, *HARQ_FIELDS * with_harq]
        if not log.path.stat().st_size:
            log.append(",".join(self._columns))
        self.units = read_units(self.folder, len(points))

    def append(self, point: int, unit: Unit) -> None:
        """Add a point's next unit."""
        lists = {name: " ".join(map(str, getattr(unit, name))) for name in ("failed_frames", "modes")}
        cells = {"point": point, "unit": len(self.units[point])} | vars(unit.counts) | vars(unit) | lists
        self._log.append(",".join(str(cells[name]) for name in self._columns))
        self.units[point].append(unit)

    def set_aside(self, points: Collection[int]) -> Path:
        """Copy the whole sweep into a folder inside its own, and give that. These points then have no units here."""
        files = [path for name in _FILES if (path := self.folder / name).is_file()]
        copies = kept_names(files, in_folder=True)
        make_folder(copies[0].parent)
        with together():
            for path, copy in zip(files, copies, strict=True):
                with whole_file(copy) as file:
                    file.write(path.read_bytes())
        for name in _SUMMARIES:
            (self.folder / name).unlink(missing_ok=True)
        header, *lines = whole_lines(self._log.path)
        self._log.replace([header, *(line for line in lines if line and int(line.partition(",")[0]) not in points)])
        for point in points:
            self.units[point].clear()
        return copies[0].parent


def stored_manifest(folder: Path) -> dict[str, Any] | None:
    """That of the sweep in a folder, if there is one. Results without one are not ours to replace."""
    if (folder / "sweep.json").exists():
        return read_manifest(folder)
    for path in (folder / "units.csv", folder / "points.csv"):
        if path.exists() and path.stat().st_size:
            raise InputError(f"{folder}: holds {path.name} but no sweep.json; use another folder")
    return None


def write_manifest(folder: Path, plan: dict[str, Any], stopping: dict[str, Any], old: dict[str, Any] | None) -> None:
    """It says that all units in the folder are what this software measures."""
    begun = old["begun_in_version"] if old else FORMAT_VERSION
    about = {"format": "aerolink sweep", "version": FORMAT_VERSION, "begun_in_version": begun}
    with together(keep_old=False):
        write_json(folder / "sweep.json", about | plan | {"stopping": stopping, "versions": versions()})


def read_manifest(folder: str | Path) -> dict[str, Any]:
    """The contents of sweep.json."""
    path = Path(folder) / "sweep.json"
    text = read_text(path, _MAX_BYTES)
    try:
        manifest = json.loads(text)
        known = manifest["format"] == "aerolink sweep" and manifest["version"]
    except (ValueError, TypeError, KeyError):
        known = False
    if known not in (False, 1, 2, 3, FORMAT_VERSION):
        raise InputError(f"{path}: sweep format version {known!r}; this release reads up to {FORMAT_VERSION}")
    if not known or not all(isinstance(manifest.get(key), dict) for key in ("scenario", "axes", "versions")):
        raise InputError(f"{path}: not a sweep's description")
    return _ADDED | {"begun_in_version": known} | manifest


def read_units(folder: str | Path, points: int) -> list[list[Unit]]:
    """Each point's units, from rows in any order."""
    path = Path(folder) / "units.csv"
    if (rows := csv.DictReader(whole_lines(path))).fieldnames and not set(_COLUMNS) <= set(rows.fieldnames):
        raise InputError(
            f"{path}: its columns are not as a sweep wrote them. Restore it, or save it with commas and decimal points"
        )
    found: list[dict[int, Unit]] = [{} for _ in range(points)]
    try:
        for row in rows:
            point, number = int(row["point"]), int(row["unit"])
            if min(point, number) < 0 or number in found[point]:
                raise ValueError
            found[point][number] = _unit(row)
    except (ValueError, TypeError, IndexError, AttributeError, csv.Error):
        raise InputError(f"{path}, line {rows.line_num}: damaged; remove it and its point's later units") from None
    for point, own in enumerate(found):
        if missing := set(range(len(own))) - own.keys():
            raise InputError(
                f"{path}: unit {min(missing)} of point {point} is missing; remove that point's later units"
            )
    return [[own[number] for number in range(len(own))] for own in found]


def _unit(row: dict[str, str]) -> Unit:
    cells = dict.fromkeys(HARQ_FIELDS, 0) | row
    counts = Counts(**{name: type(zero)(cells[name]) for name, zero in vars(Counts()).items()})
    failed, modes = tuple(map(int, row["failed_frames"].split())), tuple(row.get("modes", "").split())
    means = float(row["watts_per_antenna"]), float(row["estimation_error"])
    return Unit(counts if modes or counts.begun else _payload_only(counts), *means, failed, modes)


def _payload_only(counts: Counts) -> Counts:
    """Before version 3 `good_bits` could hold the CRCs. In one mode it follows from the other counts."""
    if not (counts.good_bits and counts.frames > counts.frames_missed):
        return counts
    decoded = counts.codewords * (counts.frames - counts.frames_missed) // counts.frames
    return replace(counts, good_bits=counts.bits * (counts.codewords - counts.codeword_errors) // max(decoded, 1))


def read_points(folder: str | Path) -> Rows:
    """Reads the results of a saved sweep, from this release or an earlier one.

    Args:
        folder: The sweep's folder.

    Returns:
        The rows of its points.csv, with numbers as floats and empty cells as NaN.

    Raises:
        InputError: If the folder holds no sweep, or a file is damaged.
    """
    path, axes = Path(folder) / "points.csv", read_manifest(folder)["axes"]
    text, spelt = read_text(path, _MAX_BYTES), {normalise(name): name for name in axes}
    header = find_header(text, lambda names: {"stopped_on", *spelt} <= set(names))
    if header is None:
        raise InputError(f"{path}: holds no points of this sweep")
    table = read_body(text, header, {spelt.get(name, name): name for name in header.names if name}, str(path))
    words = {
        *_TEXT_COLUMNS,
        *(name for name, values in axes.items() if not all(type(v) in (int, float) for v in values)),
    }
    columns = {
        name: list(map(unguarded, table.text(name))) if name in words else table.numbers(name, missing=True).tolist()
        for name in table.cells
    }
    return Rows((dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)), axes)
