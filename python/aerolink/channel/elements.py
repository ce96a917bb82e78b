"""An aircraft's antenna elements, and what each radiates along a ray.

Inside, an airframe's axes are forward, left and up, and a ray's are along, left and up.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..kernels.compiler import kernel, kernel_piece
from ..kernels.memory import empty, move, zeros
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
        shape, angles = to_ray.shape[:-2], map(math.radians, (self.azimuth_deg, self.elevation_deg, self.slant_deg))
        directions_deg, unit = _facing(np.ascontiguousarray(to_ray).reshape(-1, 3, 3), *angles)
        unit = unit.reshape(*shape, 2)
        if self.pattern is isotropic and not self.mount:
            return unit
        gain_db = self.pattern(*directions_deg.reshape(2, *shape))
        if self.mount:
            gain_db = gain_db - shadow_db(-self.mount * np.arcsin(np.clip(to_ray[..., 0, 2], -1, 1)), wavelength_m)
        return unit * 10 ** (gain_db[..., None] / 20)


def _plain_facing(to_ray: Floats, azimuth: float, elevation: float, slant: float) -> tuple[Floats, Floats]:
    to_own_ray = to_ray @ pointed(azimuth, elevation)
    forward, left, up = to_own_ray[:, 0].T
    angles = -np.arctan2(left, forward), np.arcsin(np.clip(up, -1, 1))
    return np.degrees(angles), (to_own_ray @ pointed(*angles))[:, 1:, 1:] @ [-math.sin(slant), math.cos(slant)]


@kernel(twin=_plain_facing, nogil=False)
def _facing(to_ray: Floats, azimuth: float, elevation: float, slant: float) -> tuple[Floats, Floats]:
    """Each ray's azimuth and elevation in an element's own frame, [2, rays] in degrees, and its field [rays, 2]."""
    directions, units, own = (
        empty((2, len(to_ray)), np.float64),
        empty((len(to_ray), 2), np.float64),
        empty((3, 3), np.float64),
    )
    for ray in range(len(to_ray)):
        move(own, 0, to_ray, 9 * ray, 9)
        _turn(own, 2, -azimuth)
        _turn(own, 1, -elevation)
        around, up = -np.arctan2(own[0, 1], own[0, 0]), np.arcsin(min(max(own[0, 2], -1.0), 1.0))
        _turn(own, 2, -around)
        _turn(own, 1, -up)
        directions[0, ray], directions[1, ray] = np.degrees(around), np.degrees(up)
        for part in range(2):
            units[ray, part] = own[part + 1, 2] * np.cos(slant) - own[part + 1, 1] * np.sin(slant)
    return directions, units


def _plain_toward(bearing: float, elevation: float, attitudes: Floats) -> Floats:
    return pointed(bearing, elevation).T @ pointed(*attitudes[:2]) @ turned(0, attitudes[2])


@kernel(twin=_plain_toward, nogil=False)
def toward(bearing: float, elevation: float, attitudes: Floats) -> Floats:
    """The rotations [times, 3, 3] from an airframe's axes to a ray's, for yaw, pitch and bank [3, times] in radians."""
    matrices = zeros((attitudes.shape[1], 3, 3), np.float64)
    for time in range(len(matrices)):
        own = matrices[time]
        own[0, 0] = own[1, 1] = own[2, 2] = 1
        _turn(own, 1, elevation)
        _turn(own, 2, bearing - attitudes[0, time])
        _turn(own, 1, -attitudes[1, time])
        _turn(own, 0, attitudes[2, time])
    return matrices


@kernel_piece(counts_references=False)
def _turn(matrix: Floats, axis: int, angle: float) -> None:
    """Multiplies it in place by `turned`."""
    cos, sin, a, b = np.cos(angle), np.sin(angle), (axis + 1) % 3, (axis + 2) % 3
    for row in matrix:
        row[a], row[b] = row[a] * cos + row[b] * sin, row[b] * cos - row[a] * sin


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
    def _kinds(self) -> tuple[list[Element], NDArray[np.int64]]:
        kinds = list(dict.fromkeys(self.elements))
        return kinds, np.array([kinds.index(each) for each in self.elements])

    @cached_property
    def _places_m(self) -> Floats:
        return self.positions_m * [[1], [-1], [1]]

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
        return View(to_ray @ self._places_m, fields.take(places, axis=-1))
