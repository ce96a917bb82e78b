"""The mean annual global atmosphere of ITU-R P.835, and its refraction and absorption by ITU-R P.676, annex 1.

Profiles are sampled at `HEIGHTS_KM`, most densely near the ground, for rays to interpolate.
"""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from .tables import table

Profile = NDArray[np.float64]

HEIGHTS_KM = 86 * np.linspace(0, 1, 400) ** 2
_TEMPERATURE_HEIGHTS_KM = (0, 11, 20, 32, 47, 51, 71, 84.852)
_TEMPERATURES_K = (288.15, 216.65, 216.65, 228.65, 270.65, 270.65, 214.65, 186.946)
_HYDROSTATIC_K_KM = 34.1632


@cache
def refractive_index() -> Profile:
    """n at each height."""
    kelvin, dry_hpa, vapour_hpa = _air()
    return 1.0 + 1e-6 * (77.6 * dry_hpa + (72 + 3.75e5 / kelvin) * vapour_hpa) / kelvin


@lru_cache(maxsize=64)
def absorption_db_km(carrier_hz: float) -> Profile:
    """The specific attenuation by oxygen and water vapour at each height, summed line by line."""
    kelvin, dry_hpa, vapour_hpa = _air()
    carrier_ghz = carrier_hz / 1e9
    state = carrier_ghz, 300 / kelvin, dry_hpa, vapour_hpa
    return 0.182 * carrier_ghz * (_oxygen(*state) + _dry_continuum(*state) + _water(*state))


@cache
def _air() -> tuple[Profile, Profile, Profile]:
    """Temperature, K, and the pressures of dry air and of water vapour, hPa."""
    geopotential_km = 6356.766 * HEIGHTS_KM / (6356.766 + HEIGHTS_KM)
    kelvin = np.interp(geopotential_km, _TEMPERATURE_HEIGHTS_KM, _TEMPERATURES_K)
    scale_heights = np.cumsum(_HYDROSTATIC_K_KM * np.diff(geopotential_km) * 2 / (kelvin[1:] + kelvin[:-1]))
    dry_hpa = 1013.25 * np.exp(-np.append(0, scale_heights))
    vapour_g_m3 = 7.5 * np.exp(-HEIGHTS_KM / 2)
    # The stratosphere keeps two parts in a million of vapour.
    return kelvin, dry_hpa, np.maximum(vapour_g_m3 * kelvin / 216.7, 2e-6 * dry_hpa)


def _oxygen(carrier_ghz: float, coldness: Profile, dry_hpa: Profile, vapour_hpa: Profile) -> Profile:
    """The imaginary refractivity of oxygen's lines. `coldness` is 300 K over the temperature."""
    line_ghz, a1, a2, a3, a5, a6 = table("oxygen_lines").T[..., None]
    strength = 1e-7 * a1 * dry_hpa * coldness**3 * np.exp(a2 * (1 - coldness))
    zeeman_ghz = 1.5e-3
    width_ghz = np.hypot(1e-4 * a3 * (dry_hpa * coldness**0.8 + 1.1 * vapour_hpa * coldness), zeeman_ghz)
    overlap = 1e-4 * (a5 + a6 * coldness) * (dry_hpa + vapour_hpa) * coldness**0.8
    return (strength * _line_shape(carrier_ghz, line_ghz, width_ghz, overlap)).sum(axis=0)


def _dry_continuum(carrier_ghz: float, coldness: Profile, dry_hpa: Profile, vapour_hpa: Profile) -> Profile:
    width_ghz = 5.6e-4 * (dry_hpa + vapour_hpa) * coldness**0.8
    debye = 6.14e-5 * width_ghz / (width_ghz**2 + carrier_ghz**2)
    nitrogen = 1.4e-12 * dry_hpa * coldness**1.5 / (1 + 1.9e-5 * carrier_ghz**1.5)
    return carrier_ghz * dry_hpa * coldness**2 * (debye + nitrogen)


def _water(carrier_ghz: float, coldness: Profile, dry_hpa: Profile, vapour_hpa: Profile) -> Profile:
    line_ghz, b1, b2, b3, b4, b5, b6 = table("water_lines").T[..., None]
    strength = 0.1 * b1 * vapour_hpa * coldness**3.5 * np.exp(b2 * (1 - coldness))
    collisions_ghz = 1e-4 * b3 * (dry_hpa * coldness**b4 + b5 * vapour_hpa * coldness**b6)
    doppler_ghz2 = 2.1316e-12 * line_ghz**2 / coldness
    width_ghz = 0.535 * collisions_ghz + np.sqrt(0.217 * collisions_ghz**2 + doppler_ghz2)
    return (strength * _line_shape(carrier_ghz, line_ghz, width_ghz, 0.0)).sum(axis=0)


def _line_shape(carrier_ghz: float, line_ghz: Profile, width_ghz: Profile, overlap: Profile | float) -> Profile:
    """[line, height]: each line's wing at the carrier, and that of its image at the negative frequency."""
    near, image = (
        (width_ghz - overlap * offset_ghz) / (offset_ghz**2 + width_ghz**2)
        for offset_ghz in (line_ghz - carrier_ghz, line_ghz + carrier_ghz)
    )
    return carrier_ghz / line_ghz * (near + image)
