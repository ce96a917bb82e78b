"""Made-up tracks: two aircraft in straight and level flight."""

import numpy as np
import pymap3d

from ..errors import InputError, check_number
from .track import Floats, Track, earth_fixed_km

EQUATOR_KM = 6378.137
_STEP_S = 5.0


def straight_flight(
    start_km: float = 5.56,
    end_km: float = 740.0,
    speeds_kmh: tuple[float, float] = (920.0, 920.0),
    headings_deg: tuple[float, float] = (270.0, 90.0),
    altitudes_km: tuple[float, float] = (11.0, 11.0),
    max_duration_s: float = 21600.0,
) -> tuple[Track, Track]:
    """Makes the tracks of two aircraft in straight and level flight. The defaults are the paper's pass.

    B starts due east of A on the equator, and both follow great circles from time 0. So headings of (270, 90) fly
    apart, and (90, 270) head-on.

    Args:
        start_km: The straight-line distance at the start, km.
        end_km: The tracks end when the distance grows past this, km.
        speeds_kmh: The speeds of A and B, km/h.
        headings_deg: Their headings at the start, degrees clockwise from north.
        altitudes_km: Their altitudes, km.
        max_duration_s: The tracks end after this time at the latest, seconds.

    Returns:
        The tracks A and B.

    Raises:
        InputError: If a value is out of range, or the aircraft never come within `end_km`.

    Example:
        >>> a, b = straight_flight()
        >>> round(float(a.time_s[-1]) / 60)
        24
    """
    for name, values, low, high in (
        ("start_km", [start_km], 0.001, 5000),
        ("end_km", [end_km], 0.001, 5000),
        ("speeds_kmh", speeds_kmh, 0, 5000),
        ("headings_deg", headings_deg, -360, 360),
        ("altitudes_km", altitudes_km, 0, 50),
        ("max_duration_s", [max_duration_s], 1, 86400),
    ):
        for value in values:
            check_number(name, value, low, high)
    climb_km = abs(altitudes_km[0] - altitudes_km[1])
    if start_km < climb_km:
        raise InputError(f"start_km = {start_km:g}: must be at least the {climb_km:g} km between the altitudes")
    half = equator_angle(np.array(start_km), altitudes_km) / 2
    flights = list(zip((-half, half), speeds_kmh, headings_deg, altitudes_km, strict=True))

    times_s = np.r_[np.arange(0, max_duration_s, _STEP_S), max_duration_s]
    a_km, b_km = (earth_fixed_km(*_fly(times_s, *flight)) for flight in flights)
    range_km = np.linalg.norm(b_km - a_km, axis=1)
    leaving = np.flatnonzero((range_km[1:] > end_km) & (np.diff(range_km) > 0))
    if leaving.size:
        last = leaving[0]
        if range_km[last] >= end_km - 1e-6:
            raise InputError(f"end_km = {end_km:g}: the aircraft come no nearer than {range_km[last]:.4g} km")
        times_s = np.r_[times_s[: last + 1], np.interp(end_km, range_km[last : last + 2], times_s[last : last + 2])]
    a, b = (
        Track(name, times_s, *_fly(times_s, *flight), spans_s=times_s[None, [0, -1]], placed=True)
        for name, flight in zip("AB", flights, strict=True)
    )
    return a, b


def paper_pass(
    start_km: float, end_km: float, speed_kmh: float, altitudes_km: tuple[float, float]
) -> tuple[Track, Track]:
    """Tracks A and B that fly apart along the equator, their range growing at exactly twice the speed, as in (76).

    They end a radius of the Earth apart at most, far past any horizon: no range can grow past its diameter.
    """
    if start_km >= EQUATOR_KM:
        raise InputError(f"a flight cannot start {start_km:g} km apart: that is far past the radio horizon")
    range_km = np.linspace(start_km, min(end_km, EQUATOR_KM), 300)
    times_s, half_deg = (range_km - start_km) * 1800 / speed_kmh, np.degrees(equator_angle(range_km, altitudes_km)) / 2
    zeros = np.zeros(len(times_s))
    a, b = (
        Track(name, times_s, zeros, side * half_deg, zeros + altitude_km, times_s[None, [0, -1]], placed=True)
        for name, side, altitude_km in zip("AB", (-1, 1), altitudes_km, strict=True)
    )
    return a, b


def equator_angle(range_km: Floats, altitudes_km: tuple[float, float]) -> Floats:
    """The difference in longitude, radians, between two aircraft over the equator at a straight-line range."""
    a_km, b_km = (EQUATOR_KM + altitude_km for altitude_km in altitudes_km)
    return 2 * np.arcsin(np.sqrt(np.maximum(range_km**2 - (a_km - b_km) ** 2, 0) / (4 * a_km * b_km)))


def _fly(
    times_s: Floats, longitude: Floats, speed_kmh: float, heading_deg: float, altitude_km: float
) -> tuple[Floats, Floats, Floats]:
    radius_km, heading = EQUATOR_KM + altitude_km, np.radians(heading_deg)
    arc = speed_kmh * times_s / 3600 / radius_km
    start = np.array([np.cos(longitude), np.sin(longitude), 0])
    ahead = [-np.sin(longitude) * np.sin(heading), np.cos(longitude) * np.sin(heading), np.cos(heading)]
    positions_m = 1e3 * radius_km * (np.outer(start, np.cos(arc)) + np.outer(ahead, np.sin(arc)))
    latitude_deg, longitude_deg, _ = pymap3d.ecef2geodetic(*positions_m)
    return latitude_deg, longitude_deg, np.full(len(times_s), float(altitude_km))
