"""Decides which of one aircraft's rows to believe, and where its track breaks."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from .formats.records import Standing
from .times import LAST_TIME_S
from .track import Floats, earth_fixed_km

_ALTITUDES_KM = (-0.6, 50.0)
_SPEED_LIMITS_KM_S = (0.4, 1.5)
_CLIMB_LIMIT_KM_S = 0.1
# Room for reports that are stamped early or late.
_SLACK_KM, _CLIMB_SLACK_KM = 2.0, 0.3
_LONGEST_BURST = 10
_PASSES = 5


def clean(
    rows: Floats, on_ground: NDArray[np.bool_], standing: Standing, max_gap_s: float
) -> tuple[Floats, Floats, dict[str, int]]:
    """Of `rows` [4, n] (time_s, latitude_deg, longitude_deg, altitude_km): those kept, their spans, and the losses."""
    dropped: Counter[str] = Counter()

    def drop(reason: str, bad: NDArray[np.bool_]) -> None:
        nonlocal rows
        if bad.any():
            dropped[reason] += int(bad.sum())
            rows = rows[:, ~bad]

    def as_before(values: Floats) -> NDArray[np.bool_]:
        return (np.diff(values, prepend=np.nan) == 0).all(axis=0)

    drop("on the ground", on_ground)
    drop("missing or unreadable value", np.isnan(rows).any(axis=0))
    low, high = np.array([(0, LAST_TIME_S), (-90, 90), (-180, 360), _ALTITUDES_KM]).T[:, :, None]
    drop("impossible value", ((rows < low) | (rows > high)).any(axis=0))
    rows = rows[:, np.argsort(rows[0], kind="stable")]
    drop("repeated time", as_before(rows[:1]))
    frozen = as_before(rows[1:3])
    if standing == "never" or (standing == "throughout" and not frozen[1:].all()):
        drop("frozen position", frozen)
    if rows.shape[1] < 2:
        drop("lone point", np.ones(rows.shape[1], bool))
        return rows, np.empty((0, 2)), dict(dropped)

    usual_km_s = np.median(_steps_km(rows) / np.maximum(np.diff(rows[0]), 1e-6))
    limit_km_s = float(np.clip(2 * usual_km_s, *_SPEED_LIMITS_KM_S))
    jumps = _jumps(rows, limit_km_s, max_gap_s)
    for _ in range(_PASSES):
        if not jumps.any() or not (bursts := _bursts(jumps, np.diff(rows[0]) > max_gap_s)).any():
            break
        drop("wild jump", bursts)
        jumps = _jumps(rows, limit_km_s, max_gap_s)
    if jumps.any():
        # Either end of such a step may be the wrong one. If it outlives both, the track breaks there.
        drop("wild jump", np.r_[jumps, False] | np.r_[False, jumps])
        jumps = _jumps(rows, limit_km_s, max_gap_s)
    if not rows.size:
        return rows, np.empty((0, 2)), dict(dropped)

    breaks = jumps | (np.diff(rows[0]) > max_gap_s)
    first, last = np.r_[True, breaks], np.r_[breaks, True]
    spans_s = np.stack([rows[0, first & ~last], rows[0, last & ~first]], axis=1)
    drop("lone point", first & last)
    return rows, spans_s, dict(dropped)


def _steps_km(rows: Floats) -> Floats:
    return np.linalg.norm(np.diff(earth_fixed_km(rows[1], rows[2], 0 * rows[3]), axis=0), axis=1)


def _jumps(rows: Floats, limit_km_s: float, max_gap_s: float) -> NDArray[np.bool_]:
    """Which steps [n - 1] the aircraft cannot have flown."""
    if not rows.size:
        return np.zeros(0, bool)
    steps_s = np.diff(rows[0])
    too_far = _steps_km(rows) > limit_km_s * steps_s + _SLACK_KM
    too_steep = abs(np.diff(rows[3])) > _CLIMB_LIMIT_KM_S * steps_s + _CLIMB_SLACK_KM
    return (too_far | too_steep) & (steps_s <= max_gap_s)


def _bursts(jumps: NDArray[np.bool_], gaps: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The rows [n] of short runs that jumps cut off from runs at least as long."""
    cuts = np.flatnonzero(jumps | gaps)
    sizes = np.diff(np.r_[-1, cuts, len(jumps)])
    before = np.r_[np.inf, np.where(jumps[cuts], sizes[:-1], np.inf)]
    after = np.r_[np.where(jumps[cuts], sizes[1:], np.inf), np.inf]
    rival = np.minimum(before, after)
    return np.repeat(np.isfinite(rival) & (sizes <= np.minimum(rival, _LONGEST_BURST)), sizes)
