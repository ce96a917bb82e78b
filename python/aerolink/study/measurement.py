"""Decides which units a sweep still needs, and counts those that come back."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..errors import check_number, warn
from ..files.writing import together, write_csv
from ..link.counts import Counts
from ..parts.workers import Map, Progress
from .store import UnitLog
from .summary import error_interval, summarise
from .sweep_units import CODE_BATCHES, Point, Unit, run_unit

# Errors in fewer layouts than this say little about the spread between layouts.
_LEAST_LAYOUTS = 10
_SAVE_EVERY_S, _WORK_PER_SAVE = 2.0, 50


@dataclass(frozen=True)
class Stopping:
    """When a sweep's point has been measured enough. It ends at the first rule that it meets.

    On the link, the first two rules wait until ten layouts have had errors. A budget is rounded up to whole layouts, or
    batches of codewords.

    Args:
        errors: End at this many codeword errors; 0 turns the rule off.
        precision: End when half the 95% interval of the codeword error rate is this share of the rate; 0 turns the rule
            off.
        frames: The budget of the link, in frames.
        bits: The budget of the code alone, in payload bits.

    Raises:
        InputError: If a value is out of range.
    """

    errors: int = 200
    precision: float = 0.0
    frames: int = 100
    bits: float = 1e8

    def __post_init__(self) -> None:
        for name, low, high in (("errors", 0, 1e12), ("precision", 0, 1), ("frames", 1, 1e9), ("bits", 1, 1e13)):
            check_number(name, getattr(self, name), low, high)


class _Tally:
    """A point's units so far. It ends at the first unit that meets a rule, however many more were run."""

    def __init__(self, point: Point, stopping: Stopping, frames_per_layout: int) -> None:
        self._stopping, self._total, self._erring = stopping, Counts(), 0
        self.units: list[Unit] = []
        self.budget = math.ceil(stopping.frames / frames_per_layout)
        if link := point.code_alone():
            self.budget = math.ceil(stopping.bits / (8 * link.codec.payload_bytes * link.batch_words * CODE_BATCHES))
        self._code_alone = link
        self.stopped_on = "" if point.scenario.modcod or point.adapts else "no link"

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


class Measurement:
    """Goes on from what the log holds. Of points that are alike, the first is measured and the others copy it."""

    def __init__(self, points: Sequence[Point], stopping: Stopping, frames_per_layout: int, log: UnitLog) -> None:
        self._points, self._frames, self._log = points, frames_per_layout, log
        self._tallies = [_Tally(point, stopping, frames_per_layout) for point in points]
        self._rows: dict[int, dict[str, Any]] = {}
        alike = defaultdict(list)
        for index, point in enumerate(points):
            alike[point.identity].append(index)
        self._alike = {indices[0]: indices for indices in alike.values()}
        for first in self._alike:
            self._count(first)

    def run(self, mapped: Map, progress: Progress) -> list[dict[str, Any]]:
        """Measure what is missing, and give every point's row."""
        saved, next_save_s = 0, 0.0
        try:
            for index, _, unit in mapped(run_unit, self._jobs()):
                if not self._tallies[index].stopped_on:
                    self._log.append(index, unit)
                    self._count(index)
                # The table is written whole, so the longer it grows, the less often.
                if len(self._rows) > saved and (began_s := time.monotonic()) >= next_save_s:
                    saved = len(self._save())
                    next_save_s = began_s + max(_SAVE_EVERY_S, _WORK_PER_SAVE * (time.monotonic() - began_s))
                progress(self._points_done(index), len(self._points))
        except BaseException:
            with suppress(OSError):
                self._save()
            raise
        used, stored = sum(len(tally.units) for tally in self._tallies), sum(map(len, self._log.units))
        if used < stored:
            warn(f"this budget uses {used} of the {stored} units in {self._log.folder}; the larger one gives all again")
        return self._save()

    def _jobs(self) -> Iterator[tuple[int, Point, int, int]]:
        """The arguments of `run_unit`. A point's end when it has met a rule."""
        for index in self._alike:
            tally = self._tallies[index]
            for number in range(len(tally.units), tally.budget):
                if tally.stopped_on:
                    break
                yield index, self._points[index], number, self._frames

    def _points_done(self, index: int) -> float:
        """Those that have ended, and this one's share of its budget."""
        tally = self._tallies[index]
        return len(self._rows) + (0 if index in self._rows else len(tally.units) / tally.budget)

    def _save(self) -> list[dict[str, Any]]:
        """Write the rows of the points that have ended, and give them."""
        rows = [self._rows[index] for index in sorted(self._rows)]
        with together(keep_old=False):
            write_csv(self._log.folder / "points.csv", rows)
        return rows

    def _count(self, first: int) -> None:
        for index in self._alike[first]:
            tally, logged = self._tallies[index], self._log.units[index]
            for unit in self._log.units[first][len(logged) :]:
                self._log.append(index, unit)
            while len(tally.units) < len(logged) and not tally.stopped_on:
                tally.add(logged[len(tally.units)])
            if tally.stopped_on:
                self._rows[index] = summarise(self._points[index], tally.units, tally.stopped_on)
