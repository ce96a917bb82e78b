"""Diffraction over a smooth Earth, which the Recommendation takes as a straight line in the distance."""

import math
from typing import NamedTuple

from .path import Ends
from .rays import EFFECTIVE_EARTH_KM


class Diffraction(NamedTuple):
    horizon_db: float
    slope_db_km: float

    def loss_db(self, beyond_km: float) -> float:
        """At a distance past the horizon."""
        return self.horizon_db + self.slope_db_km * beyond_km


def diffraction(ends: Ends) -> Diffraction:
    """The line through Vogler's loss at two distances well inside the shadow."""
    root = ends.carrier_mhz ** (1 / 3)
    admittance = 0.01778 / (root * math.sqrt(abs(ends.ground_permittivity - 1)))
    per_km = (1.607 - admittance) * root
    heights_db = sum(_height_gain_db(per_km * end.horizon.ground_km) for end in (ends.low, ends.high))
    step_km = EFFECTIVE_EARTH_KM ** (2 / 3) / root
    near_db, far_db = (
        _distance_db(per_km * (ends.horizon_km + steps * step_km)) - heights_db - 20 for steps in (0.5, 1.5)
    )
    return Diffraction(near_db - (far_db - near_db) / 2, (far_db - near_db) / step_km)


def _distance_db(normalised: float) -> float:
    return 0.05751 * normalised - 10 * math.log10(normalised)


def _height_gain_db(normalised: float) -> float:
    """From a normalised horizon distance. Horizontal polarisation never reaches the branch for the very smallest."""
    low_db = 40 * math.log10(normalised) - 117
    if normalised <= 200:
        return low_db
    weight = 0.0134 * normalised * math.exp(-0.005 * normalised) if normalised <= 2000 else 0
    return weight * low_db + (1 - weight) * _distance_db(normalised)
