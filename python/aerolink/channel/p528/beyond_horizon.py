"""Paths with no line of sight: diffraction, until troposcatter loses less."""

import math
from itertools import pairwise

from .diffraction import Diffraction
from .path import Ends, Propagation
from .rays import trace
from .troposcatter import crossing, scatter_db

# The model of troposcatter does not hold below this loss.
_LEAST_SCATTER_DB = 20
_SEARCH_KM = range(3, 103)
# From this scattering angle on, nothing steady is left of the signal.
_RAYLEIGH_ANGLE = math.radians(1.5)
_RAYLEIGH_DB = 20


class BeyondHorizon:
    """`multipath_db` is the line of sight's, just before the horizon. Troposcatter counts from `step_km` on."""

    def __init__(self, ends: Ends, diffraction: Diffraction, multipath_db: float) -> None:
        self._ends, self._diffraction, self._multipath_db = ends, diffraction, multipath_db
        self._handover_km = _handover_km(ends, diffraction)
        self.step_km = ends.horizon_km + self._handover_km
        last_km = self._handover_km - 1
        last_db = scatter_db(ends, last_km)
        self._scatter_only = last_db < diffraction.loss_db(last_km)
        if self._scatter_only:
            # The two would never meet, so the line of diffraction is tilted until they do.
            self._diffraction = diffraction._replace(slope_db_km=(last_db - diffraction.horizon_db) / last_km)

    def at(self, distance_km: float) -> Propagation:
        ends = self._ends
        beyond_km = distance_km - ends.horizon_km
        height_km, angle = crossing(beyond_km)
        climb = trace(0, height_km, 0, ends.carrier_hz)
        rays = ends.low.horizon, climb, climb, ends.high.horizon
        scattered = min(angle / _RAYLEIGH_ANGLE, 1)
        return Propagation(
            length_km=sum(ray.length_km for ray in rays),
            absorption_db=sum(ray.absorption_db for ray in rays),
            terrain_db=self._terrain_db(beyond_km),
            weather_share=1.0,
            multipath_db=self._multipath_db + scattered * (_RAYLEIGH_DB - self._multipath_db),
        )

    def _terrain_db(self, beyond_km: float) -> float:
        diffracted_db = self._diffraction.loss_db(beyond_km)
        if beyond_km < self._handover_km:
            return diffracted_db
        scattered_db = scatter_db(self._ends, beyond_km)
        return scattered_db if self._scatter_only else min(scattered_db, diffracted_db)


def _handover_km(ends: Ends, diffraction: Diffraction) -> int:
    """The first whole kilometre past the horizon over which troposcatter's loss grows less than diffraction's."""
    losses_db = pairwise(scatter_db(ends, beyond_km) for beyond_km in _SEARCH_KM)
    for beyond_km, (before_db, after_db) in zip(_SEARCH_KM[1:], losses_db, strict=True):
        if min(before_db, after_db) >= _LEAST_SCATTER_DB and after_db - before_db <= diffraction.slope_db_km:
            return beyond_km
    return _SEARCH_KM[-1]
