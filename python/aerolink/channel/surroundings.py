"""Where the other links' transmitters are, as our sender and its partner see them."""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels import randomness
from ..settings.scenario import Scenario
from . import budget

# The speed of every aircraft, for the Doppler shift of the other links.
_SPEED_KMH = 920.0


class Crossing(NamedTuple):
    """From another link's transmitter to one of our aircraft. `power` is over the wanted link's.

    `from_deg` is our aircraft as the other sees it, and `to_deg` the reverse, each clockwise from its own nose.
    """

    distance_km: float
    altitude_km: float
    from_deg: float
    to_deg: float
    power: float

    @property
    def closing_kmh(self) -> float:
        """How fast the two come nearer."""
        return _SPEED_KMH * (math.cos(math.radians(self.from_deg)) + math.cos(math.radians(self.to_deg)))


def crossings(
    scenario: Scenario, distance_km: float, powers: NDArray[np.float64]
) -> tuple[list[Crossing], list[Crossing]]:
    """Those to our sender, and those to its partner, which hears them at these `powers`.

    With given distances and bearings each has one place for both. Otherwise the two meet the same powers from
    bearings of their own, as the paper's symmetry has it.
    """
    count = scenario.interferers
    drawn = randomness.generator(scenario.seed, "crossings").uniform(0, 360, (count, 4)).T.tolist()
    bearings, headings = scenario.interferer_bearings_deg or drawn[0], scenario.interferer_headings_deg or drawn[1]
    altitudes_km = scenario.interferer_altitudes_km or [scenario.tx_altitude_km] * count
    median = powers / budget.fade(scenario, distance_km)
    distances_km = scenario.interferer_distances_km or (distance_km / np.sqrt(median)).tolist()
    to_partner = [
        Crossing(distances_km[i], altitudes_km[i], bearings[i] + 180 - headings[i], bearings[i], float(powers[i]))
        for i in range(count)
    ]
    if scenario.interferer_distances_km and scenario.interferer_bearings_deg:
        return [_to_sender(scenario, distance_km, each) for each in to_partner], to_partner
    return [each._replace(from_deg=drawn[2][i], to_deg=drawn[3][i]) for i, each in enumerate(to_partner)], to_partner


def _to_sender(scenario: Scenario, distance_km: float, seen: Crossing) -> Crossing:
    """By a plane triangle around the partner, with angles clockwise from its nose."""
    sender = cmath.rect(distance_km, math.radians(scenario.rx_bearing_deg))
    apart_km, angle = cmath.polar(cmath.rect(seen.distance_km, math.radians(seen.to_deg)) - sender)
    senders_nose_deg = scenario.rx_bearing_deg + 180 - scenario.tx_bearing_deg
    apart_km, turn_deg = max(apart_km, 0.001), math.degrees(angle) - seen.to_deg
    power = budget.relative_power(scenario, distance_km, apart_km, (seen.altitude_km, scenario.tx_altitude_km))
    return Crossing(apart_km, seen.altitude_km, seen.from_deg + turn_deg, math.degrees(angle) - senders_nose_deg, power)
