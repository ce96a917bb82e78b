"""An aircraft's antenna elements, and what each radiates along a ray.

Inside, an airframe's axes are forward, left and up, and a ray's are along, left and up.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..settings.groups import LIGHT_M_S
from .patterns import Floats, Pattern, isotropic

# The side of the airframe that an element sees freely.
MOUNTS = {"free": 0, "top": 1, "belly": -1}
# From an element to the edge of the fuselage or wing that shadows it. Assumed.
_EDGE_M = 2.0


def turned(axis: int, angles: ArrayLike) -> Floats:
    """Rotations [..., 3, 3] by radians about an axis, in the right-handed sense."""
    cos, sin, (a, b) = np.cos(angles), np.sin(angles), ((axis + 1) % 3, (axis + 2) % 3)
    matrices = np.zeros((*np.shape(angles), 3, 3))
    matrices[..., axis, axis], matrices[..., a, a], matrices[..., b, b] = 1, cos, cos
    matrices[..., b, a], matrices[..., a, b] = sin, -sin
    return matrices


def pointed(azimuth: ArrayLike, elevation: ArrayLike) -> Floats:
    """The rotation that takes the forward axis clockwise by an azimuth and up by an elevation, in radians."""
    return turned(2, np.negative(azimuth)) @ turned(1, np.negative(elevation))


class Element(NamedTuple):
    """A kind of element. Its boresight is clockwise from the nose and up.

    `slant_deg` is 0 for vertical and grows clockwise as seen from behind the element, as in TR 38.901.
    """

    slant_deg: float = 0.0
    azimuth_deg: float = 0.0
    elevation_deg: float = 0.0
    pattern: Pattern = isotropic
    mount: int = 0

    def field(self, to_ray: Floats, wavelength_m: float) -> Floats:
        """The field [..., 2] across rays, left and up, for rotations [..., 3, 3] from the airframe to them.

        The polarisation is that of TR 38.901's second model: the same slant in every direction of the element's frame.
        """
        to_own_ray = to_ray @ pointed(math.radians(self.azimuth_deg), math.radians(self.elevation_deg))
        forward, left, up = np.moveaxis(to_own_ray[..., 0, :], -1, 0)
        azimuth, elevation = -np.arctan2(left, forward), np.arcsin(np.clip(up, -1, 1))
        slant = math.radians(self.slant_deg)
        unit = (to_own_ray @ pointed(azimuth, elevation))[..., 1:, 1:] @ [-math.sin(slant), math.cos(slant)]
        gain_db = self.pattern(np.degrees(azimuth), np.degrees(elevation))
        if self.mount:
            gain_db = gain_db - shadow_db(-self.mount * np.arcsin(np.clip(to_ray[..., 0, 2], -1, 1)), wavelength_m)
        return unit * 10 ** (gain_db[..., None] / 20)


def shadow_db(angle: Floats, wavelength_m: float) -> Floats:
    """The loss of a ray that dips by so many radians behind the airframe: the knife edge of ITU-R P.526, 4.1."""
    depth = np.maximum(angle * math.sqrt(2 * _EDGE_M / wavelength_m), -0.78) - 0.1
    return np.maximum(6.9 + 20 * np.log10(np.hypot(depth, 1) + depth), 0) * (depth > -0.88)


class View(NamedTuple):
    """An array as a ray meets it: the elements' places [..., 3, n] in metres, and their fields [..., 2, n]."""

    places_m: Floats
    fields: Floats

    @property
    def gains(self) -> Floats:
        """Each element's power along the ray, [..., n]."""
        return np.sum(self.fields**2, axis=-2)


@dataclass(frozen=True, eq=False)
class Array:
    """`positions_m` [3, n] are forward, right and up, as in files."""

    positions_m: Floats
    elements: tuple[Element, ...]

    @cached_property
    def _kinds(self) -> tuple[list[Element], list[int]]:
        kinds = list(dict.fromkeys(self.elements))
        return kinds, [kinds.index(each) for each in self.elements]

    @cached_property
    def polarisations(self) -> NDArray[np.int64]:
        """For each element 0, or 1 if it is nearer to a right angle with the first one than in line with it."""
        slants = np.array([each.slant_deg for each in self.elements])
        return (np.cos(2 * np.radians(slants - slants[0])) < -1e-9).astype(np.int64)

    @property
    def is_isotropic(self) -> bool:
        """Whether no element has a gain of its own."""
        return all(each.pattern is isotropic for each in self.elements)

    def view(self, to_ray: Floats, carrier_hz: float) -> View:
        """For rotations [..., 3, 3] from the airframe's axes to a ray's."""
        kinds, places = self._kinds
        fields = np.stack([kind.field(to_ray, LIGHT_M_S / carrier_hz) for kind in kinds], axis=-1)
        return View(to_ray @ (self.positions_m * [[1], [-1], [1]]), fields[..., places])
