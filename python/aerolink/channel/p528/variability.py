"""How the loss varies in time: slowly with the weather, and quickly by multipath."""

import math

import numpy as np

from .path import Ends, Propagation
from .tables import table

# The continental temperate curves of NBS Technical Note 101, as (c1, n1, c2, n2, c3, n3, f_m, f_infinity): the
# median's gain, and how far the levels exceeded for 10% and 90% of the time lie from it.
_MEDIAN = (1.59e-5, 2.32, 1.56e-11, 4.08, 2.77e-8, 3.25, 3.9, 0.0)
_ABOVE = (5.25e-4, 1.97, 1.57e-6, 2.31, 4.70e-7, 2.90, 10.0, 5.4)
_BELOW = (2.93e-4, 2.00, 3.78e-8, 2.88, 1.02e-7, 3.15, 8.2, 3.2)
# Rare levels are not log-normal. They have their own multiples of the spread, and a ceiling over free space.
_RARE_PERCENT = (1, 2, 5, 10)
_RARE_SPREADS = (1.9507, 1.7166, 1.3265, 1.0)
_RARE_CEILING_DB = (5.0, 4.5, 3.7, 0.0)


def variability_db(ends: Ends, distance_km: float, path: Propagation, percent: float) -> float:
    """What the weather and multipath add to the loss, at most, for a percentage of the time."""
    median_db, above_db, below_db = (path.weather_share * gain_db for gain_db in _weather_db(ends, distance_km))
    median_db -= excess_gain_db(ends, distance_km, path.weather_share, path.terrain_db)
    if percent < _RARE_PERCENT[-1]:
        headroom_db = float(np.interp(percent, _RARE_PERCENT, _RARE_CEILING_DB)) + path.terrain_db - median_db
        slow_db = min(float(np.interp(percent, _RARE_PERCENT, _RARE_SPREADS)) * above_db, headroom_db)
    else:
        slow_db = (above_db if percent < 50 else below_db) * _deviate(percent) / _deviate(10)
    return math.copysign(math.hypot(slow_db, _fade_db(path.multipath_db, percent)), percent - 50) - median_db


def excess_gain_db(ends: Ends, distance_km: float, weather_share: float, terrain_db: float) -> float:
    """What is taken off all levels, so that the weather leaves that of 10% of the time within 3 dB over free space."""
    median_db, above_db, _ = _weather_db(ends, distance_km)
    return max(weather_share * (median_db + above_db) - terrain_db - 3, 0.0)


def air_multipath_db(ends: Ends, length_km: float) -> float:
    """The random over the steady power that the atmosphere alone gives a direct ray."""
    if length_km <= 0:
        return -40.0
    fades = table("nakagami_rice")
    fade_99_db = 10 * math.log10(ends.carrier_mhz * length_km**3) - 84.26
    return float(np.interp(fade_99_db, fades[1:, -1], fades[1:, 0]))


def _weather_db(ends: Ends, distance_km: float) -> tuple[float, float, float]:
    """The hourly level's median, and its spreads up to 10% and down to 90% of the time."""
    reach_km = ends.horizon_km + 65 * (100 / ends.carrier_mhz) ** (1 / 3)
    effective_km = 130 * min(distance_km / reach_km, 1) + max(distance_km - reach_km, 0)
    if ends.carrier_mhz > 1600:
        above = below = 1.05
    else:
        swing = math.sin(5.22 * math.log10(ends.carrier_mhz / 200))
        above, below = 1.28 + 0.21 * swing, 1.23 + 0.18 * swing
    return _curve(_MEDIAN, effective_km), above * _curve(_ABOVE, effective_km), below * _curve(_BELOW, effective_km)


def _curve(coefficients: tuple[float, ...], effective_km: float) -> float:
    c1, n1, c2, n2, c3, n3, peak_db, limit_db = coefficients
    far_db = limit_db + (peak_db - limit_db) * math.exp(-c2 * effective_km**n2)
    return far_db + (c1 * effective_km**n1 - far_db) * math.exp(-c3 * effective_km**n3)


def _deviate(percent: float) -> float:
    """A normal percentile's distance from the median, by Abramowitz and Stegun 26.2.23, as in ITU-R P.1057."""
    t = math.sqrt(-2 * math.log(min(percent, 100 - percent) / 100))
    return t - (2.515517 + 0.802853 * t + 0.010328 * t**2) / (1 + 1.432788 * t + 0.189269 * t**2 + 0.001308 * t**3)


def _fade_db(multipath_db: float, percent: float) -> float:
    fades = table("nakagami_rice")
    at_multipath_db = [np.interp(multipath_db, fades[1:, 0], column) for column in fades[1:, 1:].T]
    return float(np.interp(percent, fades[0, 1:], at_multipath_db))
