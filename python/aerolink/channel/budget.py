"""The link budget, (5)-(6): what one antenna receives, against the noise and against the other links."""

import math

import numpy as np
from numpy.typing import NDArray

from ..settings.scenario import Scenario

LIGHT_M_S = 299_792_458.0
_THERMAL_W_HZ = 1.380649e-23 * 290
_FREE_SPACE_DB = -147.55


def path_loss_db(scenario: Scenario, distance_km: float) -> float:
    """Free-space loss less the antenna gain. With the default gain this is (6)."""
    return _FREE_SPACE_DB + 20 * math.log10(scenario.carrier_hz * distance_km * 1e3) - scenario.antenna_gain_db


def noise_w(scenario: Scenario) -> float:
    """Thermal noise over the whole band at one antenna."""
    return _THERMAL_W_HZ * scenario.bandwidth_hz * 10 ** (scenario.noise_figure_db / 10)


def snr(scenario: Scenario, distance_km: float) -> float:
    """Pr / sigma^2 of one pair of antennas, linear."""
    return scenario.tx_power_w * 10 ** (-path_loss_db(scenario, distance_km) / 10) / noise_w(scenario)


def interferer_powers(scenario: Scenario, distance_km: float, positions: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each interferer's received power over the wanted link's.

    `positions`, one in [0, 1) for each, place them between the partner and Dmax when placement is random.
    """
    farthest_km = max(scenario.max_distance_km, distance_km)
    if scenario.interferer_distances_km:
        return (distance_km / np.array(scenario.interferer_distances_km)) ** 2
    if scenario.placement == "mean":
        return np.full(scenario.interferers, distance_km / farthest_km)
    return (distance_km / (distance_km + positions * (farthest_km - distance_km))) ** 2


def doppler_hz(scenario: Scenario, range_rate_kmh: float) -> float:
    """The carrier's shift: positive while the aircraft close."""
    return -range_rate_kmh / 3.6 / LIGHT_M_S * scenario.carrier_hz
