"""Scatter from the volume of air that both terminals see over their horizons."""

import math
from typing import NamedTuple

from .path import Ends
from .rays import EARTH_KM, EFFECTIVE_EARTH_KM

_SURFACE_REFRACTIVITY = 341
_RAY_CURVATURE_KM = 1 / EARTH_KM - 1 / EFFECTIVE_EARTH_KM
_SCALE_HEIGHT_KM = 1e-6 * _SURFACE_REFRACTIVITY / _RAY_CURVATURE_KM
_DECAY_EXCESS = 5.67e-6 * _SURFACE_REFRACTIVITY**2 - 0.00232 * _SURFACE_REFRACTIVITY + 0.031
_SURFACE_EFFICIENCY_DB = 0.0002 * _SURFACE_REFRACTIVITY**2 - 0.06 * _SURFACE_REFRACTIVITY + 6.6


class Crossing(NamedTuple):
    """Where the two horizon rays cross, and their angle in radians."""

    height_km: float
    angle: float


def crossing(beyond_km: float) -> Crossing:
    """Simpson's rule on the Earth's curvature against a ray's, with the ray's heights refined once."""
    half_km = beyond_km / 2
    ground = _curvature(0)
    midway, top = (_curvature(run_km**2 / (2 * EFFECTIVE_EARTH_KM)) for run_km in (half_km / 2, half_km))
    midway, top = (
        _curvature((7 * ground + 6 * midway - top) * half_km**2 / 96),
        _curvature((ground + 2 * midway) * half_km**2 / 6),
    )
    return Crossing((ground + 2 * midway) * half_km**2 / 6, (ground + 4 * midway + top) * half_km / 3)


def scatter_db(ends: Ends, beyond_km: float) -> float:
    """The loss over that of free space, at a distance past the horizon."""
    height_km, angle = crossing(beyond_km)
    thinning = 1 + _DECAY_EXCESS * math.exp(-((height_km / 4) ** 6))
    decay_km = 0.1424 * thinning
    efficiency_db = 83.1 - _SURFACE_EFFICIENCY_DB / (1 + 0.07716 * height_km**2)
    efficiency_db += 20 * math.log10(math.exp(decay_km * height_km) / thinning**2)

    low_km, high_km = (
        EFFECTIVE_EARTH_KM * math.tan(end.horizon.ground_km / EFFECTIVE_EARTH_KM) + beyond_km / 2
        for end in (ends.low, ends.high)
    )
    length_km = low_km + high_km
    wavenumber_km = ends.carrier_mhz / 0.0477
    volume_db = _volume_db(
        (low_km - high_km) / length_km,
        decay_km * angle * length_km / 2,
        2 * wavenumber_km * angle * ends.low.effective_km,
        2 * wavenumber_km * angle * ends.high.effective_km,
    )
    return efficiency_db + volume_db + 10 * math.log10(wavenumber_km * angle**3 / length_km)


def _curvature(height_km: float) -> float:
    return 1 / EARTH_KM - _RAY_CURVATURE_KM * math.exp(-height_km / _SCALE_HEIGHT_KM)


def _volume_db(asymmetry: float, depth: float, low_phase: float, high_phase: float) -> float:
    """The scattering volume's term. The arguments are the Recommendation's s, eta, rho 1 and rho 2."""
    # At each end, the share of the Recommendation's q that comes from the antenna's height.
    low, high = (
        phase**2 / (phase**2 + (side**2 * depth) ** 2)
        for phase, side in ((low_phase, 1 + asymmetry), (high_phase, 1 - asymmetry))
    )
    symmetry = 1 - asymmetry**2
    linear = 6 + 8 * asymmetry**2 + 2 * symmetry * (3 - 2 * low) * (3 - 2 * high)
    linear += 8 * (1 - asymmetry) * low * (1 - low) + 8 * (1 + asymmetry) * high * (1 - high)
    root = math.sqrt(2)
    constant = 12 * ((1 + root / low_phase) * (1 + root / high_phase)) ** 2 / (1 + 2 * root / (low_phase + high_phase))
    return 10 * math.log10(((symmetry * depth) ** 2 + linear * depth) / (low * high) + constant)
