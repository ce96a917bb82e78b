"""The link budget, equations (5)-(6): what one antenna receives, against the noise and against the other links."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..settings.groups import LIGHT_M_S, Budget
from ..settings.scenario import Scenario
from . import p528

_THERMAL_W_HZ = 1.380649e-23 * 290
_FREE_SPACE_DB = -147.55
_MEDIAN = 50.0


def flight_s(distance_km: float) -> float:
    """The time that a signal takes one way."""
    return distance_km * 1e3 / LIGHT_M_S


def free_space_db(budget: Budget, distance_km: float) -> float:
    """The loss between isotropic antennas in free space."""
    return _FREE_SPACE_DB + 20 * math.log10(budget.carrier_hz * distance_km * 1e3)


def isotropic_loss_db(scenario: Scenario, distance_km: float) -> float:
    """The loss of the wanted link between isotropic antennas, by the scenario's model."""
    return _loss_db(scenario, distance_km, scenario.altitudes_km, scenario.availability)


def path_loss_db(scenario: Scenario, distance_km: float) -> float:
    """That loss less the antenna gain. With the defaults this is the paper's equation (6)."""
    return isotropic_loss_db(scenario, distance_km) - scenario.antenna_gain_db


def _loss_db(budget: Budget, distance_km: float, altitudes_km: tuple[float, float], availability: float) -> float:
    if not budget.follows_p528:
        return free_space_db(budget, distance_km)
    return _p528_db(distance_km, altitudes_km, budget.carrier_hz, availability)


@lru_cache(maxsize=256)
def _p528_db(distance_km: float, altitudes_km: tuple[float, float], carrier_hz: float, availability: float) -> float:
    return p528.loss_db(p528.ground_km(distance_km, altitudes_km), altitudes_km, carrier_hz, availability)


def noise_w(budget: Budget) -> float:
    """Thermal noise over the whole band at one antenna."""
    return _THERMAL_W_HZ * budget.bandwidth_hz * 10 ** (budget.noise_figure_db / 10)


def snr(scenario: Scenario, distance_km: float) -> float:
    """Pr / sigma^2 of one pair of antennas, linear: as given, or else from the distance."""
    if scenario.snr_db is not None:
        return 10 ** (scenario.snr_db / 10)
    return scenario.tx_power_w * 10 ** (-path_loss_db(scenario, distance_km) / 10) / noise_w(scenario)


def fade(scenario: Scenario, distance_km: float) -> float:
    """How many times weaker than its median the wanted link is at the availability. The others do not fade with it."""
    if scenario.availability == _MEDIAN:
        return 1.0
    return relative_power(scenario, distance_km, distance_km, scenario.altitudes_km)


def relative_power(scenario: Scenario, distance_km: float, other_km: float, altitudes_km: tuple[float, float]) -> float:
    """The median power over a path of `other_km` between these altitudes, over that of the wanted link."""
    if not scenario.follows_p528:
        return (distance_km / other_km) ** 2
    return 10 ** ((isotropic_loss_db(scenario, distance_km) - _loss_db(scenario, other_km, altitudes_km, _MEDIAN)) / 10)


def _given_powers(scenario: Scenario, distance_km: float) -> list[float]:
    altitudes_km = scenario.interferer_altitudes_km or [scenario.tx_altitude_km] * scenario.interferers
    places = zip(scenario.interferer_distances_km, altitudes_km, strict=True)
    return [relative_power(scenario, distance_km, km, (high_km, scenario.rx_altitude_km)) for km, high_km in places]


def interferer_powers(scenario: Scenario, distance_km: float, positions: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each interferer's received power over the wanted link's.

    `positions`, one in [0, 1) for each, place them between the partner and Dmax when placement is random.
    """
    farthest_km = max(scenario.max_distance_km, distance_km)
    if scenario.interferer_distances_km:
        return np.array(_given_powers(scenario, distance_km))
    if not scenario.randomly_placed:
        return np.full(scenario.interferers, distance_km / farthest_km * fade(scenario, distance_km))
    return (distance_km / (distance_km + positions * (farthest_km - distance_km))) ** 2 * fade(scenario, distance_km)


def mean_interference(scenario: Scenario, distance_km: float) -> float:
    """The interferers' summed power over the wanted link's, as far as it can be known without their drawn places."""
    if scenario.interferer_distances_km:
        return sum(_given_powers(scenario, distance_km))
    return scenario.interferers * distance_km / max(scenario.max_distance_km, distance_km) * fade(scenario, distance_km)


def doppler_hz(budget: Budget, range_rate_kmh: float) -> float:
    """The carrier's shift: positive while the aircraft close."""
    return -range_rate_kmh / 3.6 / LIGHT_M_S * budget.carrier_hz
