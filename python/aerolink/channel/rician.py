"""The paper's Rician channel, equations (2)-(4): a line of sight that a layout fixes, and scatter."""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..kernels import randomness
from ..kernels.linear import Complex
from ..phy.frame import Frame, FrameFormat
from ..phy.ofdm import ALL
from ..settings.scenario import Scenario
from . import clarke, geometry
from .fading import Fading, Link, Statistics
from .paths import Paths
from .scatter import check_moving_size, correlator, moving_scatter, rician_taps


class RicianFading(Fading):
    """Scatter that is new in each frame and holds still through it, as in the paper."""

    draw_spacing = 1000

    def __init__(self, scenario: Scenario, form: FrameFormat) -> None:
        super().__init__(scenario, form)
        self.span, self.rho, self.scatter_power = scenario.taps, float(scenario.rho), 1 / (scenario.k_rice + 1)
        self.line_of_sight = lru_cache(2 * self.links)(self._line_of_sight)
        self._statistics = lru_cache(self.links)(self._statistics_at)
        self._weights = lru_cache(2 * self.links)(self._scatter_weights)
        self._sight = cache(self._placed_sight if scenario.from_geometry else self._random_sight)

    def link(self, transmitter: int, link: int, frame: Frame) -> Link:
        pilots = self._pilot_taps(transmitter, frame, slice(link, link + 1))[0]
        steady = self.line_of_sight(transmitter, frame.distance_km)[link, ..., None]
        return Link(pilots, self.data_taps(transmitter, frame, link), steady, self.scatter_power)

    def taps(self, transmitter: int, frame: Frame) -> Complex:
        return self._pilot_taps(transmitter, frame, ALL)

    def data_taps(self, transmitter: int, frame: Frame, link: int = 0) -> Complex:
        return self._pilot_taps(transmitter, frame, slice(link, link + 1))

    def statistics(self, transmitter: int, frame: Frame) -> Statistics:
        return self._statistics(transmitter, frame.distance_km)

    def echo(self, frame: Frame, fractions: ArrayLike | None = None) -> Paths | None:
        """The reflection from the Earth's surface, at the nearest sample."""
        scenario = self.scenario
        if not scenario.surface_echo:
            return None
        echo = geometry.surface_echo(scenario.antennas, scenario.carrier_hz, frame.distance_km, scenario.echo_loss_db)
        if not echo:
            return None
        gains = echo[0][None, ..., None] * np.float32(np.sqrt(1 - self.scatter_power))
        return Paths(gains, np.array([round(echo[1] * scenario.bandwidth_hz)]))

    def _pilot_taps(self, transmitter: int, frame: Frame, links: slice) -> Complex:
        """A run of a transmitter's links."""
        distance_km, key = frame.distance_km, randomness.key(self.scenario.seed, "scatter", transmitter, frame.number)
        weights, sight = self._weights(transmitter, distance_km), self.line_of_sight(transmitter, distance_km)
        return rician_taps(key, links.start or 0, self.rho, weights[links], sight[links], self.span)

    def _random_sight(self, transmitter: int) -> Complex:
        shape = (self.links, self.format.nr, self.format.nt)
        sight = randomness.gaussian(randomness.key(self.scenario.seed, "line of sight", transmitter), shape)
        if self.scenario.correlates_sight:
            sight = sight @ correlator(self.format.nt, self.rho)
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


class MovingRicianFading(RicianFading):
    """Scatter that moves without a break, through each frame and from one to the next."""

    def __init__(self, scenario: Scenario, form: FrameFormat) -> None:
        super().__init__(scenario, form)
        self._times_s = clarke.frame_times(scenario.scatter_doppler_hz, 0, form.seconds, form.symbols)
        check_moving_size(form.nr * form.nt * self.span, self.links, len(self._times_s))

    def data_taps(self, transmitter: int, frame: Frame, link: int = 0) -> Complex:
        return self._at(transmitter, link, frame, self._turns(self.format.start_s(frame) + self._times_s))

    def mean_taps(self, transmitter: int, last: Frame, frames: int) -> Complex:
        times_s = self.pilot_time_s(last) - self.format.seconds * np.arange(frames)
        turns = self._turns(times_s).mean(axis=0, keepdims=True)
        return np.concatenate([self._at(transmitter, link, last, turns) for link in range(self.links)])

    def _pilot_taps(self, transmitter: int, frame: Frame, links: slice) -> Complex:
        turns = self._turns(np.array([self.pilot_time_s(frame)]))
        return np.concatenate([self._at(transmitter, link, frame, turns) for link in range(self.links)[links]])

    def _turns(self, times_s: NDArray[np.float64]) -> Complex:
        return clarke.turns(self.scenario.scatter_doppler_hz, times_s)

    def _at(self, transmitter: int, link: int, frame: Frame, turns: Complex) -> Complex:
        """One link at the times that `turns` stand for, [times, Nr, Nt, L]."""
        form, weight = self.format, self._weights(transmitter, frame.distance_km)[link]
        key = randomness.key(self.scenario.seed, "moving scatter", transmitter, link)
        taps = moving_scatter(key, (form.nr, form.nt, self.span), self.rho, turns * weight)
        taps[..., 0] += self.line_of_sight(transmitter, frame.distance_km)[link]
        return taps
