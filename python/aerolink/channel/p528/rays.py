"""Rays through the layered atmosphere, by ITU-R P.676, annex 1, and the radio horizon that they give a terminal."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .atmosphere import HEIGHTS_KM, absorption_db_km, refractive_index

EARTH_KM = 6371.0
# The sphere over which rays near the ground are straight, at the surface refractivity of the Recommendation.
EFFECTIVE_EARTH_KM = 9257.0
# A layer is 10 cm thick at the ground, and each is 1% thicker than the last. Finer ones would move the horizon away
# from that of the Recommendation's tables.
_LAYER_GROWTH = 0.01
_LAYER_ORIGIN_KM = 1e-4 / math.expm1(_LAYER_GROWTH)
_LAYER_RATIOS = np.expm1(_LAYER_GROWTH * np.arange(930))


class Ray(NamedTuple):
    length_km: float
    ground_km: float
    absorption_db: float


class Terminal(NamedTuple):
    """`horizon` is the ray that grazes the ground. From `effective_km` over the effective Earth it reaches as far."""

    altitude_km: float
    effective_km: float
    horizon: Ray


@lru_cache(maxsize=256)
def terminal(altitude_km: float, carrier_hz: float) -> Terminal:
    horizon = trace(0, altitude_km, 0, carrier_hz)
    return Terminal(
        altitude_km, EFFECTIVE_EARTH_KM * (1 / math.cos(horizon.ground_km / EFFECTIVE_EARTH_KM) - 1), horizon
    )


def trace(low_km: float, high_km: float, elevation: float, carrier_hz: float) -> Ray:
    """The ray that leaves one altitude at an elevation, in radians, until it rises through another."""
    if elevation >= 0:
        return _rise(low_km, high_km, elevation, carrier_hz)
    # n r cos(elevation) is the same all along a ray, which gives the height where it levels out.
    optical_radii_km = refractive_index() * (EARTH_KM + HEIGHTS_KM)
    invariant_km = np.interp(low_km, HEIGHTS_KM, optical_radii_km) * math.cos(elevation)
    lowest_km = float(np.interp(invariant_km, optical_radii_km, HEIGHTS_KM))
    down, up = (_rise(lowest_km, end_km, 0, carrier_hz) for end_km in (low_km, high_km))
    return Ray(*(first + second for first, second in zip(down, up, strict=True)))


def _rise(low_km: float, high_km: float, elevation: float, carrier_hz: float) -> Ray:
    if high_km <= low_km:
        return Ray(0.0, 0.0, 0.0)
    # P.676 squeezes a whole number of layers between the ends. Cutting the last one short leaves no steps in the loss.
    edges_km = low_km + (low_km + _LAYER_ORIGIN_KM) * _LAYER_RATIOS
    edges_km = np.append(edges_km[: np.searchsorted(edges_km, high_km)], high_km)
    middles_km = (edges_km[1:] + edges_km[:-1]) / 2
    index = np.interp(middles_km, HEIGHTS_KM, refractive_index())
    # Within a layer the ray is a piece of a straight line, which passes the Earth's centre at `closest_km`.
    closest_km = index[0] / index * (EARTH_KM + low_km) * math.cos(elevation)
    radii_km = EARTH_KM + np.array([edges_km[:-1], edges_km[1:]])
    enters_km, leaves_km = np.sqrt(np.maximum((radii_km - closest_km) * (radii_km + closest_km), 0))
    lengths_km = leaves_km - enters_km
    angles = np.arcsin(closest_km * lengths_km / (radii_km[0] * radii_km[1]))
    absorbed_db = lengths_km * np.interp(middles_km, HEIGHTS_KM, absorption_db_km(carrier_hz))
    return Ray(float(lengths_km.sum()), EARTH_KM * float(angles.sum()), float(absorbed_db.sum()))
