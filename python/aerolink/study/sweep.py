"""Measures the link, or the code alone, at every combination of some parameters."""

import hashlib
import itertools
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..acm.controller import Controller
from ..errors import AerolinkWarning, InputError
from ..files.writing import make_folder, write_csv
from ..link.frames import format_of
from ..link.meter import Counts
from ..link.simulation import load_kernels
from ..planning.tables import table_for
from ..settings.scenario import Scenario
from .store import open_sweep
from .summary import error_interval, summarise
from .units import CODE_BATCHES, Point, Unit, run_unit
from .workers import Progress, no_progress, workers_map

MAX_POINTS = 10_000
CODE_FIELDS = ("ebn0_db", "modcod", "codeword_symbols", "decoder", "seed")
# Errors in fewer layouts than this say little about the spread between layouts.
_LEAST_LAYOUTS = 10


@dataclass(frozen=True)
class Stopping:
    """A point ends at `errors` codeword errors, at a relative half-width `precision` of their rate, or at its budget.

    The budget is `frames` of the link or `bits` of the code alone, rounded up to whole units. 0 turns a rule off.
    """

    errors: int = 200
    precision: float = 0.0
    frames: int = 100
    bits: float = 1e8

    def __post_init__(self) -> None:
        for name, low, high in (("errors", 0, 1e12), ("precision", 0, 1), ("frames", 1, 1e9), ("bits", 1, 1e13)):
            if not low <= getattr(self, name) <= high:
                raise InputError(f"{name} = {getattr(self, name)}: must be a number from {low} to {high:g}")


class _Tally:
    """A point's units so far. It ends at the first unit that meets a rule, however many more were run."""

    def __init__(self, point: Point, stopping: Stopping, frames_per_layout: int) -> None:
        self._stopping, self._total, self._erring = stopping, Counts(), 0
        self.units: list[Unit] = []
        self.budget = math.ceil(stopping.frames / frames_per_layout)
        if link := point.code_alone():
            self.budget = math.ceil(stopping.bits / (8 * link.codec.payload_bytes * link.batch_words * CODE_BATCHES))
        self._code_alone = link
        self.stopped_on = "" if point.scenario.modcod else "no link"

    def add(self, unit: Unit) -> None:
        self.units.append(unit)
        self._total, self._erring = self._total + unit.counts, self._erring + bool(unit.counts.codeword_errors)
        stopping, errors = self._stopping, self._total.codeword_errors
        if self._erring >= (1 if self._code_alone else _LEAST_LAYOUTS):
            if 0 < stopping.errors <= errors:
                self.stopped_on = "errors"
            elif stopping.precision and unit.counts.codeword_errors:
                low, high = error_interval("codeword_error_rate", self.units, self._code_alone)
                self.stopped_on = (
                    "precision" if (high - low) / 2 <= stopping.precision * errors / self._total.codewords else ""
                )
        if not self.stopped_on and len(self.units) >= self.budget:
            self.stopped_on = "budget"


