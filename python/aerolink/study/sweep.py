"""Measures the link, or the code alone, at every combination of some parameters."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..acm.controller import Controller
from ..channel.airframes import antenna_digests
from ..errors import InputError, tell
from ..files.writing import make_folder
from ..link.frames import format_of
from ..parts.workers import Map, Progress, no_progress, workers_map
from ..planning.progress import counted
from ..planning.simulation import load_kernels
from ..planning.tables import is_designed, table_for, table_source
from ..planning.worker_count import workers_that_fit
from ..settings.choices import digests, is_told_truth, parts_of
from ..settings.profiles import DECIDING
from ..settings.scenario import Scenario
from .cautions import warn_beforehand, warn_of_missed_targets, warn_of_unequal_power
from .grid import grid, parameter_of
from .measurement import Measurement, Stopping
from .resuming import as_begun, begun_or_resumed, check_same, points_as_begun
from .rows import Rows
from .store import stored_manifest
from .sweep_units import Point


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
) -> Rows:
    """Measures error rates, SINR and goodput at every combination of some settings, over many layouts of aircraft.

    Results go to `folder` as they come, and the same call resumes there. Counts do not depend on the workers. Those of
    a point whose signals have been corrected since are kept aside, and measured afresh.

    Args:
        scenario: The settings that are not swept.
        axes: The values of each swept name, such as `{"distance_km": [10, 20]}`. A name is a setting or a part's
            parameter. "ebn0_db" measures the code alone in white noise.
        folder: Where the results are kept. It is made if need be.
        stopping: When a point ends; by default at 200 codeword errors or 100 frames.
        frames_per_layout: Frames that are run in each layout, from 1 to 10 000.
        workers: Local processes; by default one for each core, as far as the memory allows.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
        progress: A function that is called with the points done so far and their total.

    Returns:
        A row for each point, with its counts, rates and 95% intervals.

    Raises:
        InputError: If a value is not allowed; or if the folder is in use, or holds a sweep of another scenario or of a
            part that has been edited since.
        RunError: If a worker or the disk fails. The same call then resumes.

    Example:
        >>> from tempfile import TemporaryDirectory
        >>> link = Scenario(nt=8, nr=2, modcod="qpsk-0.5")
        >>> with TemporaryDirectory() as folder:
        ...     near, far = sweep(link, {"distance_km": [10, 700]}, folder, Stopping(frames=2), workers=1)
        >>> near["codeword_error_rate"], far["codeword_error_rate"]
        (0.0, 1.0)
    """
    stopping = stopping or Stopping()
    if not 1 <= frames_per_layout <= 10_000:
        raise InputError(f"frames_per_layout = {frames_per_layout}: must be a whole number from 1 to 10000")
    points, folder = grid(scenario, axes), make_folder(folder)
    old = stored_manifest(folder)
    points = points_as_begun(points, old, folder)
    scenarios = [point.scenario for point in points]
    is_local_link = not scheduler and "ebn0_db" not in axes
    workers = workers_that_fit(scenarios, workers) if is_local_link else workers
    with workers_map(workers, scheduler, [part for own in scenarios for part in parts_of(own)]) as mapped:
        if is_local_link:
            load_kernels(scenarios[0])  # so that they compile once, not in every worker
        points = _with_modes(points, mapped)
        warn_beforehand(points, stopping.frames)
        plan = json.loads(json.dumps(_plan(scenario, points, frames_per_layout, old) | {"parts": digests(*scenarios)}))
        if old:
            tables_are_ours = not any(Path(own.table).is_file() for own in scenarios)
            check_same(folder, old, plan, scenario.model_fields_set, tables_are_ours)
        with begun_or_resumed(folder, old, plan, asdict(stopping), points, mapped) as log:
            finished = Measurement(points, stopping, frames_per_layout, log).run(mapped, progress)
    warn_of_unequal_power(finished, list(axes))
    warn_of_missed_targets(scenarios, finished, list(axes))
    return Rows(finished, points[0].values)


def _with_modes(points: Sequence[Point], mapped: Map) -> list[Point]:
    """The table's modes are looked up here, so that workers need neither its file nor its design.

    At a given SNR each point has a small design of its own, and the workers share those.
    """
    spots = {
        point.identity: (point,)
        for point in points
        if point.scenario.snr_db is not None and is_designed(point.scenario) and not point.adapts
    }
    if len(spots) > 1:
        tell(f"designing the mode `auto` for each of {len(spots)} points")
    results = counted("designing the modes", mapped(_with_mode, spots.values()), len(spots))
    designed = dict(zip(spots, results, strict=True))
    return [replace(designed.get(point.identity) or _with_mode(point), values=point.values) for point in points]


def _with_mode(point: Point) -> Point:
    scenario = point.scenario
    if "ebn0_db" in point.values:
        return point
    if point.adapts:
        return point if is_designed(scenario) else replace(point, table=table_for(scenario))
    controller = Controller(scenario.replace(listen_frames=0), format_of(scenario), table_source(scenario))
    if not (frame := controller(scenario.distance_km)).modcod:
        return point
    return Point(point.values, scenario.replace(modcod=str(frame.modcod), streams=frame.streams))


def _plan(
    scenario: Scenario, points: Sequence[Point], frames_per_layout: int, old: dict[str, Any] | None
) -> dict[str, Any]:
    """All that the counts depend on."""
    swept = {name: list(dict.fromkeys(point.values[name] for point in points)) for name in points[0].values}
    if math.prod(map(len, swept.values())) != len(points):
        raise InputError("a swept value is given twice")
    # These bring other switches with them, unless those were given.
    implying = {"profile", "domain", "interferer_distances_km"}
    implying |= {"estimator"} if any(is_told_truth(point.scenario) for point in points) else set()
    implying |= set(DECIDING) if any(point.scenario.airframe or point.scenario.harq > 1 for point in points) else set()
    parts = dict.fromkeys(part for point in points for part in parts_of(point.scenario))
    return {
        "scenario": as_begun(scenario, old).model_dump(exclude=set(swept)),
        "given": sorted(scenario.model_fields_set - set(swept)) if implying & set(swept) else None,
        "axes": swept,
        "frames_per_layout": frames_per_layout,
        "modes": [[point.scenario.modcod, point.scenario.streams] for point in points],
        "tables": sorted({hashlib.sha256(repr(p.table).encode()).hexdigest() for p in points if p.table}),
        # For each swept parameter, the parts that take it.
        "taken_by": {
            axis: [[part.kind, part.name] for part in parts if name in part.parameters]
            for axis in swept
            if (name := parameter_of(axis))
        },
        "array_files": sorted({each for point in points for each in antenna_digests(point.scenario)}),
    }
