"""The paper's Rician channel, equations (2)-(4): a line of sight that a layout fixes, and new scatter in each frame."""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from ..kernels import randomness
from ..kernels.linear import Complex
from ..phy.frame import Frame, FrameFormat
from ..phy.ofdm import ALL
from ..settings.scenario import Scenario
from . import budget, geometry
from .fading import Fading, Link, Statistics
from .paths import Paths
from .scatter import rician_taps


class RicianFading(Fading):
    """Draws all of a transmitter's links at once."""

    draw_spacing, arrival_taps = 1000, 1

    def __init__(self, scenario: Scenario, form: FrameFormat) -> None:
        super().__init__(scenario, form)
        self.span, self.rho, self.scatter_power = scenario.taps, float(scenario.rho), 1 / (scenario.k_rice + 1)
        self.line_of_sight = lru_cache(2 * self.links)(self._line_of_sight)
        self._statistics = lru_cache(self.links)(self._statistics_at)
        self._weights = lru_cache(2 * self.links)(self._scatter_weights)
        self._sight = cache(self._placed_sight if scenario.from_geometry else self._random_sight)

    def link(self, transmitter: int, link: int, frame: Frame) -> Link:
        pilots = self._draw(transmitter, frame, 1.0, slice(link, link + 1))[0]
        steady = self.line_of_sight(transmitter, frame.distance_km)[link, ..., None]
        return Link(pilots, self.data_taps(transmitter, frame, link), steady, self.scatter_power)

    def taps(self, transmitter: int, frame: Frame) -> Complex:
        return self._draw(transmitter, frame, 1.0, ALL)

    def data_taps(self, transmitter: int, frame: Frame, link: int = 0) -> Complex:
        """The scatter is aged by Clarke's model from the pilots to the frame's middle, and then holds still."""
        correlation = 1.0
        if self.scenario.scatter_doppler_hz:
            from scipy.special import j0

            age = self.format.air_seconds / 2 + frame.distance_km * 1e3 / budget.LIGHT_M_S
            correlation = float(j0(2 * np.pi * self.scenario.scatter_doppler_hz * age))
        return self._draw(transmitter, frame, correlation, slice(link, link + 1))

    def statistics(self, transmitter: int, frame: Frame) -> Statistics:
        return self._statistics(transmitter, frame.distance_km)

    def echo(self, frame: Frame) -> Paths | None:
        """The reflection from the Earth's surface, at the nearest sample."""
        scenario = self.scenario
        if not scenario.surface_echo:
            return None
        echo = geometry.surface_echo(scenario.antennas, scenario.carrier_hz, frame.distance_km, scenario.echo_loss_db)
        if not echo:
            return None
        gains = echo[0][None, ..., None] * np.float32(np.sqrt(1 - self.scatter_power))
        return Paths(gains, np.array([round(echo[1] * scenario.bandwidth_hz)]))

    def _draw(self, transmitter: int, frame: Frame, correlation: float, links: slice) -> Complex:
        """A run of a transmitter's links, whose scatter has that correlation with the one that the pilots met."""
        seed, distance_km = self.scenario.seed, frame.distance_km
        scatter = randomness.key(seed, "scatter", transmitter, frame.number)
        ageing = randomness.key(seed, "ageing", transmitter, frame.number) if correlation != 1 else 0
        weights, sight = self._weights(transmitter, distance_km), self.line_of_sight(transmitter, distance_km)
        return rician_taps(
            scatter, ageing, links.start or 0, correlation, self.rho, weights[links], sight[links], self.span
        )

    def _random_sight(self, transmitter: int) -> Complex:
        shape = (self.links, self.format.nr, self.format.nt)
        sight = randomness.gaussian(randomness.key(self.scenario.seed, "line of sight", transmitter), shape)
        return sight / np.sqrt(np.mean(np.abs(sight) ** 2, axis=(1, 2), keepdims=True))

    def _placed_sight(self, transmitter: int) -> Complex:
        scenario = self.scenario
        bearings = randomness.generator(scenario.seed, "bearings", transmitter).uniform(0, 360, (self.links, 2))
        distances = scenario.distance_km / np.sqrt(self.powers(transmitter, scenario.distance_km))
        places = zip(distances, bearings, strict=True)
        return np.stack([geometry.line_of_sight(scenario.antennas, scenario.carrier_hz, d, *b) for d, b in places])

    def _line_of_sight(self, transmitter: int, distance_km: float) -> Complex:
        """The steady part of a transmitter's links, [links, Nr, Nt], with their powers."""
        sight = self._sight(transmitter).copy()
        if self.scenario.from_geometry and transmitter == 0:
            sight[0] = geometry.line_of_sight(self.scenario.antennas, self.scenario.carrier_hz, distance_km)
        weights = np.sqrt((1 - self.scatter_power) * self.powers(transmitter, distance_km))
        return sight * weights.astype(np.float32)[:, None, None]

    def _statistics_at(self, transmitter: int, distance_km: float) -> Statistics:
        return Statistics(
            self.line_of_sight(transmitter, distance_km)[..., None], np.full(self.links, self.scatter_power)
        )

    def _scatter_weights(self, transmitter: int, distance_km: float) -> NDArray[np.float32]:
        return np.sqrt(self.scatter_power / self.span * self.powers(transmitter, distance_km)).astype("f4")
