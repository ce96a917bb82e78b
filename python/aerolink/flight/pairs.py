"""Two aircraft as the link sees them: range, its rate, bearings, and when they can hear each other."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pymap3d
from numpy.typing import ArrayLike, NDArray

from ..channel.geometry import horizon_km
from ..errors import InputError
from .track import Floats, Track, earth_fixed_km

MAX_PAIRED_AIRCRAFT = 100
_MAX_STEPS = 200_000
_COARSE_STEP_S = 30.0


@dataclass(frozen=True)
class PairGeometry:
    """Two aircraft as the link sees them. Each field is an array [t], and NaN where either has no position.

    A nose points along the ground track, or north at a standstill.

    Attributes:
        time_s: The Unix times, seconds.
        range_km: The length of the straight line between them, km.
        range_rate_kmh: How fast that grows, km/h.
        a_altitude_km: The altitude of a, km.
        b_altitude_km: The altitude of b, km.
        a_bearing_deg: Where a sees b, from 0 to 360 degrees clockwise from its nose.
        b_bearing_deg: Where b sees a, from 0 to 360 degrees clockwise from its nose.
        within_horizon: Whether they are above each other's radio horizon; False where either has no position.
    """

    time_s: Floats
    range_km: Floats
    range_rate_kmh: Floats
    a_altitude_km: Floats
    b_altitude_km: Floats
    a_bearing_deg: Floats
    b_bearing_deg: Floats
    within_horizon: NDArray[np.bool_]


@dataclass(frozen=True)
class Encounter:
    """An unbroken time in which two aircraft are in range and above each other's horizon.

    Attributes:
        a: One aircraft's name.
        b: The other's.
        start_s: The Unix time at which it starts.
        end_s: The Unix time at which it ends.
        closest_s: The Unix time at which they are closest.
        closest_km: Their distance then, km.
    """

    a: str
    b: str
    start_s: float
    end_s: float
    closest_s: float
    closest_km: float


def pair_geometry(a: Track, b: Track, times_s: ArrayLike) -> PairGeometry:
    """Works out two aircraft's distance, bearings and horizon, for a smooth Earth of 4/3 the true radius.

    Args:
        a: One aircraft's track.
        b: The other's.
        times_s: Unix times, [t], or one.

    Returns:
        The geometry at those times.
    """
    times = np.atleast_1d(np.asarray(times_s, float))
    at_a, at_b = a.coordinates(times), b.coordinates(times)
    a_kmh, b_kmh = a.velocities_kmh(times), b.velocities_kmh(times)
    line_km = earth_fixed_km(*at_b) - earth_fixed_km(*at_a)
    range_km = np.linalg.norm(line_km, axis=1)
    return PairGeometry(
        time_s=times,
        range_km=range_km,
        range_rate_kmh=np.sum(line_km * (b_kmh - a_kmh), axis=1) / np.maximum(range_km, 1e-9),
        a_altitude_km=np.where(np.isnan(range_km), np.nan, at_a[2]),
        b_altitude_km=np.where(np.isnan(range_km), np.nan, at_b[2]),
        a_bearing_deg=(_azimuth_deg(line_km, at_a) - _azimuth_deg(a_kmh, at_a)) % 360,
        b_bearing_deg=(_azimuth_deg(-line_km, at_b) - _azimuth_deg(b_kmh, at_b)) % 360,
        within_horizon=range_km <= horizon_km(at_a[2], at_b[2]),
    )


def encounters(tracks: Sequence[Track], max_range_km: float = 740.0, near: Track | None = None) -> list[Encounter]:
    """Finds each time that two aircraft are in range and above each other's horizon.

    The search steps by a second, and then by a hundredth around each end.

    Args:
        tracks: The aircraft; at most 100, unless `near` is given.
        max_range_km: The range of the link, km.
        near: One aircraft, to find only its encounters with the others.

    Returns:
        The encounters, longest first.

    Raises:
        InputError: If the range is not from 0 to 20 000 km, or there are too many aircraft.
    """
    if not 0 < max_range_km <= 20000:
        raise InputError(f"maximum range {max_range_km:g} km: must be above 0 and at most 20000")
    if near is None and len(tracks) > MAX_PAIRED_AIRCRAFT:
        raise InputError(f"{len(tracks)} aircraft are past the limit of {MAX_PAIRED_AIRCRAFT} for all pairs: name one")
    pairs = (
        combinations(tracks, 2)
        if near is None
        else ((near, other) for other in tracks if not other.is_same_aircraft(near))
    )
    found = [met for a, b in pairs for span in _common_spans(a, b) for met in _search(a, b, *span, max_range_km)]
    return sorted(found, key=lambda met: met.start_s - met.end_s)


def _azimuth_deg(vectors: Floats, at: tuple[Floats, Floats, Floats]) -> Floats:
    east, north, _ = pymap3d.uvw2enu(*vectors.T, at[0], at[1])
    return np.where(np.hypot(east, north) < 1e-6, 0, np.degrees(np.arctan2(east, north)))


def _common_spans(a: Track, b: Track) -> Iterator[tuple[float, float]]:
    for start, end in a.spans_s:
        overlapping = slice(np.searchsorted(b.spans_s[:, 1], start, "right"), np.searchsorted(b.spans_s[:, 0], end))
        yield from np.clip(b.spans_s[overlapping], start, end)


def _search(a: Track, b: Track, start_s: float, end_s: float, max_range_km: float) -> Iterator[Encounter]:
    def look(first_s: float, last_s: float, step_s: float) -> tuple[Floats, Floats, Floats]:
        """Times, ranges, and how far inside the link's reach they are."""
        times = np.linspace(first_s, last_s, min(math.ceil((last_s - first_s) / step_s), _MAX_STEPS) + 1)
        at_a, at_b = a.coordinates(times), b.coordinates(times)
        range_km = np.linalg.norm(earth_fixed_km(*at_b) - earth_fixed_km(*at_a), axis=1)
        return times, range_km, np.minimum(horizon_km(at_a[2], at_b[2]), max_range_km) - range_km

    def around(index: int) -> tuple[Floats, Floats, Floats]:
        return look(times[max(index - 1, 0)], times[min(index + 1, len(times) - 1)], 0.01)

    def edge_s(index: int, which: int) -> float:
        fine_s, _, fine_km = around(index)
        return float(np.sort(np.r_[fine_s[fine_km >= 0], times[index]])[which])

    # No pair closes by more than 3 km/s, so most are ruled out from a few points.
    times, _, spare_km = look(start_s, end_s, _COARSE_STEP_S)
    if spare_km.max() < -3 * (times[1] - times[0]) / 2:
        return
    times, range_km, spare_km = look(start_s, end_s, 1.0)
    for first, stop in np.flatnonzero(np.diff(np.r_[False, spare_km >= 0, False])).reshape(-1, 2):
        fine_s, fine_km, _ = around(first + range_km[first:stop].argmin())
        closest = float(fine_s[fine_km.argmin()]), float(fine_km.min())
        yield Encounter(a.name, b.name, edge_s(first, 0), edge_s(stop - 1, -1), *closest)
