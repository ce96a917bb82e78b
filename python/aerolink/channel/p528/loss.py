"""The loss at any distance, and the range in which it holds."""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

from ...errors import InputError
from .beyond_horizon import BeyondHorizon
from .diffraction import diffraction
from .line_of_sight import LineOfSight
from .path import Ends
from .rays import EARTH_KM, terminal
from .variability import variability_db

# Much further, and the horizon rays would cross above the reference atmosphere.
MAX_DISTANCE_KM = 2000.0
_LOWEST_ANTENNA_KM = 0.0015
# A ramp's length over its distance. Longer ones would depart from the Recommendation's tables.
_RAMP = 2e-5


class Breakdown(NamedTuple):
    """The lines of a link budget, which sum to `total_db`.

    `terrain_db` is the loss by the ground's reflection and by diffraction, or by troposcatter. `variability_db` is
    that by weather and multipath at the chosen availability. It is negative for a gain, and not quite zero at 50%.
    """

    free_space_db: float
    absorption_db: float
    terrain_db: float
    variability_db: float
    total_db: float


def loss_db(distance_km: float, altitudes_km: tuple[float, float], carrier_hz: float, availability: float) -> float:
    """The loss between isotropic antennas that is not exceeded for `availability` percent of the time, 1 to 99.

    `distance_km` is along the ground: see `ground_km`. The altitudes may come in either order, and one below 1.5 m
    counts as 1.5 m, the Recommendation's lowest antenna. Values out of range raise an `InputError`.

    >>> round(loss_db(100, (1, 1), 5.1e9, 95), 1)
    157.7
    """
    return breakdown(distance_km, altitudes_km, carrier_hz, availability).total_db


def breakdown(
    distance_km: float, altitudes_km: tuple[float, float], carrier_hz: float, availability: float
) -> Breakdown:
    """`loss_db` with its terms."""
    if reason := objection(altitudes_km, carrier_hz):
        raise InputError(reason)
    if not 1 <= availability <= 99:
        raise InputError(f"ITU-R P.528 holds for availabilities from 1 to 99%, not {availability:g}%")
    if not 0 <= distance_km <= MAX_DISTANCE_KM:
        raise InputError(
            f"ITU-R P.528 is computed for ground distances from 0 to {MAX_DISTANCE_KM:g} km, not {distance_km:g} km"
        )
    low_km, high_km = sorted(max(float(altitude_km), _LOWEST_ANTENNA_KM) for altitude_km in altitudes_km)
    if distance_km == 0 and low_km == high_km:
        raise InputError("ITU-R P.528 needs a distance above 0 km between aircraft at the same altitude")
    return _profile(low_km, high_km, float(carrier_hz)).at(float(distance_km), float(availability))


def objection(altitudes_km: tuple[float, float], carrier_hz: float) -> str | None:
    """Why the method does not hold for these values, or None if it does."""
    if not 1e8 <= carrier_hz <= 3e10:
        return f"ITU-R P.528 holds for carriers from 0.1 to 30 GHz, not {carrier_hz / 1e9:g} GHz"
    for altitude_km in altitudes_km:
        if not 0 <= altitude_km <= 20:
            return f"ITU-R P.528 holds for altitudes from 0 to 20 km, not {altitude_km:g} km"
    return None


def ground_km(slant_km: float, altitudes_km: tuple[float, float]) -> float:
    """The great-circle distance below two aircraft that are `slant_km` apart; 0 if one must be above the other."""
    first_km, second_km = altitudes_km
    level_km = math.sqrt(max(slant_km**2 - (first_km - second_km) ** 2, 0))
    diameter_km = 2 * math.sqrt((EARTH_KM + first_km) * (EARTH_KM + second_km))
    return 2 * EARTH_KM * math.asin(min(level_km / diameter_km, 1))


class _Profile:
    """The loss against distance, for two altitudes and a carrier."""

    def __init__(self, ends: Ends) -> None:
        self._ends, self._diffraction = ends, diffraction(ends)
        self._within = LineOfSight(ends, self._diffraction)

    @cached_property
    def _beyond(self) -> BeyondHorizon:
        return BeyondHorizon(self._ends, self._diffraction, self._within.at(self._ends.horizon_km - 1).multipath_db)

    def at(self, distance_km: float, percent: float) -> Breakdown:
        """The Recommendation's loss, but with a short ramp wherever that steps from one of its models to the next."""
        steps_km = [self._within.step_km, self._ends.horizon_km]
        if distance_km > self._ends.horizon_km:
            steps_km.append(self._beyond.step_km)
        for step_km in steps_km:
            start_km, end_km = step_km * (1 - _RAMP / 2), step_km * (1 + _RAMP / 2)
            if start_km < distance_km < end_km:
                weight = (distance_km - start_km) / (end_km - start_km)
                pairs = zip(self._stepped(start_km, percent), self._stepped(end_km, percent), strict=True)
                return Breakdown(*(before + weight * (after - before) for before, after in pairs))
        return self._stepped(distance_km, percent)

    def _stepped(self, distance_km: float, percent: float) -> Breakdown:
        path = (self._within if distance_km < self._ends.horizon_km else self._beyond).at(distance_km)
        terms_db = (
            32.45 + 20 * math.log10(self._ends.carrier_mhz * path.length_km),
            path.absorption_db,
            path.terrain_db,
            variability_db(self._ends, distance_km, path, percent),
        )
        return Breakdown(*terms_db, sum(terms_db))


@lru_cache(maxsize=256)
def _profile(low_km: float, high_km: float, carrier_hz: float) -> _Profile:
    return _Profile(Ends(terminal(low_km, carrier_hz), terminal(high_km, carrier_hz), carrier_hz))
