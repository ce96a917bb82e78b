"""Whether a stored sweep is the one that is asked for, and which of its counts this software would measure again.

No list of corrections is kept. When the software differs, some units of each point are run again and compared.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError, tell, warn
from ..files.log import open_log
from ..link.counts import Counts
from ..parts.workers import Map
from ..planning.progress import counted
from ..settings.choices import part_of
from ..settings.profiles import SWITCHES, with_former_defaults
from ..settings.scenario import Scenario
from .software import versions
from .store import UnitLog, stored_manifest, write_manifest
from .sweep_units import Point, Unit, run_unit

_EXACT = ("frames", "frames_missed", "bits", "codewords", "codeword_errors", "raw_bits", "good_bits", "transmissions")
# What the rounding of another processor or library may change: a share of a mean, and some decisions near a boundary.
_SHARE, _RAW_BITS = 1e-3, 3
# For the scalar receiver, earlier meters estimate the same SINR with other noise. For the rest, its meaning changed.
_SINR_DB, _SCALAR_SINR_DB = 0.003, 0.1
# A decoder that fails ends on other bits after the smallest change.
_SHARE_OF_BIT_ERRORS = 0.1
_MOST_NAMED = 4
_DIGESTS = {"array_files": "a file of antennas or of their pattern has changed", "tables": "the table has changed"}


def as_begun(scenario: Scenario, manifest: dict[str, Any] | None) -> Scenario:
    """A setting that is not given keeps the default that it had when the sweep was begun."""
    if not manifest or manifest["begun_in_version"] >= 3:
        return scenario
    return Scenario(**with_former_defaults(scenario.model_dump(exclude_unset=True)))


def points_as_begun(points: Sequence[Point], manifest: dict[str, Any] | None, folder: Path) -> list[Point]:
    """Each `as_begun`, with a warning if that makes a difference."""
    begun = [replace(point, scenario=as_begun(point.scenario, manifest)) for point in points]
    if any(then.scenario.power != now.scenario.power for then, now in zip(begun, points, strict=True)):
        warn(f"{folder} goes on with power 'per-antenna', which was the default of profile 'radio' when it was begun")
    return begun


def check_same(folder: Path, old: dict[str, Any], plan: dict[str, Any], given: set[str], tables_are_ours: bool) -> None:
    """Refuses another sweep's folder. `given` are the settings that the user chose."""
    for name, digest in plan["parts"].items():
        if old["parts"].get(name, digest) != digest:
            raise InputError(f"{folder}: was measured with a {name} that has changed since; use another folder")
    # A setting that came later must be at its default. If that changes the signals, the comparison of units shows it.
    later = {
        name: _default(name) if name in given else value
        for name, value in plan["scenario"].items()
        if name not in old["scenario"] and name not in old["axes"]
    }
    was = old | {"scenario": later | old["scenario"]}
    if old.get("given") and plan["given"] is not None:
        # A scenario file gives every setting that there is, and its switches used to count as given.
        dropped = SWITCHES if old["begun_in_version"] < 3 else set()
        was["given"] = sorted({*old["given"], *later} & {*plan["given"]} | {*old["given"]} - dropped)
    if tables_are_ours and old["versions"] != versions():
        was["modes"] = plan["modes"]
    pairs: list[tuple[str, Any, Any]] = [("swept", list(old["axes"]), list(plan["axes"]))]
    pairs += [(name, was["scenario"].get(name), value) for name, value in plan["scenario"].items()]
    for name, there, here in pairs + [(key, was.get(key), value) for key, value in plan.items() if key != "scenario"]:
        if there != here:
            difference = _DIGESTS.get(name) or f"{name}: {there!s:.60} there, {here!s:.60} here"
            raise InputError(f"{folder}: holds a different sweep ({difference}); use another folder")


def _default(name: str) -> Any:
    default = Scenario.model_fields[name].default
    return list(default) if isinstance(default, tuple) else default


