"""The direct ray and the surface's echo between two aircraft, from their elements and attitudes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kernels.linear import Complex
from . import geometry
from .elements import Array, View, toward
from .patterns import Floats

# The fields of two aircraft that face each other, left and up, meet with these signs.
_FACING = np.array([-1.0, 1.0])


@dataclass(frozen=True)
class Aircraft:
    """One end of a link. `bearing_deg` is the other end, clockwise from the nose.

    Yaw, pitch and roll each swing as a sinusoid of `wobble_deg` RMS, from the `phases`, in turns.
    """

    array: Array
    altitude_km: float
    bearing_deg: float
    bank_deg: float = 0.0
    pitch_deg: float = 0.0
    wobble_deg: float = 0.0
    wobble_hz: float = 0.0
    phases: tuple[float, ...] = (0.0, 0.0, 0.0)

    def view(self, elevation: float, carrier_hz: float, times_s: Floats) -> View:
        """Its array at some times, along a ray toward the other end at that elevation in radians."""
        swings = np.sin(2 * np.pi * np.add.outer(self.phases, self.wobble_hz * times_s)) * math.sqrt(2)
        attitudes = np.radians(self.wobble_deg * swings + [[0], [self.pitch_deg], [self.bank_deg]])
        return self.array.view(toward(math.radians(self.bearing_deg), float(elevation), attitudes), carrier_hz)

    def turning_hz(self, wavelength_m: float) -> float:
        """The most that the wobble shifts an element's frequency."""
        reach_m = float(np.linalg.norm(self.array.positions_m, axis=0).max())
        return 2 * np.pi * self.wobble_hz * math.radians(2 * self.wobble_deg) * reach_m / wavelength_m


class Ray(NamedTuple):
    """The channel [times, Nr, Nt] along one ray, and each pair's power [times, Nr, Nt] if polarisations matched."""

    channel: Complex
    gains: Floats


@dataclass(frozen=True, eq=False)
class Sight:
    """A link's geometry. `leak` [2, 2] takes the sent field, left and up, to the one that arrives."""

    tx: Aircraft
    rx: Aircraft
    distance_km: float
    carrier_hz: float
    leak: NDArray[np.complex128]

    @property
    def altitudes_km(self) -> tuple[float, float]:
        """The sender's and the receiver's."""
        return self.tx.altitude_km, self.rx.altitude_km

    def direct(self, times_s: Floats, weights: NDArray[np.number] | float = 1.0) -> Ray:
        """`weights` are on the field in horizontal and vertical polarisation."""
        tx, rx = self._views(geometry.direct_elevations(self.altitudes_km, self.distance_km), times_s)
        return self._ray(tx, rx, self.distance_km, weights)

    def reflected(self, times_s: Floats, ray: geometry.ReflectedRay, weights: NDArray[np.number]) -> Ray:
        """The same by way of the surface, in which the receiver is seen mirrored."""
        tx, rx = self._views(ray.elevations, times_s)
        return self._ray(tx, rx._replace(places_m=rx.places_m * [[1], [1], [-1]]), ray.length_km, weights)

    def _views(self, elevations: tuple[float, float], times_s: Floats) -> tuple[View, View]:
        return self.tx.view(elevations[0], self.carrier_hz, times_s), self.rx.view(
            elevations[1], self.carrier_hz, times_s
        )

    def _ray(self, tx: View, rx: View, length_km: float, weights: NDArray[np.number] | float) -> Ray:
        coupling = rx.fields.swapaxes(1, 2) @ (self.leak * (_FACING * weights)) @ tx.fields
        phases = geometry.wavefronts(self.carrier_hz, tx.places_m, rx.places_m, length_km)
        return Ray((coupling * phases).astype(np.complex64), rx.gains[:, :, None] * tx.gains[:, None])
