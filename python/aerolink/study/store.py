"""A sweep's folder: sweep.json says what is measured, units.csv grows as it runs, and points.csv sums it up."""

import csv
import fcntl
import json
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import InputError, RunError
from ..files.delimited import find_header, normalise, read_body
from ..files.text import read_text
from ..files.writing import make_folder, together, write_json
from ..link.counts import HARQ_FIELDS, Counts
from ..settings.profiles import SWITCHES
from ..settings.scenario import Scenario
from .units import Unit

FORMAT_VERSION = 4
# What version 2 added to sweep.json, as a sweep of version 1 would have had it.
_ADDED: dict[str, Any] = {"parts": {}, "tables": [], "taken_by": {}}
_MAX_BYTES = 256 << 20
_COUNTS = [name for name in vars(Counts()) if name not in HARQ_FIELDS]
_COLUMNS = ["point", "unit", *_COUNTS, "watts_per_antenna", "estimation_error", "failed_frames"]
_TEXT_COLUMNS = ("modcod", "stopped_on")


class UnitLog:
    """The units of each point, in order. Each is on the disk before it is counted."""

    def __init__(self, path: Path, descriptor: int, units: list[list[Unit]], columns: list[str], is_old: bool) -> None:
        # Whether it was begun before version 3, which came with corrections to some results.
        self.is_old = is_old
        self._path, self._descriptor, self.units, self._columns = path, descriptor, units, columns

    def append(self, point: int, unit: Unit) -> None:
        """Add a point's next unit."""
        lists = {name: " ".join(map(str, getattr(unit, name))) for name in ("failed_frames", "modes")}
        cells = {"point": point, "unit": len(self.units[point])} | vars(unit.counts) | vars(unit) | lists
        self.write(",".join(str(cells[name]) for name in self._columns) + "\n")
        self.units[point].append(unit)

    def write(self, line: str) -> None:
        """A line cut short by a full disk is dropped on the next start."""
        data = line.encode()
        try:
            while data:
                data = data[os.write(self._descriptor, data) :]
        except OSError as error:
            raise RunError(f"{self._path}: {error.strerror}; the same command resumes when there is room") from None


@contextmanager
def open_sweep(
    folder: str | Path, plan: dict[str, Any], stopping: dict[str, Any], with_modes: bool, with_harq: bool
) -> Iterator[UnitLog]:
    """Start a sweep in a folder, or resume the one there if it has the same `plan`.

    `with_modes` logs each frame's, and `with_harq` the counts of repeats.
    """
    folder, plan = make_folder(folder), json.loads(json.dumps(plan))
    begun = FORMAT_VERSION
    if (folder / "sweep.json").exists():
        _check_same(folder, old := read_manifest(folder), plan)
        begun = old.get("begun_in_version", old["version"])
    elif taken := [
        name for name in ("units.csv", "points.csv") if (folder / name).exists() and (folder / name).stat().st_size
    ]:
        raise InputError(f"{folder}: holds {taken[0]} but no sweep.json; use another folder")
    path = folder / "units.csv"
    with path.open("a+b", buffering=0) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{folder}: another sweep is running there") from None
        versions = {name: metadata.version(name) for name in ("numpy", "scipy", "numba")}
        versions |= {"aerolink": __version__, "python": platform.python_version()}
        manifest = {
            "format": "aerolink sweep",
            "version": FORMAT_VERSION,
            "begun_in_version": begun,
            **plan,
            "stopping": stopping,
            "versions": versions,
        }
        with together(keep_old=False):
            write_json(folder / "sweep.json", manifest)
        columns = [*_COLUMNS, *["modes"] * with_modes, *HARQ_FIELDS * with_harq]
        log = UnitLog(path, file.fileno(), read_units(folder, len(plan["modes"])), columns, begun < 3)
        file.truncate(whole := path.read_bytes().rfind(b"\n") + 1)
        if not whole:
            log.write(",".join(columns) + "\n")
        yield log


def _check_same(folder: Path, old: dict[str, Any], plan: dict[str, Any]) -> None:
    if edited := next(
        (name for name, digest in plan["parts"].items() if old["parts"].get(name, digest) != digest), None
    ):
        raise InputError(f"{folder}: was measured with a {edited} that has changed since; use another folder")
    defaults = json.loads(json.dumps({name: field.default for name, field in Scenario.model_fields.items()}))
    old["scenario"] = {name: value for name, value in defaults.items() if name not in old["axes"]} | old["scenario"]
    pairs: list[tuple[str, Any, Any]] = [("the release", old["versions"].get("aerolink"), __version__)]
    pairs += [(key, old["scenario"].get(key), value) for key, value in plan["scenario"].items()]
    if old.get("given") and plan["given"] is not None and old["version"] < 3:
        # A scenario file's switches used to count as given.
        old["given"] = [name for name in old["given"] if name in plan["given"] or name not in SWITCHES]
    pairs += [("swept", list(old["axes"]), list(plan["axes"]))]
    for name, was, now in pairs + [(key, old.get(key), value) for key, value in plan.items()]:
        if was != now:
            raise InputError(
                f"{folder}: holds a different sweep ({name}: {was!s:.60} there, {now!s:.60} here); use another folder"
            )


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
    return _ADDED | manifest


def read_units(folder: str | Path, points: int) -> list[list[Unit]]:
    """Each point's units. A last line without its end was never finished, and is left out."""
    path = Path(folder) / "units.csv"
    units: list[list[Unit]] = [[] for _ in range(points)]
    for line, row in enumerate(csv.DictReader(path.read_text(errors="replace").split("\n")[:-1]), 2):
        try:
            cells = dict.fromkeys(HARQ_FIELDS, 0) | row
            counts = Counts(**{name: type(zero)(cells[name]) for name, zero in vars(Counts()).items()})
            failed = tuple(map(int, row["failed_frames"].split()))
            own = units[int(row["point"])]
            if int(row["unit"]) != len(own):
                raise ValueError
            means = float(row["watts_per_antenna"]), float(row["estimation_error"])
            modes = tuple(row.get("modes", "").split())
            own.append(Unit(counts if modes or counts.begun else _payload_only(counts), *means, failed, modes))
        except (ValueError, TypeError, KeyError, IndexError, AttributeError):
            raise InputError(f"{path}, line {line}: damaged; remove that line and those after it to resume") from None
    return units


def _payload_only(counts: Counts) -> Counts:
    """Before version 3 `good_bits` could hold the CRCs. In one mode it follows from the other counts."""
    if not (counts.good_bits and counts.frames > counts.frames_missed):
        return counts
    decoded = counts.codewords * (counts.frames - counts.frames_missed) // counts.frames
    return replace(counts, good_bits=counts.bits * (counts.codewords - counts.codeword_errors) // max(decoded, 1))


def read_points(folder: str | Path) -> list[dict[str, Any]]:
    """The rows of points.csv, with numbers as floats and empty cells as NaN."""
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
        name: table.text(name) if name in words else table.numbers(name, missing=True).tolist() for name in table.cells
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