@contextmanager
def begun_or_resumed(
    folder: Path,
    old: dict[str, Any] | None,
    plan: dict[str, Any],
    stopping: dict[str, Any],
    points: Sequence[Point],
    mapped: Map,
) -> Iterator[UnitLog]:
    """The folder's log, for this run alone. `old` is the manifest that was found there, if any."""
    with open_log(folder / "units.csv", "sweep") as file:
        if stored_manifest(folder) != old:
            raise InputError(f"{folder}: another sweep is running there, or has just ended")
        if not old:
            write_manifest(folder, plan, stopping, None)
        has_lost_units = old and not file.path.stat().st_size and (folder / "points.csv").exists()
        log = UnitLog(file, points)
        if has_lost_units:
            warn(f"{folder} has lost its units.csv and begins again; its old results are in {log.set_aside(())}")
        if old:
            _set_aside_corrected(log, old, points, mapped)
            write_manifest(folder, plan, stopping, old)
        yield log


def _set_aside_corrected(log: UnitLog, old: dict[str, Any], points: Sequence[Point], mapped: Map) -> None:
    """Leaves in the log only points whose units this software measures alike."""
    if old["versions"] == versions() or not any(log.units):
        return
    tell(f"{log.folder} was measured by other software, so a few units of each point are run again to compare")
    modes = [[point.scenario.modcod, point.scenario.streams] for point in points]
    changed = {index for index, mode in enumerate(old["modes"]) if log.units[index] and mode != modes[index]}
    jobs = [
        (index, points[index], number, old["frames_per_layout"])
        for index, units in enumerate(log.units)
        for number in _telling(units)
        if index not in changed
    ]
    again = counted("comparing", mapped(run_unit, jobs), len(jobs))
    changed |= {index for index, number, unit in again if not agree(points[index], unit, log.units[index][number])}
    if not changed:
        tell("they agree, and the sweep goes on")
        return
    places = [
        ", ".join(f"{k} {v}" for k, v in points[index].values.items()) or "the only one" for index in sorted(changed)
    ]
    warn(
        f"{log.folder}: the signals or modes of {len(changed)} of {len(points)} points have been corrected since they "
        f"were measured ({'; '.join(places[:_MOST_NAMED])}{'; ...' * (len(places) > _MOST_NAMED)}). These are measured "
        f"afresh, and their old counts are kept aside, with the whole old sweep, in {log.set_aside(changed)}"
    )


def _telling(units: Sequence[Unit]) -> list[int]:
    """The first and the last, and those that a fault in some layouts only would have made the worst."""
    numbers = range(len(units))
    if not units:
        return []
    most_errors = max(numbers, key=lambda number: units[number].counts.codeword_errors)
    return sorted({0, numbers[-1], most_errors, min(numbers, key=lambda number: units[number].counts.rate_sum)})


def _level_db(counts: Counts) -> float:
    """Of 1 + SINR, so that frames which are mere noise count as alike."""
    return 10 * math.log10(2) * counts.rate_sum / max(counts.frames, 1)


def agree(point: Point, now: Unit, stored: Unit) -> bool:
    """Whether they are the same to rounding."""
    a, b = now.counts, stored.counts
    means = [
        (a.air_seconds, b.air_seconds),
        (now.watts_per_antenna, stored.watts_per_antenna),
        (now.estimation_error, stored.estimation_error),
    ]
    sinr_db = _SCALAR_SINR_DB if part_of(point.scenario, "receiver").traits.band_gains else _SINR_DB
    return (
        all(getattr(a, name) == getattr(b, name) for name in _EXACT)
        and (now.failed_frames, now.modes) == (stored.failed_frames, stored.modes)
        and math.isclose(_level_db(a), _level_db(b), abs_tol=sinr_db)
        and math.isclose(a.raw_bit_errors, b.raw_bit_errors, rel_tol=_SHARE, abs_tol=_RAW_BITS)
        and math.isclose(a.bit_errors, b.bit_errors, rel_tol=_SHARE_OF_BIT_ERRORS)
        and all(math.isclose(x, y, rel_tol=_SHARE, abs_tol=1e-9) or (math.isnan(x) and math.isnan(y)) for x, y in means)
    )
