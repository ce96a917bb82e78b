"""What the sea or the ground reflects, by Fresnel's coefficients on a rough and curved Earth."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

from ..settings.groups import LIGHT_M_S
from .geometry import RADIO_EARTH_KM, ReflectedRay

_VACUUM_F_M = 8.8541878128e-12
# Debye's model: the permittivity at rest and at high frequencies, the relaxation time in seconds, and S/m. The sea is
# at 20 degrees and 3.5% of salt (Klein and Swift, 1977). The land is the average ground of ITU-R P.528.
_MATERIALS = {"sea": (72.5, 4.9, 9.1e-12, 4.8), "land": (15.0, 15.0, 0.0, 0.005)}


def permittivity(surface: str, carrier_hz: float) -> complex:
    """Relative, with the losses in its negative imaginary part."""
    still, fast, relaxation_s, siemens_m = _MATERIALS[surface]
    angular = 2 * math.pi * carrier_hz
    return fast + (still - fast) / (1 + 1j * angular * relaxation_s) - 1j * siemens_m / (angular * _VACUUM_F_M)


def reflection(surface: str, roughness_m: float, carrier_hz: float, ray: ReflectedRay) -> NDArray[np.complex128]:
    """The echo's field over the direct ray's, for horizontal and vertical polarisation, without its delay's phase.

    The Earth's curve spreads the ray, and roughness of that RMS height scatters a part of it away (Ament, 1953).
    """
    relative, sine = permittivity(surface, carrier_hz), math.sin(ray.grazing)
    root = cmath.sqrt(relative - math.cos(ray.grazing) ** 2)
    fresnel = np.array([(sine - root) / (sine + root), (relative * sine - root) / (relative * sine + root)])
    curve = 2 * math.prod(ray.legs_km) / (RADIO_EARTH_KM * ray.length_km)
    divergence = ((1 + curve / sine) * (1 + curve * sine)) ** -0.5
    specular = math.exp(-2 * (2 * math.pi * carrier_hz / LIGHT_M_S * roughness_m * sine) ** 2)
    return fresnel * (divergence * specular * ray.spreading)
