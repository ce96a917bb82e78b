"""The beams that the sender would form on the line of sight, and their gain over azimuth."""

import math
from typing import NamedTuple

import numpy as np

from ..channel import budget, geometry
from ..channel.elements import pointed, turned
from ..channel.patterns import Floats
from ..kernels.linear import Complex
from ..phy.eigenbeams import eigenbeams, worthwhile_streams
from ..settings.groups import LIGHT_M_S
from .link_budget import LinkBudget, decibels

STEP_DEG = 0.5
_ZOOM_FRINGES, _ZOOM_POINTS = 4, 801
_SAMPLES_A_FRINGE, _MOST_SAMPLES_A_STEP = 8, 64
_GOLDEN = (math.sqrt(5) - 1) / 2
_VALUES_AT_ONCE = 1 << 18


class Cut(NamedTuple):
    """Gains [angles, beams] over an isotropic antenna that radiates the beam's whole power."""

    angles_deg: Floats
    gains_dbi: Floats


class BeamPatterns:
    """Cuts at the partner's distance and elevation. Azimuths are level, and clockwise from the sender's nose."""

    def __init__(self, link: LinkBudget, sight: Complex) -> None:
        self._scenario = scenario = link.scenario
        self._tx, self._rx = link.aircraft()
        self._elevations = geometry.direct_elevations(scenario.altitudes_km, scenario.distance_km)
        others = budget.mean_interference(scenario, scenario.distance_km)
        noise = 1 / budget.snr(scenario, scenario.distance_km) + scenario.nt * others
        streams, groups = scenario.streams or worthwhile_streams(sight[..., None], noise), self._tx.array.polarisations
        self.beams = eigenbeams(sight[..., None], streams, groups, noise, scenario.limits_each_antenna)
        aperture_m = float(np.linalg.norm(np.ptp(self._tx.array.positions_m, axis=1)))
        self.fringe_deg = math.degrees(LIGHT_M_S / scenario.carrier_hz / max(aperture_m, 1e-6))

    def around(self) -> Cut:
        """The whole circle. Each step has the highest gain in it, so that finer fringes show as their envelope."""
        count = min(math.ceil(_SAMPLES_A_FRINGE * STEP_DEG / self.fringe_deg), _MOST_SAMPLES_A_STEP)
        # Evenly spaced samples could all fall in the fringes' nulls.
        within_deg = ((np.arange(count) * _GOLDEN + 0.5) % 1 - 0.5) * STEP_DEG
        middles_deg = np.arange(0, 360, STEP_DEG)
        gains = self._gains(np.add.outer(middles_deg, within_deg).ravel())
        return Cut(middles_deg, decibels(gains.reshape(len(middles_deg), count, -1).max(axis=1)))

    def zoom(self) -> Cut:
        """A few of the finest fringes either side of the partner, by the angle from it."""
        offsets_deg = np.linspace(-1, 1, _ZOOM_POINTS) * min(_ZOOM_FRINGES * self.fringe_deg, 90)
        return Cut(offsets_deg, decibels(self._gains(self._tx.bearing_deg + offsets_deg)))

    def partner_deg(self) -> Floats:
        """Where the partner's elements are in the zoom. Its left, as it looks at the sender, is on the right."""
        left_m = self._rx.view(self._elevations[1], self._scenario.carrier_hz, np.zeros(1)).places_m[0, 1]
        return np.degrees(np.arctan2(left_m, self._scenario.distance_km * 1e3))

    def _gains(self, azimuths_deg: Floats) -> Floats:
        pieces = np.array_split(azimuths_deg, len(azimuths_deg) * self._scenario.nt // _VALUES_AT_ONCE + 1)
        powers = np.concatenate([self._powers(piece) for piece in pieces])
        return powers / np.maximum(np.sum(np.abs(self.beams) ** 2, axis=1), 1e-30)

    def _powers(self, azimuths_deg: Floats) -> Floats:
        """In both polarisations together."""
        scenario, tx = self._scenario, self._tx
        to_level = pointed(0, math.radians(tx.pitch_deg)) @ turned(0, math.radians(tx.bank_deg))
        to_rays = pointed(np.radians(azimuths_deg), self._elevations[0]).swapaxes(1, 2) @ to_level
        view = tx.array.view(to_rays, scenario.carrier_hz)
        phases = geometry.wavefronts(scenario.carrier_hz, view.places_m, np.zeros((3, 1)), scenario.distance_km)
        return np.sum(np.abs((view.fields * phases) @ self.beams.T) ** 2, axis=1)
