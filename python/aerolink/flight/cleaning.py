"""Decides which of one aircraft's rows to believe, and where its track breaks."""

from collections import Counter
from typing import NamedTuple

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
_CONFIRMING_ROWS = 4
# A fix that has not yet come is logged as 0, 0. That is believed only this near to other positions.
_NULL_ISLAND_DEG = 5.0
_LONGEST_HOLD_S, _LARGEST_CATCH_UP_KM, _BRISK_CLIMB_KM_S = 60.0, 3.0, 0.05


class Cleaned(NamedTuple):
    """The `rows` [4, k] that are kept, their places [k] among those given, and what became of the others.

    Of the repeated times, `elsewhere` had a position far from the kept one, and `nearby` one a little off.
    With `steep`, most jumps were in altitude alone.
    """

    rows: Floats
    kept: NDArray[np.intp]
    spans_s: Floats
    dropped: dict[str, int]
    stale: int = 0
    elsewhere: int = 0
    nearby: int = 0
    steep: bool = False


def clean(rows: Floats, on_ground: NDArray[np.bool_], standing: Standing, max_gap_s: float) -> Cleaned:
    """`rows` [4, n] are time_s, latitude_deg, longitude_deg and altitude_km."""
    dropped: Counter[str] = Counter()
    kept, stale = np.arange(rows.shape[1]), np.zeros(rows.shape[1], bool)

    def drop(reason: str, bad: NDArray[np.bool_]) -> None:
        nonlocal rows, kept
        if bad.any():
            dropped[reason] += int(bad.sum())
            rows, kept = rows[:, ~bad], kept[~bad]

    def as_before(values: Floats) -> NDArray[np.bool_]:
        return (np.diff(values, prepend=np.nan) == 0).all(axis=0)

    def result(spans_s: Floats, steep: bool = False) -> Cleaned:
        elsewhere = int((offsets_km > _SLACK_KM).sum())
        return Cleaned(
            rows,
            kept,
            spans_s,
            dict(dropped),
            int(stale[kept].sum()),
            elsewhere,
            int((offsets_km > 0).sum()) - elsewhere,
            steep,
        )

    drop("on the ground", on_ground)
    drop("missing or unreadable value", np.isnan(rows).any(axis=0))
    off_deg = abs(rows[1:3]).max(axis=0)
    if standing != "any" and off_deg.any() and not ((off_deg > 0) & (off_deg < _NULL_ISLAND_DEG)).any():
        drop("missing or unreadable value", off_deg == 0)
    low, high = np.array([(0, LAST_TIME_S), (-90, 90), (-180, 360), _ALTITUDES_KM]).T[:, :, None]
    drop("impossible value", ((rows < low) | (rows > high)).any(axis=0))
    order = np.argsort(rows[0], kind="stable")
    rows, kept = rows[:, order], kept[order]
    repeated = as_before(rows[:1])
    offsets_km = _steps_km(rows)[repeated[1:]] if repeated.any() else np.zeros(0)
    drop("repeated time", repeated)
    frozen = as_before(rows[1:3])
    if standing == "never" or (standing == "throughout" and not frozen[1:].all()):
        drop("frozen position", frozen)
    if rows.shape[1] < 2:
        drop("lone point", np.ones(rows.shape[1], bool))
        return result(np.empty((0, 2)))

    stale[kept] = _mend_stale_altitudes(rows[0], rows[3])
    usual_km_s = np.median(_steps_km(rows) / np.maximum(np.diff(rows[0]), 1e-6))
    limit_km_s = float(np.clip(2 * usual_km_s, *_SPEED_LIMITS_KM_S))
    jumps = _jumps(rows, limit_km_s, max_gap_s)
    steep = bool(jumps.any() and 2 * _jumps(rows * [[1], [1], [1], [0]], limit_km_s, max_gap_s).sum() < jumps.sum())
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
        return result(np.empty((0, 2)), steep)

    breaks = jumps | (np.diff(rows[0]) > max_gap_s)
    first, last = np.r_[True, breaks], np.r_[breaks, True]
    spans_s = np.stack([rows[0, first & ~last], rows[0, last & ~first]], axis=1)
    drop("lone point", first & last)
    return result(spans_s, steep)


