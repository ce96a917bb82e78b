"""Paths within the horizon: a direct ray and one reflected by the ground, which give way to diffraction."""

import cmath
import math
from collections.abc import Callable
from typing import NamedTuple

from .diffraction import Diffraction
from .path import Ends, Propagation
from .rays import EARTH_KM, EFFECTIVE_EARTH_KM, trace
from .variability import air_multipath_db, excess_gain_db

# Above this grazing angle the Recommendation takes the ground as flat.
_FLAT_GRAZING = math.atan(0.1)


class _TwoRays(NamedTuple):
    """Angles are in radians. `elevation` is the direct ray's at the lower end, and `legs_km` make up the reflected."""

    grazing: float
    earth_km: float
    ground_km: float
    direct_km: float
    detour_km: float
    legs_km: tuple[float, float]
    elevation: float


class LineOfSight:
    """`step_km` is the distance at which the ground's curvature starts to count."""

    def __init__(self, ends: Ends, diffraction: Diffraction) -> None:
        self._ends, self._horizon_db = ends, diffraction.horizon_db
        # Diffraction sets in where its line has no loss, but not while two rays still give the level of free space.
        lossless_km = ends.horizon_km - diffraction.horizon_db / diffraction.slope_db_km
        if not ends.low.horizon.ground_km < lossless_km < ends.horizon_km:
            lossless_km = ends.low.horizon.ground_km
        last_lobe = self._first(lambda rays: rays.detour_km >= ends.wavelength_km / 6)
        self._shadow_km = max(lossless_km, last_lobe.ground_km)
        self._shadow_db = self._interference_db(self._spanning(self._shadow_km))
        self.step_km = _two_rays(ends, _FLAT_GRAZING).ground_km

    def at(self, distance_km: float) -> Propagation:
        ends, rays = self._ends, self._spanning(distance_km)
        if distance_km > self._shadow_km:
            shadowed = (distance_km - self._shadow_km) / (ends.horizon_km - self._shadow_km)
            terrain_db = self._shadow_db + shadowed * (self._horizon_db - self._shadow_db)
        else:
            terrain_db = self._interference_db(rays)
        direct = trace(ends.low.altitude_km, ends.high.altitude_km, rays.elevation, ends.carrier_hz)
        share = _weather_share(rays.elevation)
        # The echo counts less as fading where it is part of the median, and where the level is held near free space.
        echo = abs(self._reflection(rays)) * _taper(1.5 - 3 * rays.detour_km / ends.wavelength_km)
        echo *= _taper(excess_gain_db(ends, distance_km, share, terrain_db) / 9)
        random_power = echo**2 + 0.01**2 + 10 ** (air_multipath_db(ends, direct.length_km) / 10)
        return Propagation(rays.direct_km, direct.absorption_db, terrain_db, share, 10 * math.log10(random_power))

    def _interference_db(self, rays: _TwoRays) -> float:
        """The loss by the reflected ray. Only the last lobe counts, and never as a gain."""
        cycles = rays.detour_km / self._ends.wavelength_km
        if cycles > 0.5:
            return 0.0
        return max(0.0, -20 * math.log10(abs(1 + self._reflection(rays) * cmath.exp(-2j * math.pi * cycles))))

    def _reflection(self, rays: _TwoRays) -> complex:
        """The reflected over the direct field: Fresnel's coefficient, the longer way, and the sphere's divergence."""
        sine = math.sin(rays.grazing)
        root = cmath.sqrt(self._ends.ground_permittivity - 1 + sine**2)
        reflected_km = sum(rays.legs_km)
        field = (sine - root) / (sine + root) * rays.direct_km / reflected_km
        if rays.grazing >= _FLAT_GRAZING:
            return field
        bulge = 2 * math.prod(rays.legs_km) / (reflected_km * rays.earth_km)
        return field / math.sqrt(1 + bulge * (1 + sine**2) / sine + bulge**2)

    def _spanning(self, distance_km: float) -> _TwoRays:
        return self._first(lambda rays: rays.ground_km <= distance_km)

    def _first(self, steep_enough: Callable[[_TwoRays], bool]) -> _TwoRays:
        """The rays at the least grazing angle that meets a condition, by bisection."""
        low, high = 0.0, math.pi / 2
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (low, middle) if steep_enough(_two_rays(self._ends, middle)) else (middle, high)
        return _two_rays(self._ends, (low + high) / 2)


def _two_rays(ends: Ends, grazing: float) -> _TwoRays:
    """Straight rays over a sphere that goes from the effective Earth for level rays to the true one for vertical."""
    sine, cosine = math.sin(grazing), math.cos(grazing)
    earth_km = EARTH_KM / (1 - (1 - EARTH_KM / EFFECTIVE_EARTH_KM) * cosine)
    refracted = (earth_km - EARTH_KM) / (EFFECTIVE_EARTH_KM - EARTH_KM)
    legs_km, angles = [], []
    for end in (ends.low, ends.high):
        height_km = end.altitude_km + refracted * (end.effective_km - end.altitude_km)
        tangent_km2 = height_km * (2 * earth_km + height_km)
        leg_km = tangent_km2 / (math.sqrt((earth_km * sine) ** 2 + tangent_km2) + earth_km * sine)
        legs_km.append(leg_km)
        angles.append(math.atan2(leg_km * cosine, earth_km + leg_km * sine))
    low_km, high_km = legs_km
    # Along and above the plane that touches the Earth where the ray is reflected.
    along_km, above_km = (low_km + high_km) * cosine, (high_km - low_km) * sine
    direct_km = math.hypot(along_km, above_km)
    detour_km = 4 * low_km * high_km * sine**2 / (direct_km + low_km + high_km)
    elevation = math.atan2(above_km, along_km) - angles[0]
    return _TwoRays(grazing, earth_km, earth_km * sum(angles), direct_km, detour_km, (low_km, high_km), elevation)


def _weather_share(elevation: float) -> float:
    if elevation <= 0:
        return 1.0
    return 0.5 - math.atan(20 * math.log10(32 * elevation)) / math.pi if elevation < 1 else 0.0


def _taper(position: float) -> float:
    """Half a cosine, from 1 at position 0 to 0.1 at position 1."""
    return 0.55 + 0.45 * math.cos(math.pi * min(max(position, 0), 1))
