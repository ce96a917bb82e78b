"""The link budget, equations (5)-(6): what one antenna receives, against the noise and against the other links."""

import math

import numpy as np
from numpy.typing import NDArray

from ..settings.groups import LIGHT_M_S, Budget, Neighbours

_THERMAL_W_HZ = 1.380649e-23 * 290
_FREE_SPACE_DB = -147.55


def path_loss_db(budget: Budget, distance_km: float) -> float:
    """Free-space loss less the antenna gain. With the default gain this is the paper's equation (6)."""
    return _FREE_SPACE_DB + 20 * math.log10(budget.carrier_hz * distance_km * 1e3) - budget.antenna_gain_db


def noise_w(budget: Budget) -> float:
    """Thermal noise over the whole band at one antenna."""
    return _THERMAL_W_HZ * budget.bandwidth_hz * 10 ** (budget.noise_figure_db / 10)


def snr(budget: Budget, distance_km: float) -> float:
    """Pr / sigma^2 of one pair of antennas, linear: as given, or else from the distance."""
    if budget.snr_db is not None:
        return 10 ** (budget.snr_db / 10)
    return budget.tx_power_w * 10 ** (-path_loss_db(budget, distance_km) / 10) / noise_w(budget)


def interferer_powers(
    neighbours: Neighbours, distance_km: float, max_distance_km: float, positions: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Each interferer's received power over the wanted link's.

    `positions`, one in [0, 1) for each, place them between the partner and Dmax when placement is random.
    """
    farthest_km = max(max_distance_km, distance_km)
    if neighbours.interferer_distances_km:
        return (distance_km / np.array(neighbours.interferer_distances_km)) ** 2
    if not neighbours.randomly_placed:
        return np.full(neighbours.interferers, distance_km / farthest_km)
    return (distance_km / (distance_km + positions * (farthest_km - distance_km))) ** 2


def mean_interference(neighbours: Neighbours, distance_km: float, max_distance_km: float) -> float:
    """The interferers' summed power over the wanted link's, as far as it can be known without their drawn places."""
    if neighbours.interferer_distances_km:
        return sum((distance_km / other_km) ** 2 for other_km in neighbours.interferer_distances_km)
    return neighbours.interferers * distance_km / max(max_distance_km, distance_km)


def doppler_hz(budget: Budget, range_rate_kmh: float) -> float:
    """The carrier's shift: positive while the aircraft close."""
    return -range_rate_kmh / 3.6 / LIGHT_M_S * budget.carrier_hz