def _too_steep(climbs_km: Floats, steps_s: Floats) -> NDArray[np.bool_]:
    return abs(climbs_km) > _CLIMB_LIMIT_KM_S * steps_s + _CLIMB_SLACK_KM


def _mend_stale_altitudes(time_s: Floats, altitude_km: Floats) -> NDArray[np.bool_]:
    """Interpolates, in place, an altitude that stands still and then catches up in one step. Gives the rows changed."""
    given_km, climbs_km = altitude_km.copy(), np.diff(altitude_km)
    ends = np.flatnonzero(_too_steep(climbs_km, np.diff(time_s))) + 1
    steps_km = climbs_km[ends - 1]
    # A step that is soon taken back leads to a wrong value, and not to a fresh one.
    undone = (abs(steps_km[1:] + steps_km[:-1]) < abs(steps_km[1:]) / 2) & (np.diff(ends) <= _LONGEST_BURST)
    wild = abs(steps_km) > _LARGEST_CATCH_UP_KM
    wild[1:] |= undone
    wild[:-1] |= undone
    renewed = np.r_[0, np.flatnonzero(climbs_km) + 1]
    for end, step_km in zip(ends[~wild], steps_km[~wild], strict=True):
        if (time_s[end : end + _CONFIRMING_ROWS] - time_s[end] <= _LONGEST_HOLD_S).sum() < _CONFIRMING_ROWS:
            continue  # At the end of a track, nothing shows that the new value is the right one.
        if ((altitude_km[end : end + _LONGEST_BURST] - given_km[end - 1]) / step_km).min() < 0.5:
            continue  # It sinks back by degrees: someone has interpolated around a wrong value.
        start = renewed[np.searchsorted(renewed, end) - 1]
        held_s = time_s[end] - time_s[start]
        if held_s > _LONGEST_HOLD_S or _too_steep(step_km, held_s):
            # It was level before, or crept on behind the truth: the climb is taken to have been a brisk one.
            start = min(np.searchsorted(time_s, time_s[end] - abs(step_km) / _BRISK_CLIMB_KM_S), end - 1)
        is_held = not climbs_km[max(start - _LONGEST_BURST, 0) : end].all()
        if is_held and not _too_steep(altitude_km[end] - altitude_km[start], time_s[end] - time_s[start]):
            altitude_km[start:end] = np.interp(time_s[start:end], time_s[[start, end]], altitude_km[[start, end]])
    return altitude_km != given_km


def _steps_km(rows: Floats) -> Floats:
    return np.linalg.norm(np.diff(earth_fixed_km(rows[1], rows[2], 0 * rows[3]), axis=0), axis=1)


def _jumps(rows: Floats, limit_km_s: float, max_gap_s: float) -> NDArray[np.bool_]:
    """Which steps [n - 1] the aircraft cannot have flown."""
    if not rows.size:
        return np.zeros(0, bool)
    steps_s = np.diff(rows[0])
    too_far = _steps_km(rows) > limit_km_s * steps_s + _SLACK_KM
    return (too_far | _too_steep(np.diff(rows[3]), steps_s)) & (steps_s <= max_gap_s)


def _bursts(jumps: NDArray[np.bool_], gaps: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The rows [n] of short runs that jumps cut off from runs at least as long."""
    cuts = np.flatnonzero(jumps | gaps)
    sizes = np.diff(np.r_[-1, cuts, len(jumps)])
    before = np.r_[np.inf, np.where(jumps[cuts], sizes[:-1], np.inf)]
    after = np.r_[np.where(jumps[cuts], sizes[1:], np.inf), np.inf]
    rival = np.minimum(before, after)
    return np.repeat(np.isfinite(rival) & (sizes <= np.minimum(rival, _LONGEST_BURST)), sizes)