def sweep(
    scenario: Scenario,
    axes: Mapping[str, Sequence[Any]],
    folder: str | Path,
    stopping: Stopping | None = None,
    *,
    frames_per_layout: int = 2,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> list[dict[str, Any]]:
    """Measure each combination of `axes`, which maps scenario fields, or 'ebn0_db', to values; gives a row for each.

    Results go to `folder` as they come, and the same call resumes there. Counts do not depend on the workers.
    """
    stopping = stopping or Stopping()
    if not 1 <= frames_per_layout <= 10_000:
        raise InputError(f"frames_per_layout = {frames_per_layout}: must be a whole number from 1 to 10000")
    points = grid(scenario, axes)
    folder = make_folder(folder)
    with workers_map(workers, scheduler) as mapped:
        points = [_with_mode(point) for point in points]
        tallies = [_Tally(point, stopping, frames_per_layout) for point in points]
        with open_sweep(folder, _plan(scenario, points, frames_per_layout), asdict(stopping)) as log:
            rows: dict[int, dict[str, Any]] = {}

            def count(index: int, units: Sequence[Unit]) -> None:
                tally = tallies[index]
                for unit in units:
                    if not tally.stopped_on:
                        tally.add(unit)
                if tally.stopped_on:
                    rows[index] = summarise(points[index], tally.units, tally.stopped_on)

            def jobs() -> Iterator[tuple[Any, ...]]:
                for index, tally in enumerate(tallies):
                    for number in range(len(tally.units), tally.budget):
                        if tally.stopped_on:
                            break
                        yield index, points[index], number, frames_per_layout

            for index, units in enumerate(log.units):
                count(index, units)
            if len(rows) < len(points) and not scheduler and "ebn0_db" not in axes:
                load_kernels(points[0].scenario)  # so that they compile once, not in every worker
            for index, _, unit in mapped(run_unit, jobs()):
                if not tallies[index].stopped_on:
                    log.append(index, unit)
                    count(index, [unit])
                    if index in rows:
                        write_csv(folder / "points.csv", [rows[i] for i in sorted(rows)])
                progress(
                    len(rows) + (0 if index in rows else len(tallies[index].units) / tallies[index].budget), len(points)
                )
            finished = [rows[i] for i in sorted(rows)]
            write_csv(folder / "points.csv", finished)
    return finished


def grid(scenario: Scenario, axes: Mapping[str, Sequence[Any]]) -> list[Point]:
    """Every combination, checked; the last axis changes fastest."""
    size = math.prod(len(values) for values in axes.values())
    if not 1 <= size <= MAX_POINTS:
        raise InputError(f"a sweep of {size} points: must have from 1 to {MAX_POINTS}")
    if "ebn0_db" in axes:
        for name in [name for name in (*axes, *sorted(scenario.model_fields_set)) if name not in CODE_FIELDS]:
            if name in axes or getattr(scenario, name) != Scenario.model_fields[name].default:
                raise InputError(f"{name} has no bearing on a sweep in Eb/N0, which measures the code alone")
    points = []
    for combination in itertools.product(*axes.values()):
        values = dict(zip(axes, combination, strict=True))
        own = scenario.replace(**{name: value for name, value in values.items() if name != "ebn0_db"})
        points.append(
            Point(
                {
                    name: _ebn0(value, own) if name == "ebn0_db" else getattr(own, name)
                    for name, value in values.items()
                },
                own,
            )
        )
    return points


def _ebn0(value: Any, scenario: Scenario) -> float:
    if not scenario.modcod:
        raise InputError("a sweep in Eb/N0 needs a modcod, such as qpsk-0.533")
    try:
        if -100 <= float(value) <= 200:
            return float(value)
    except ValueError:
        pass
    raise InputError(f"ebn0_db = {value!r}: must be a number from -100 to 200")


def _with_mode(point: Point) -> Point:
    """The mode is chosen here, so that workers need neither the table's file nor its design."""
    scenario = point.scenario
    if "ebn0_db" in point.values:
        return point
    frame = Controller(scenario.replace(listen_frames=0), format_of(scenario), table_for(scenario))(
        scenario.distance_km
    )
    if not frame.modcod:
        warnings.warn(
            f"no link at {point.values or scenario.distance_km}: the table has no mode there", AerolinkWarning, 3
        )
        return point
    return Point(point.values, scenario.replace(modcod=frame.modcod.name, streams=frame.streams))


def _plan(scenario: Scenario, points: Sequence[Point], frames_per_layout: int) -> dict[str, Any]:
    """All that the counts depend on."""
    swept = {name: list(dict.fromkeys(point.values[name] for point in points)) for name in points[0].values}
    if math.prod(map(len, swept.values())) != len(points):
        raise InputError("a swept value is given twice")
    arrays = {Path(name) for point in points for name in (point.scenario.tx_array, point.scenario.rx_array)}
    return {
        "scenario": scenario.model_dump(exclude=set(swept)),
        "given": sorted(scenario.model_fields_set - set(swept))
        if {"profile", "domain", "interferer_distances_km"} & set(swept)
        else None,
        "axes": swept,
        "frames_per_layout": frames_per_layout,
        "modes": [[point.scenario.modcod, point.scenario.streams] for point in points],
        "array_files": sorted(hashlib.sha256(path.read_bytes()).hexdigest() for path in arrays if path.is_file()),
    }
